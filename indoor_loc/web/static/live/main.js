// Draws the live view: all walkers on the plan, and the chosen one's trail, error ellipse and particles.
import { $, CONNECTOR_COLOURS, ask, hint, makeMap, nameLayer, optionsInto, showErrorsAsHints, toLatLng, toXY } from "../common.js";
import { SIGMAS_95, showDetails, statusText } from "./details.js";
import { colourOf, walkerList } from "./walkers.js";

const PERIOD_MS = 300; // a judgement: a little shorter than a step
showErrorsAsHints();
const map = makeMap();
const planLayer = L.featureGroup().addTo(map);
const walkerLayer = L.layerGroup().addTo(map);
const showNames = nameLayer(map);
const { floors } = await ask("/plan");
const isOn = (id) => $(id).ariaPressed === "true";
let chosenName; // undefined leaves the choice to the server
let shownName;
const showWalkers = walkerList(map, (name) => {
  chosenName = name;
  $("follow").ariaPressed = true;
});

function showFloor(name) {
  const floor = floors.find((each) => each.name === name);
  const area = (rings, style) => L.polygon(rings.map((ring) => ring.map(toLatLng)), style).addTo(planLayer);
  optionsInto("floor", floors.map((each) => each.name), name);
  planLayer.clearLayers();
  area(floor.walkable, { color: "#39424e", weight: 1, fillColor: "#eef2f6", fillOpacity: 1, interactive: false }).bringToBack();
  for (const { kind, rings } of floor.links) area(rings, { stroke: false, color: CONNECTOR_COLOURS[kind], fillOpacity: 0.4, interactive: false });
  showNames(floor.names.map(([name, x, y]) => ({ name, at: toLatLng([x, y]) })));
}

/** The outline of the 95 % ellipse, through the covariance's Cholesky factor. */
function ellipse({ x, y, cov_xx, cov_xy, cov_yy }) {
  const a = Math.sqrt(cov_xx), b = cov_xy / a, c = Math.sqrt(Math.max(cov_yy - b * b, 0));
  return Array.from({ length: 48 }, (_, n) => {
    const u = SIGMAS_95 * Math.cos((n * Math.PI) / 24), v = SIGMAS_95 * Math.sin((n * Math.PI) / 24);
    return toLatLng([x + a * u, y + b * u + c * v]);
  });
}

/** The trail's stays on the shown floor, so that no line joins two of them. */
function staysOf(trail) {
  const stays = [[]];
  for (const point of trail) point[2] === $("floor").value ? stays.at(-1).push(toLatLng(point)) : stays.push([]);
  return stays.filter((stay) => stay.length > 1);
}

function showWalker({ pose, particles, trail }) {
  if (isOn("follow") && pose.floor !== $("floor").value) showFloor(pose.floor);
  const color = colourOf(pose), interactive = false;
  const stays = staysOf([...trail, [pose.x, pose.y, pose.floor]]);
  L.polyline(stays, { color: "#1565c0", weight: 2, opacity: 0.55, interactive }).addTo(walkerLayer);
  for (const particle of particles.filter(([, , level]) => level === $("floor").selectedIndex)) {
    L.circleMarker(toLatLng(particle), { radius: 1.5, stroke: false, color: "#e53935", fillOpacity: 0.5, interactive }).addTo(walkerLayer);
  }
  if (pose.floor !== $("floor").value) return;
  const at = toLatLng([pose.x, pose.y]), reach = 24 / 2 ** map.getZoom();
  const ahead = toLatLng([pose.x + reach * Math.cos(pose.yaw), pose.y + reach * Math.sin(pose.yaw)]);
  L.polygon(ellipse(pose), { color, weight: 1, fillOpacity: 0.1, interactive }).addTo(walkerLayer);
  L.polyline([at, ahead], { color, weight: 4, interactive }).addTo(walkerLayer);
  L.circleMarker(at, { radius: 9, color: "#fff", fillColor: color, fillOpacity: 1, interactive }).addTo(walkerLayer);
  if (isOn("follow") && !map.getBounds().pad(-0.25).contains(at)) map.panTo(at);
}

async function poll() {
  try {
    const state = await ask("/state", undefined, chosenName ? { name: chosenName } : {});
    shownName = state.chosen?.device ? state.chosen.name : undefined;
    walkerLayer.clearLayers();
    if (state.pose) showWalker(state);
    showWalkers(state.walkers, shownName);
    showDetails(state);
    hint(isOn("here") ? "Tap where you stand." : statusText(state));
    $("status").textContent = `${state.walkers.length} walker${state.walkers.length === 1 ? "" : "s"}`;
  } catch (error) {
    hint(error.status ? `The server refuses: ${error.message}` : error.message, true);
  }
  setTimeout(poll, PERIOD_MS);
}

for (const id of ["follow", "here"]) $(id).onclick = () => ($(id).ariaPressed = !isOn(id));
$("floor").onchange = () => {
  $("follow").ariaPressed = false;
  showFloor($("floor").value);
};
map.on("dragstart", () => ($("follow").ariaPressed = false));
map.on("click", async ({ latlng }) => {
  if (!isOn("here")) return;
  await ask("/start", { place: [...toXY(latlng), $("floor").value].join(), name: shownName });
  [$("here").ariaPressed, $("follow").ariaPressed] = [false, true];
});
showFloor(floors[0].name);
map.fitBounds(planLayer.getBounds(), { padding: [8, 8] });
poll();
