// Pins a recording's moments to the plan, which makes them the survey's waypoints.
import { $, element, hint, listInto, optionsInto, toLatLng, toXY } from "../common.js";
import { refreshCoverage } from "./coverage.js";
import { ask, changePins, floorNames, on, state, synchroniser } from "./store.js";
import { begin, map, showPlace } from "./view.js";

const walkLayer = L.layerGroup().addTo(map);
const pinLayer = L.layerGroup().addTo(map);
const rowsByMoment = new WeakMap(); // A button that is replaced under the pointer would lose its click.
const foreignPinsOf = (name) => synchroniser.savedPinsOf(name).foreign_pins;
let walk = null, chosen = null, anchor = [0, 0], openings = 0, isDragging = false;

// Points are complex numbers here, so that one product turns and stretches.
const minus = (a, b) => [a[0] - b[0], a[1] - b[1]];
const times = (a, b) => [a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]];
const reckonedAt = (t) => (walk.track.findLast((row) => row[0] <= t) ?? walk.track[0]).slice(1);
const pinsAt = ({ t, until }) => walk.pins.filter((pin) => pin.t === t || pin.t === until);

/** The dead-reckoned place, turned and stretched to pass through the pins on either side. */
function placeAt(t) {
  const { pins } = walk, after = pins.findIndex((pin) => pin.t > t);
  const before = pins[after < 0 ? pins.length - 1 : Math.max(after - 1, 0)] ?? { t: walk.span[0], x: anchor[0], y: anchor[1] };
  const from = reckonedAt(before.t), next = after > 0 && pins[after];
  const leg = next && minus(reckonedAt(next.t), from), squared = leg && leg[0] ** 2 + leg[1] ** 2;
  const factor = squared > 4
    ? times([next.x - before.x, next.y - before.y], [leg[0] / squared, -leg[1] / squared])
    : [Math.cos(walk.turn_rad), -Math.sin(walk.turn_rad)];
  const [dx, dy] = times(minus(reckonedAt(t), from), factor);
  return { at: toLatLng([before.x + dx, before.y + dy]), floors: [before.floor ?? state.floor, next?.floor] };
}

function drawWalk() {
  walkLayer.clearLayers();
  $("time-text").value = `${$("time").valueAsNumber.toFixed(1)} s`;
  if ($("survey-tab").hidden || !walk) return;
  const runs = [[]];
  for (const { at, floors } of walk.track.map(([t]) => placeAt(t))) floors.includes(state.floor) ? runs.at(-1).push(at) : runs.push([]);
  L.polyline(runs.filter((run) => run.length), { color: "#c2185b", weight: 2, interactive: false }).addTo(walkLayer);
  const dot = (at, radius, fillColor) => L.circleMarker(at, { radius, fillColor, color: "#c2185b", weight: 2, fillOpacity: 1, interactive: false }).addTo(walkLayer);
  for (const { at, floors } of walk.moments.map(({ t }) => placeAt(t))) if (floors.includes(state.floor)) dot(at, 4, "#fff");
  dot(placeAt(chosen?.t ?? walk.span[0] + $("time").valueAsNumber).at, 8, "#ffeb3b");
}

function drawPins(moments) {
  if (isDragging) return;
  pinLayer.clearLayers();
  for (const moment of $("survey-tab").hidden ? [] : moments) {
    const [pin] = pinsAt(moment);
    if (pin?.floor !== state.floor) continue;
    const icon = L.divIcon({ className: pin.isSaved ? "pin" : "pin unsaved", iconSize: [16, 16] });
    const marker = L.marker(toLatLng([pin.x, pin.y]), { icon, draggable: true, title: moment.label }).addTo(pinLayer);
    marker.on("dragstart", () => (isDragging = true)).on("drag", () => showPlace(toXY(marker.getLatLng())));
    marker.on("dragend", () => {
      isDragging = false;
      pinTo(moment, marker.getLatLng());
    });
  }
}

