// Describes a change by what it removes and what it adds, so that it can be applied to what another tab has saved since.
import { toXY } from "../common.js";
import { pathsOf } from "./kinds.js";

/** Thrown when a change does not fit. With `canForce`, the user may apply it all the same. */
export class Conflict extends Error {
  constructor(message, canForce = false) {
    super(message);
    this.canForce = canForce;
  }
}

const sortedKeys = (_, value) => (value?.constructor === Object ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value);
export const canonical = (value) => JSON.stringify(value, sortedKeys);
export const isFloor = ({ properties }) => properties.kind === "floor";
export const floorsOf = (feature) => (isFloor(feature) ? [feature.properties.name] : feature.properties.floors ?? [feature.properties.floor]);
export const isSamePin = (a, b) => a.t === b.t && a.floor === b.floor && Math.hypot(a.x - b.x, a.y - b.y) < 0.01;
const movedPoint = ([x, y], [factor, dx, dy]) => toXY({ lng: x * factor + dx, lat: y * factor + dy });
const countOn = (plan, floor) => plan.features.filter((feature) => floorsOf(feature).includes(floor)).length;

/** What tells each floor's identity and place. drawing.py explains `first_name` and `moved`. */
export function floorStates(plan) {
  return plan.features.filter(isFloor).map(({ properties: { name, first_name, moved } }) => ({ name, first: first_name ?? name, moved: moved ?? [1, 0, 0] }));
}

/** With no new name, the floor goes, and all that is on it alone. */
function renamed(features, old, name) {
  return features.filter((feature) => {
    if (!floorsOf(feature).includes(old)) return true;
    const { properties } = feature, floors = floorsOf(feature).flatMap((each) => (each === old ? name ?? [] : each));
    if (isFloor(feature)) Object.assign(properties, { name, first_name: properties.first_name ?? old });
    else Object.assign(properties, floors.length > 1 ? { floors } : { floors: undefined, floor: floors[0] });
    return floors.length;
  });
}

/** Scales a floor about the origin, then shifts it. Stairs and lifts that it shares stay. */
function move(features, floor, by) {
  for (const feature of features.filter((each) => floorsOf(each).length === 1 && floorsOf(each)[0] === floor)) {
    for (const point of pathsOf(feature.geometry).flat()) Object.assign(point, movedPoint(point, by));
    if (!isFloor(feature)) continue;
    const { picture, moved: [factor, x, y] = [1, 0, 0] } = feature.properties;
    feature.properties.moved = [factor * by[0], x * by[0] + by[1], y * by[0] + by[2]];
    if (!picture) continue;
    [picture.x, picture.y] = movedPoint([picture.x, picture.y], by);
    picture.metres_per_pixel *= by[0];
  }
}

function without(texts, others) {
  const left = new Map();
  for (const text of others) left.set(text, (left.get(text) ?? 0) + 1);
  return texts.filter((text) => left.set(text, (left.get(text) ?? 0) - 1).get(text) < 0);
}

/** Edits the plan in place, and returns the change; or null if there was none. */
export function planChange(plan, edit) {
  const before = plan.features.map(canonical), origin = canonical(plan.origin ?? null), states = floorStates(plan);
  edit(plan);
  const after = plan.features.map(canonical), [removed, added] = [without(before, after), without(after, before)].map((own) => own.map((text) => JSON.parse(text)));
  const origins = origin === canonical(plan.origin ?? null) ? undefined : [origin, structuredClone(plan.origin) ?? null];
  const touched = [...removed, ...added].flatMap(floorsOf);
  const isLowest = (!removed.length && added.length && before.length && after[0] !== before[0]) || undefined; // a floor that was put first
  return touched.length || origins ? { removed, added, origins, isLowest, floors: states.filter(({ name }) => touched.includes(name)) } : null;
}

/** `what` is { rename }, { move } or { remove: true }. */
export function floorChange(plan, floor, what) {
  return { ...what, count: countOn(plan, floor), floors: floorStates(plan).filter(({ name }) => name === floor) };
}

