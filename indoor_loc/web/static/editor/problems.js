// Asks the server what is wrong with the plan, and marks each problem where it is.
import { $, element, listInto, toLatLng } from "../common.js";
import { ask, importNotes, on, state } from "./store.js";
import { goTo, map, showMesh } from "./view.js";

const MAX_SHOWN = 100; // a judgement: more would slow the page
const markLayer = L.layerGroup().addTo(map);
let problems = [], isAsking = false, isOutdated = false;

export function markProblems() {
  markLayer.clearLayers();
  problems.forEach(({ text, floor, at }, n) => {
    if (!at || floor !== state.floor || $("plan-tab").hidden) return;
    // Beside the place, so that it hides no corner.
    const icon = L.divIcon({ className: "problem", html: element("span", {}, n + 1), iconSize: [20, 20], iconAnchor: [-4, 24] });
    L.marker(toLatLng(at), { icon }).bindTooltip(element("span", {}, text), { direction: "top", offset: [14, -24] }).addTo(markLayer);
  });
}

function row({ text, floor, at, stops_build }) {
  const words = `${floor === undefined || floor === null ? "" : `Floor ${floor}: `}${text}${stops_build ? " (this stops a build)" : ""}`;
  return element("li", {}, floor ? element("button", { className: "link", onclick: () => goTo(floor, at) }, words) : words);
}

export async function refreshProblems() {
  isOutdated = true;
  if (isAsking) return;
  for (isAsking = true; isOutdated; ) {
    isOutdated = false;
    const found = await ask("/api/mesh").catch(({ message }) => ({ floors: [], problems: [{ text: message }] }));
    const before = JSON.stringify(problems);
    problems = found.problems.slice(0, MAX_SHOWN);
    if (JSON.stringify(problems) !== before) $("problems").replaceChildren(...problems.map(row));
    $("problem-count").textContent = found.problems.length || "none";
    const areas = found.floors.map((each) => `Floor ${each.name}: ${Math.round(each.reachable_m2)} of ${Math.round(each.area_m2)} m² can be reached`);
    listInto("mesh-notes", [...areas, ...importNotes]);
    showMesh(found.floors);
    markProblems();
  }
  isAsking = false;
}

on("change", markProblems);
on("saved", () => $("plan-tab").hidden || refreshProblems());
