// Shows the corridors and rooms that the survey still lacks.
import { $, element, toLatLng } from "../common.js";
import { ask, on, state } from "./store.js";
import { goTo, map } from "./view.js";

const MAX_LISTED = 5; // of a floor's gaps; a judgement
const gapLayer = L.layerGroup().addTo(map);
let floors = [], isAsking = false, isOutdated = false;
const isWanted = () => $("show-coverage").checked && !$("survey-tab").hidden;

function drawGaps() {
  gapLayer.clearLayers();
  const { gaps = [] } = (isWanted() && floors.find(({ name }) => name === state.floor)) || {};
  const pieces = gaps.flatMap(({ lines }) => lines).map((piece) => piece.map(toLatLng));
  L.polyline(pieces, { color: "#ff8f00", weight: 8, opacity: 0.7, interactive: false }).addTo(gapLayer);
}

function row({ name, length_m, gaps }, reach_m) {
  const lacking_m = gaps.reduce((sum, gap) => sum + gap.length_m, 0);
  const link = ({ room, at, length_m }) => {
    const text = `${Math.round(length_m)} m ${room ? `in ${room}` : `around ${at.map(Math.round).join(", ")}`}`;
    return element("li", {}, element("button", { className: "link", onclick: () => goTo(name, at) }, text));
  };
  const text = gaps.length ? `${Math.round(lacking_m)} of ${Math.round(length_m)} m have no scan within ${reach_m} m` : "nothing is lacking";
  return element("li", {}, `Floor ${name}: ${text}`, element("ul", {}, ...gaps.slice(0, MAX_LISTED).map(link)));
}

export async function refreshCoverage() {
  $("coverage").hidden = !isWanted();
  drawGaps();
  isOutdated = true;
  if (isAsking) return;
  for (isAsking = true; isOutdated && isWanted(); ) {
    isOutdated = false;
    const found = await ask("/api/coverage").catch(({ message }) => ({ floors: [], message }));
    floors = found.floors;
    $("coverage").replaceChildren(...floors.map((floor) => row(floor, found.reach_m)), found.message ?? "");
    drawGaps();
  }
  isAsking = false;
}

$("show-coverage").onchange = refreshCoverage;
on("change", drawGaps);
on("saved", refreshCoverage);