/** The change's floors as they are now, with how each has moved since the change was made. */
function floorsNow(change, plan) {
  return change.floors.map(({ name: old, first, moved: [oldFactor, oldX, oldY] }) => {
    const now = floorStates(plan).find((each) => each.first === first);
    if (!now) throw new Conflict(`floor ${old} has been removed`);
    const factor = now.moved[0] / oldFactor, by = [factor, now.moved[1] - oldX * factor, now.moved[2] - oldY * factor];
    return { old, name: now.name, by: by[0] !== 1 || by[1] || by[2] ? by : null };
  });
}

/** Returns a new plan. */
export function appliedToPlan(saved, change) {
  const plan = structuredClone(saved), floors = floorsNow(change, plan);
  if (change.added) applyFeatures(plan, change, floors);
  else applyToFloor(plan, change, floors[0]);
  const names = floorStates(plan).map(({ name }) => name), twice = names.find((name, n) => names.indexOf(name) < n);
  if (twice && floorStates(saved).filter(({ name }) => name === twice).length < 2) {
    throw new Conflict(`there is a floor ${twice} already`);
  }
  return plan;
}

function applyToFloor(plan, change, { old, name, by }) {
  const hasChanged = change.remove ? change.count !== countOn(plan, name) : change.move ? by : old !== name;
  if (hasChanged && !change.force) throw new Conflict(`floor ${old} was changed in another tab or program`, true);
  if (change.move) move(plan.features, name, change.move);
  else plan.features = renamed(plan.features, name, change.rename);
}

function applyFeatures(plan, change, floors) {
  const { removed, added } = structuredClone(change);
  for (const { old, by } of floors) if (by) move([...removed, ...added], old, by);
  for (const { old, name } of floors) if (old !== name) renamed([...removed, ...added], old, name);
  const texts = removed.length ? plan.features.map(canonical) : [], slots = [];
  for (const feature of removed) {
    let slot = texts.indexOf(canonical(feature));
    const outcome = isFloor(feature) || !added.length ? "" : "; applying yours keeps both";
    if (slot < 0 && !change.force) throw new Conflict(`the same shape was changed in another tab or program${outcome}`, true);
    if (slot < 0 && isFloor(feature)) slot = plan.features.findIndex((each) => isFloor(each) && each.properties.name === feature.properties.name);
    if (slot >= 0) (texts[slot] = null), slots.push(slot);
  }
  for (const slot of slots) plan.features[slot] = added.shift();
  plan.features = (change.isLowest ? [...added, ...plan.features] : [...plan.features, ...added]).filter(Boolean);
  if (!change.origins) return;
  const [before, after] = change.origins;
  if (before !== canonical(plan.origin ?? null) && !change.force) throw new Conflict("the place on Earth was changed in another tab or program", true);
  plan.origin = after ?? undefined;
}

/** Returns the recording's new pins. */
export function appliedToPins({ pins, digest }, change, plan) {
  if (digest !== change.digest) throw new Conflict(`${change.recording} is now another recording`);
  const floors = floorsNow(change, plan);
  const carried = (pin) => {
    const { name = pin.floor, by } = floors.find(({ old }) => old === pin.floor) ?? {}, [x, y] = by ? movedPoint([pin.x, pin.y], by) : [pin.x, pin.y];
    return { t: pin.t, floor: name, x, y };
  };
  const [removed, added] = [change.removed.map(carried), change.added.map(carried)];
  const touched = pins.filter((pin) => [...removed, ...added].some(({ t }) => t === pin.t));
  if (!change.force && !touched.every((pin) => removed.some((other) => isSamePin(pin, other)))) {
    throw new Conflict("the same moment was pinned in another tab or program", true);
  }
  return [...pins.filter((pin) => !touched.includes(pin)), ...added].sort((a, b) => a.t - b.t);
}
