// Tests how a change is merged into what another tab has saved since.
import assert from "node:assert/strict";
import { test } from "node:test";
import {
  appliedToPins,
  appliedToPlan,
  Conflict,
  floorChange,
  floorStates,
  planChange,
} from "../../../indoor_loc/web/static/editor/changes.js";
import { door, floor, planOf } from "./plans.js";

const start = () => planOf(floor("0"), door(1, 1));
const edited = (edit) => planChange(start(), edit);
const adding = (feature) => edited(({ features }) => features.push(feature));
const widening = (width_m) => edited(({ features }) => Object.assign(features[1].properties, { width_m }));
const withFloor = (plan, what) => appliedToPlan(plan, floorChange(plan, "0", what));
const pin = (t, x, name = "0") => ({ t, floor: name, x, y: 0 });
const pinning = (added) => ({ recording: "walk", digest: "a", removed: [], added, floors: floorStates(start()) });

test("an edit that changes nothing is no change", () => {
  assert.equal(
    edited(({ features }) => features.length),
    null,
  );
});

test("changes to different shapes are both kept", () => {
  const merged = appliedToPlan(appliedToPlan(start(), widening(2)), adding(door(5, 5)));
  assert.deepEqual(merged, planOf(floor("0"), door(1, 1, { width_m: 2 }), door(5, 5)));
});

test("two changes to one shape conflict, and forcing the second keeps both versions", () => {
  const theirs = appliedToPlan(start(), widening(2));
  assert.throws(() => appliedToPlan(theirs, widening(3)), { canForce: true });
  const forced = appliedToPlan(theirs, { ...widening(3), force: true });
  assert.deepEqual(forced.features.slice(1), [door(1, 1, { width_m: 2 }), door(1, 1, { width_m: 3 })]);
});

test("deleting one of two equal shapes leaves the other", () => {
  const twice = () => planOf(floor("0"), door(1, 1), door(1, 1));
  assert.deepEqual(
    appliedToPlan(
      twice(),
      planChange(twice(), ({ features }) => features.pop()),
    ),
    start(),
  );
});

test("a new shape follows a floor that was scaled, shifted and renamed meanwhile", () => {
  const theirs = withFloor(withFloor(start(), { move: [2, 10, 0] }), { rename: "G" });
  const { properties, geometry } = appliedToPlan(theirs, adding(door(3, 4))).features.at(-1);
  assert.deepEqual([properties.floor, geometry.coordinates], ["G", [16, 8]]);
});

test("a shape on a floor that was removed cannot be forced", () => {
  assert.throws(() => appliedToPlan(withFloor(start(), { remove: true }), adding(door(3, 4))), { canForce: false });
});

test("a floor is not removed with a shape that its remover never saw", () => {
  const removal = floorChange(start(), "0", { remove: true });
  assert.throws(() => appliedToPlan(appliedToPlan(start(), adding(door(3, 4))), removal), Conflict);
});

test("two tabs cannot both add the same floor", () => {
  const change = adding(floor("1"));
  assert.throws(() => appliedToPlan(appliedToPlan(start(), change), change), /floor 1 already/);
});

test("a basement stays first in the file", () => {
  const change = edited(({ features }) => features.unshift(floor("-1")));
  assert.deepEqual(appliedToPlan(start(), change), planOf(floor("-1"), floor("0"), door(1, 1)));
});

test("pins of different moments merge in order of time, and follow their floor", () => {
  const moved = withFloor(withFloor(start(), { move: [1, 5, 0] }), { rename: "G" });
  const merged = appliedToPins({ digest: "a", pins: [pin(9, 0, "G")] }, pinning([pin(2, 1)]), moved);
  assert.deepEqual(merged, [pin(2, 6, "G"), pin(9, 0, "G")]);
});

test("a pin replaces neither another tab's pin nor goes to another recording", () => {
  const change = pinning([pin(2, 1)]);
  assert.throws(() => appliedToPins({ digest: "a", pins: [pin(2, 7)] }, change, start()), /same moment/);
  assert.throws(() => appliedToPins({ digest: "b", pins: [] }, change, start()), /another recording/);
});
