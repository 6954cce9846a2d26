// Shows which plan is open and whether all work is saved, and offers Undo, Redo and the changes that were held back.
import { $, element, hint } from "../common.js";
import { commitTyped, typedFields } from "./fields.js";
import { connection, on, paths, synchroniser, unsaved } from "./store.js";
import { followRecordings } from "./survey.js";
import { hasSketch, takeBackPoint } from "./view.js";

const planName = paths.plan.split("/").at(-1);
let shownRefusals = "";

async function step(way) {
  try {
    const mayStep = (label) => confirm(`“${label}” was done in another tab. Do you want to ${way} it?`);
    const label = await synchroniser.step(way, mayStep);
    if (!label) return;
    await followRecordings();
    hint(`${way === "undo" ? "Undone" : "Redone"}: ${label}.`);
  } catch (error) {
    hint(error.status ? `Could not ${way}: ${error.message}.` : error.message, true);
  }
}

export const undo = () => takeBackPoint() || step("undo");
export const redo = () => hasSketch() || step("redo");

function trouble() {
  const wrong = typedFields().find(({ error }) => error);
  if (unsaved.waiting.length && synchroniser.failure) return `Not saved: ${synchroniser.failure}. Trying again.`;
  if (unsaved.refused.length) return `Not saved: ${unsaved.refused.length} change(s)`;
  return wrong ? `Not saved: ${wrong.label}` : "";
}

function progress() {
  if (typedFields().length) return "Enter saves";
  if (unsaved.waiting.length) return "Saving…";
  return hasSketch() ? "Drawing…" : "Saved";
}

function refusalRow(change) {
  const again = () => synchroniser.sendAgain(change);
  return element(
    "li",
    { className: "row" },
    element("span", {}, `“${change.label}” is held back: ${change.refusal}.`),
    element("button", { onclick: again }, change.canForce ? "Apply mine" : "Try again"),
    element("button", { onclick: () => synchroniser.discard(change) }, "Discard"),
  );
}

function showRefusals() {
  const refusals = unsaved.refused.map(({ id, refusal }) => id + refusal).join();
  if (refusals !== shownRefusals) $("refused").replaceChildren(...unsaved.refused.map(refusalRow));
  shownRefusals = refusals;
}

function showOtherPlan() {
  $("other-plan").hidden = !connection.otherPlan;
  $("other-plan-text").textContent =
    `This tab shows ${planName}, but ${connection.otherPlan}. ` +
    `The browser keeps your changes until ${planName} is edited on this port again.`;
}

function showSteps() {
  const { history } = synchroniser;
  const latest = unsaved.waiting.at(-1);
  const labels = {
    undo: hasSketch() ? "the last point" : (latest ?? history.undo)?.label,
    redo: hasSketch() || latest ? "" : history.redo?.label,
  };
  for (const [way, label] of Object.entries(labels)) Object.assign($(way), { disabled: !label, title: label ?? "" });
}

function showStatus() {
  const problem = trouble();
  const text = problem ? `${problem}${unsaved.isKept ? "" : " Keep this tab open."}` : progress();
  if ($("saved").textContent !== text)
    Object.assign($("saved"), { textContent: text, className: problem ? "error" : "" });
  showOtherPlan();
  showRefusals();
  showSteps();
}

document.title = `${planName}: indoor_loc editor`;
Object.assign($("plan-name"), { textContent: planName, title: paths.plan });
$("plan-path").textContent = paths.plan;
$("reload").onclick = () => location.reload();
on("status", showStatus);
window.addEventListener("focus", () => synchroniser.refresh().catch(() => {}));
window.addEventListener("storage", ({ key, newValue }) => {
  unsaved.noteOtherTab(key, newValue);
  showStatus();
});
window.addEventListener("beforeunload", (event) => {
  commitTyped();
  if (unsaved.waiting.length || !unsaved.isKept || typedFields().length || hasSketch()) event.preventDefault();
});
