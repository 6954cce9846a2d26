// Tests what the editor makes of clicks, typed numbers, new floors and new pictures.
import assert from "node:assert/strict";
import { test } from "node:test";
import { ShapeDraft } from "../../../indoor_loc/web/static/editor/draft.js";
import { lowestFirst, nameAbove, nameBelow } from "../../../indoor_loc/web/static/editor/floor-order.js";
import { InputError, parseNumber } from "../../../indoor_loc/web/static/editor/numbers.js";
import { placeFor, scaledAbout } from "../../../indoor_loc/web/static/editor/pictures.js";

const isSame = (a, b) => a[0] === b[0] && a[1] === b[1];
const [A, B, C] = [
  [0, 0],
  [4, 0],
  [4, 3],
];

test("a polygon ends on its first corner, but not before it has three", () => {
  const draft = new ShapeDraft("Polygon");
  for (const point of [A, B, A, C]) assert.equal(draft.click("0", point, isSame), null);
  assert.deepEqual(draft.click("0", A, isSame), { type: "Polygon", coordinates: [[A, B, C, A]] });
  assert.deepEqual(draft.floors, []);
});

test("an unfinished line stays on its floor", () => {
  const draft = new ShapeDraft("LineString");
  for (const point of [A, B]) draft.click("0", point, isSame);
  draft.click("1", C, isSame);
  assert.equal(draft.finish("1"), null);
  assert.deepEqual(draft.finish("0").coordinates, [A, B]);
  assert.deepEqual(draft.floors, ["1"]);
});

test("a number is read with either decimal sign, and with its unit", () => {
  const expected = { "48,5": 48.5, "48.5 m": 48.5, ",5": 0.5, "−3": -3, "0,125": 0.125, "49,461°": 49.461 };
  for (const [text, value] of Object.entries(expected)) assert.equal(parseNumber(text, [-2000, 2000]), value);
});

test("what is no number, out of range or ambiguous is refused", () => {
  for (const text of ["", "4 8", "1,2,3", "1.200,5", "20 cm", "0x10", "-1", "2001", "1,250"]) {
    assert.throws(() => parseNumber(text, [0, 2000]), InputError, text);
  }
});

test("floors have the server's order, and numbers their own until it answers", () => {
  assert.deepEqual(lowestFirst(["EG", "OG", "UG"], ["UG", "EG", "OG"]), ["UG", "EG", "OG"]);
  assert.deepEqual(lowestFirst(["0", "10", "-1", "2"], ["0", "2", "10"]), ["-1", "0", "2", "10"]);
});

test("a new floor's name puts it above or below all others", () => {
  assert.deepEqual([[], ["-1", "0", "1"], ["Hall", "Gallery"]].map(nameAbove), ["0", "2", "2"]);
  assert.deepEqual([[], ["1", "2"], ["-1", "0"], ["B2", "B1", "G"]].map(nameBelow), ["-1", "-1", "-2", "-3"]);
});

test("a sharper picture takes the place and width of the one that it replaces", () => {
  const old = { x: 3, y: 4, width: 100, height: 50, metres_per_pixel: 0.5 };
  const { place } = placeFor({ width: 200, height: 100 }, old, [{ ...old, x: 0 }, old], []);
  assert.deepEqual(place, { x: 3, y: 4, metres_per_pixel: 0.25 });
});

test("a picture is laid over a drawing, and scaled about a point", () => {
  const { place } = placeFor({ width: 80, height: 80 }, undefined, [], [A, B, C]);
  assert.deepEqual(place, { x: 0, y: -0.5, metres_per_pixel: 0.05 });
  assert.deepEqual(scaledAbout(place, B, 2), { x: -4, y: -1, metres_per_pixel: 0.1 });
});
