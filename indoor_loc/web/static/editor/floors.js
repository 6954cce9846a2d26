// Edits the floors, their names and heights, and the plan's place on Earth.
import { floorStates } from "./changes.js";
import { $, hint, optionsInto } from "../common.js";
import { showFields } from "./fields.js";
import { nameAbove, nameBelow } from "./floor-order.js";
import { InputError } from "./numbers.js";
import { change, changeFloor, currentFloor, floorFeatures, floorNames, on, showFloor, state } from "./store.js";
import { fit } from "./view.js";

const HEIGHT_RANGE_M = [-1000, 5000]; // a judgement, which allows for heights above the sea
const ORIGIN_FIELDS = [["latitude", "Latitude of 0, 0", [-89.9, 89.9]], ["longitude", "Longitude of 0, 0", [-180, 180]], ["bearing_deg", "Bearing of “up”, °", [-360, 360]]];

/** A basement goes first in the file, whose order counts where the names tell no storeys. */
export function addFloor(isBasement = false) {
  state.floor = (isBasement ? nameBelow : nameAbove)(floorNames());
  // A floor that was renamed still goes by its first name, so a new one needs another.
  const first_name = floorStates(state.plan).some(({ first }) => first === state.floor) ? crypto.randomUUID() : undefined;
  const floor = { type: "Feature", properties: { kind: "floor", name: state.floor, first_name }, geometry: null };
  change(`add floor ${state.floor}`, ({ features }) => (isBasement ? features.unshift(floor) : features.push(floor)));
}

function removeFloor() {
  const { floor } = state;
  if (!floor) return;
  changeFloor(`remove floor ${floor}`, { remove: true });
  hint(`Floor ${floor} is removed, and its pins wait for it. Undo brings it back.`);
}

/** A `survey_frame` leads to the map frame, so it has to turn with the bearing for the pins to stay where they are. */
function turnSurveyFrames(by_deg) {
  const turn = (-by_deg * Math.PI) / 180, [cos, sin] = [Math.cos(turn), Math.sin(turn)];
  for (const { properties } of floorFeatures().filter(({ properties }) => by_deg && properties.survey_frame)) {
    const [scaleX, scaleY, x = 0, y = 0, before = 0] = properties.survey_frame;
    properties.survey_frame = [scaleX, scaleY, x * cos - y * sin, x * sin + y * cos, before + turn];
  }
}

function rename(name) {
  if (!name || floorNames().includes(name)) throw new InputError("each floor needs a name of its own");
  changeFloor(`rename floor ${state.floor}`, { rename: name });
}

function setOrigin(key, value) {
  change("place the plan on Earth", (plan) => {
    if (key === "bearing_deg") turnSurveyFrames((value ?? 0) - (plan.origin?.bearing_deg ?? 0));
    plan.origin = { ...plan.origin, [key]: value };
    if (Object.values(plan.origin).every((each) => each === undefined)) delete plan.origin;
  });
}

function showFloors() {
  optionsInto("floor", floorNames(), state.floor);
  $("floor-order").textContent = $("floor-order").title = `From the lowest: ${floorNames().join(", ") || "none yet"}`;
  const setHeight = (value) => change("set the floor's height", () => (currentFloor().properties.height_m = value));
  const name = { label: "Floor name", read: () => state.floor, write: rename };
  const height = { label: "Height, m (optional)", range: HEIGHT_RANGE_M, read: () => currentFloor()?.properties.height_m, write: setHeight };
  showFields($("floor-fields"), state.floorId, currentFloor() ? [name, height] : []);
  showFields($("origin-fields"), "origin", ORIGIN_FIELDS.map(([key, label, range]) => ({ label, range, read: () => state.plan.origin?.[key], write: (value) => setOrigin(key, value) })));
}

$("add-floor").onclick = () => addFloor();
$("add-basement").onclick = () => addFloor(true);
$("remove-floor").onclick = removeFloor;
$("floor").onchange = () => {
  showFloor($("floor").value);
  fit(true);
};
on("change", () => setTimeout(showFloors));
