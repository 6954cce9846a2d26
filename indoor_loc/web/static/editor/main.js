// Starts the editor, and handles its tabs and its keys.
import { $, hint, showErrorsAsHints } from "../common.js";
import { refreshCoverage } from "./coverage.js";
import "./floors.js";
import "./placing.js";
import { markProblems, refreshProblems } from "./problems.js";
import { redo, undo } from "./saving.js";
import { removeSelected, select } from "./shapes.js";
import { drawTrack, showSite } from "./site.js";
import { showFloor, state, synchroniser } from "./store.js";
import { listRecordings } from "./survey.js";
import { begin, finish, fit, takeBackPoint } from "./view.js";

const ON_SHOWING = { plan: refreshProblems, site: showSite };

function showTab(name) {
  hint("");
  begin(null);
  for (const button of document.querySelectorAll("[data-tab]")) {
    button.ariaPressed = button.dataset.tab === name;
    $(`${button.dataset.tab}-tab`).hidden = button.dataset.tab !== name;
  }
  $("undo").parentElement.hidden = name === "site";
  select(null);
  drawTrack();
  markProblems();
  refreshCoverage();
  listRecordings();
  ON_SHOWING[name]?.();
}

document.addEventListener("keydown", (event) => {
  if (event.target.matches("input:not([type=checkbox], [type=file], [type=range])") || !$("site-tab").hidden) return;
  const key = (event.ctrlKey || event.metaKey ? "Control+" : "") + event.key;
  const act = { Escape: () => begin(null), Enter: finish, Delete: () => takeBackPoint() || removeSelected(), Backspace: takeBackPoint, "Control+z": undo, "Control+Z": redo, "Control+y": redo }[key];
  if (!act || (key === "Enter" && !$("map").classList.contains("drawing"))) return;
  event.preventDefault();
  act();
});
for (const button of document.querySelectorAll("[data-tab]")) button.onclick = () => showTab(button.dataset.tab);
for (const [id, act] of Object.entries({ undo, redo, finish })) $(id).onclick = act;
showErrorsAsHints();
showTab("plan");
synchroniser.start();
showFloor(state.floor);
hint(state.plan.features.length ? "Click a shape to change it, or choose something to draw." : "Load a picture of a floor to begin.");
fit();