function showWalk() {
  if (walk) {
    walk.pins = synchroniser.pinsOf(walk.name);
    const known = new Set(walk.moments.flatMap(({ t, until }) => [t, until]));
    walk.moments.push(...walk.pins.filter(({ t }) => !known.has(t)).map(({ t }) => ({ t, label: "pin" })));
    walk.moments.sort((a, b) => a.t - b.t);
  }
  $("foreign").hidden = !walk || !foreignPinsOf(walk.name).length;
  const rows = (walk?.moments ?? []).map((moment) => {
    const seconds = [moment.t, moment.until].filter(Boolean).map((t) => Math.round(t - walk.span[0])).join("–");
    const [pin] = pinsAt(moment), trouble = pin && (!pin.isSaved ? "not saved yet" : !floorNames().includes(pin.floor) && `the plan has no floor ${pin.floor}`);
    const text = `${seconds} s: ${moment.label}${trouble ? ` (${trouble})` : pin ? ` ✓ floor ${pin.floor}` : ""}`;
    const unpin = () => changePins(`unpin “${moment.label}” of ${walk.name}`, walk.name, pinsAt(moment), []);
    if (!rowsByMoment.has(moment)) rowsByMoment.set(moment, element("li", {}, element("button", { onclick: () => choose(moment) }), element("button", { onclick: unpin }, "Unpin")));
    const row = rowsByMoment.get(moment), [choice, unpinButton] = row.children;
    if (choice.textContent !== text) choice.textContent = text;
    Object.assign(choice, { ariaPressed: moment === chosen, className: trouble ? "unsaved" : "" });
    unpinButton.hidden = !pin;
    return row;
  });
  if (rows.length !== $("moments").children.length || rows.some((row, n) => row !== $("moments").children[n])) $("moments").replaceChildren(...rows);
  drawWalk();
  drawPins(walk?.moments ?? []);
}

function pinTo(moment, latlng) {
  const [x, y] = toXY(latlng), pins = [moment.t, moment.until].filter((t) => t !== undefined).map((t) => ({ t, floor: state.floor, x, y }));
  changePins(`pin “${moment.label}” of ${walk.name}`, walk.name, pinsAt(moment), pins);
}

function choose(moment) {
  if (!state.floor) return hint("Add a floor first.", true);
  const click = (latlng) => {
    pinTo(moment, latlng);
    begin(null);
    hint("Choose the next moment, or drag a pin to correct it.");
  };
  const end = () => {
    chosen = null;
    showWalk();
  };
  begin({ hint: `Choose the floor, then click where the walker was at “${moment.label}”.`, click, end });
  chosen = moment;
  showWalk();
}

async function openWalk(name) {
  const opening = (openings += 1);
  begin(null);
  walk = null;
  showWalk();
  const found = await synchroniser.loadWalk(name);
  if (opening !== openings) return; // another recording was chosen meanwhile
  walk = { ...found, name };
  anchor = toXY(map.getCenter());
  Object.assign($("time"), { max: walk.span[1] - walk.span[0], value: 0 });
  listInto("walk-notes", walk.warnings);
  hint("Choose a moment, then click its place. Pin the start, the end, a turn every 20 m or so, and both ends of each floor change.");
  showWalk();
}

export async function listRecordings(chosenName = $("recording").value) {
  const names = (await ask("/api/recordings")).recordings.map(({ name }) => name);
  optionsInto("recording", names, chosenName);
  optionsInto("located", names, chosenName);
  $("remove-recording").disabled = !names.length;
  if (!names.includes(walk?.name)) (walk = null), listInto("walk-notes", []);
  if ($("survey-tab").hidden || !names.length) showWalk();
  if ($("survey-tab").hidden) return;
  if (!names.length) return hint("Add the recordings of your survey walks.");
  return openWalk($("recording").value); // afresh, because the file may be another by now
}

async function removeRecording() {
  const name = $("recording").value;
  begin(null);
  const { kept_in } = await synchroniser.changeOnServer("/api/remove_recording", `remove ${name}`, { name });
  await listRecordings().catch(({ message }) => listInto("walk-notes", [message]));
  hint(`${name} is removed, and the next build leaves it out. Undo brings it back; it is kept with its pins in ${kept_in}.`);
}

/** Undo and Redo can bring back a recording, or remove it. */
export async function followRecordings() {
  const shown = [...$("recording").options].map(({ value }) => value), names = (await ask("/api/recordings")).recordings.map(({ name }) => name);
  if (names.join("/") !== shown.join("/")) await listRecordings(names.find((name) => !shown.includes(name)));
}

$("remove-recording").onclick = removeRecording;
$("recording").onchange = () => openWalk($("recording").value);
$("use-foreign").onclick = () => changePins(`use the old pins of ${walk.name}`, walk.name, walk.pins, foreignPinsOf(walk.name));
$("time").oninput = drawWalk;
$("pin-time").onclick = () => {
  if (!walk) return;
  const moment = { t: walk.span[0] + $("time").valueAsNumber + 0.001, label: "pin" };
  walk.moments = [...walk.moments, moment].sort((a, b) => a.t - b.t);
  choose(moment);
};
$("add-recordings").onchange = async ({ target }) => {
  const messages = [];
  let added;
  for (const file of [...target.files]) {
    hint(`Reading ${file.name}…`);
    await ask("/api/add_recording", file, { name: file.name }).then(
      ({ name, notes }) => ((added ??= name), messages.push(...notes)),
      ({ message }) => messages.push(message),
    );
  }
  target.value = "";
  await listRecordings(added).catch(({ message }) => messages.push(message));
  if (messages.length) hint([...new Set(messages)].join(" "), true);
  refreshCoverage();
};
on("change", showWalk);
on("pins", showWalk);
