// Holds what the page's parts share: the plan, the floor that is shown, and the ways to change the plan and the pins.
import { appliedToPlan, floorChange, floorStates, floorsOf, isFloor, planChange } from "./changes.js";
import { ask as request } from "../common.js";
import { Connection } from "./connection.js";
import { lowestFirst } from "./floor-order.js";
import { Synchroniser } from "./synchroniser.js";
import { UnsavedChanges } from "./unsaved.js";

const opened = await request("/api/plan");
const listeners = { change: [], plan: [], pins: [], saved: [], status: [] };
export const on = (event, listener) => listeners[event].push(listener);
export const tell = (event) => listeners[event].forEach((listener) => listener());

export const connection = new Connection(request, opened.plan_id, () => tell("status"));
export const ask = (path, body, query) => connection.ask(path, body, query);
export const unsaved = new UnsavedChanges(opened.paths.plan, localStorage);
export const synchroniser = new Synchroniser(opened, ask, unsaved, tell);

export const { paths, notes: importNotes } = opened;
/** `floorId` is the shown floor's first name, which a new name does not change. */
export const state = { get plan() { return synchroniser.plan; }, floor: "", floorId: undefined };
export const floorFeatures = () => state.plan.features.filter(isFloor);
export const floorNames = () => lowestFirst(floorFeatures().map(({ properties }) => properties.name), synchroniser.floorOrder);
export const currentFloor = () => floorFeatures().find(({ properties }) => properties.name === state.floor);
export const featuresOn = (floor) => state.plan.features.filter((feature) => floorsOf(feature).includes(floor));
export const floorNameOf = (floorId) => floorStates(state.plan).find(({ first }) => first === floorId)?.name;
let shownOrder = "";

export function showFloor(name) {
  state.floor = floorNames().includes(name) ? name : floorNames()[0] ?? "";
  state.floorId = floorStates(state.plan).find((each) => each.name === state.floor)?.first;
  shownOrder = floorNames().join();
  tell("change");
}

/** Every edit of the plan's shapes goes through here. The label is what Undo calls it. */
export function change(label, edit) {
  const made = planChange(state.plan, edit);
  if (made) synchroniser.submit(label, made);
  showFloor(state.floor);
}

export function changeFloor(label, what) {
  const made = floorChange(state.plan, state.floor, what);
  synchroniser.show(appliedToPlan(state.plan, made));
  synchroniser.submit(label, made);
  showFloor(what.rename ?? state.floor);
}

export function changePins(label, recording, removed, added) {
  const floors = floorStates(state.plan).filter(({ name }) => [...removed, ...added].some(({ floor }) => floor === name));
  synchroniser.submit(label, { recording, digest: synchroniser.savedPinsOf(recording).digest, removed, added, floors });
  tell("pins");
}

on("plan", () => showFloor(floorNameOf(state.floorId)));
on("saved", () => shownOrder === floorNames().join() || showFloor(state.floor));
