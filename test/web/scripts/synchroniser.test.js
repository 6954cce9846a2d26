// Tests that each change reaches the right plan once, whatever happens to the tab or the server.
import assert from "node:assert/strict";
import { beforeEach, test } from "node:test";
import { planChange } from "../../../indoor_loc/web/static/editor/changes.js";
import { Connection } from "../../../indoor_loc/web/static/editor/connection.js";
import { Synchroniser } from "../../../indoor_loc/web/static/editor/synchroniser.js";
import { UnsavedChanges } from "../../../indoor_loc/web/static/editor/unsaved.js";
import { door, floor, planOf } from "./plans.js";

const refusal = (status) => Object.assign(new Error(`status ${status}`), { status });

/** Like the browser's, its only own keys are those of its items. */
class Storage {
  getItem(key) {
    return this[key] ?? null;
  }
  setItem(key, text) {
    this[key] = text;
  }
  removeItem(key) {
    delete this[key];
  }
}

class Server {
  isDown = false;
  losesAnswers = false;

  constructor(name) {
    this.state = { plan_id: name, revision: 0, document: planOf(floor("0"), door(1, 1)), history: { saved: [] } };
  }

  get shapes() {
    return this.state.document.features.slice(1);
  }

  answer(path, body, { plan_id }) {
    const { state } = this;
    if (this.isDown) throw new TypeError("Failed to fetch");
    if (plan_id !== state.plan_id) throw refusal(421);
    if (path === "/api/save") {
      if (body.revision !== state.revision) throw refusal(409);
      Object.assign(state, { revision: state.revision + 1, document: structuredClone(body.document) });
      state.history.saved.push(body.id);
      if (this.losesAnswers) throw new TypeError("Failed to fetch");
    }
    return structuredClone(state);
  }
}

let server;
let storage;
let retries;

beforeEach(() => {
  server = new Server("house");
  storage = new Storage();
  retries = [];
  globalThis.setTimeout = (retry) => retries.push(retry);
});

function openTab() {
  const opened = structuredClone(server.state);
  const ignore = () => {};
  const connection = new Connection(async (...request) => server.answer(...request), opened.plan_id, ignore);
  const unsaved = new UnsavedChanges(opened.plan_id, storage);
  const synchroniser = new Synchroniser(opened, (...request) => connection.ask(...request), unsaved, ignore);
  const edit = (how) => synchroniser.submit("an edit", planChange(synchroniser.plan, how));
  const add = (feature) => edit(({ features }) => features.push(feature));
  const widen = (width_m) => edit(({ features }) => Object.assign(features[1].properties, { width_m }));
  return { connection, unsaved, synchroniser, add, widen };
}

test("changes wait while the server is down, and are then sent in order", async () => {
  const tab = openTab();
  server.isDown = true;
  await tab.widen(2);
  await tab.widen(3);
  await assert.rejects(tab.synchroniser.whenSaved(), /the editor does not answer/);
  server.isDown = false;
  await retries.at(-1)();
  assert.deepEqual([server.shapes, Object.keys(storage)], [[door(1, 1, { width_m: 3 })], []]);
});

test("a change whose answer was lost is saved once", async () => {
  const tab = openTab();
  server.losesAnswers = true;
  await tab.add(door(2, 2));
  server.losesAnswers = false;
  await tab.synchroniser.whenSaved();
  assert.deepEqual(server.shapes, [door(1, 1), door(2, 2)]);
});

test("waiting changes never go to another plan, and reach their own from a later tab", async () => {
  const [house, tab] = [server, openTab()];
  server = new Server("shop");
  await tab.add(door(2, 2));
  await openTab().synchroniser.start();
  assert.deepEqual([server.shapes, tab.synchroniser.failure], [[door(1, 1)], "another plan is open"]);
  assert.ok(tab.connection.otherPlan);
  server = house;
  await openTab().synchroniser.start();
  await tab.synchroniser.whenSaved();
  assert.deepEqual([house.shapes, tab.connection.otherPlan], [[door(1, 1), door(2, 2)], ""]);
});

test("a tab that is behind merges, and its shapes remain the same objects", async () => {
  const [first, second] = [openTab(), openTab()];
  const selected = second.synchroniser.plan.features[1];
  await first.widen(2);
  await second.add(door(2, 2));
  assert.deepEqual(server.shapes, [door(1, 1, { width_m: 2 }), door(2, 2)]);
  assert.deepEqual(second.synchroniser.plan, server.state.document);
  assert.equal(second.synchroniser.plan.features[1], selected);
});

test("a conflicting change is held back across tabs, and does not hold up later ones", async () => {
  const [first, second] = [openTab(), openTab()];
  await first.widen(2);
  await second.widen(3);
  await second.add(door(2, 2));
  assert.deepEqual(server.shapes, [door(1, 1, { width_m: 2 }), door(2, 2)]);
  const third = openTab();
  await third.synchroniser.sendAgain(third.unsaved.refused[0]);
  assert.deepEqual(server.shapes.at(-1), door(1, 1, { width_m: 3 }));
});

test("a change that the browser has no room for is flagged, and still sent", async () => {
  const tab = openTab();
  Object.defineProperty(storage, "setItem", { value: () => assert.fail("the storage is full") });
  const saving = tab.add(door(2, 2));
  assert.equal(tab.unsaved.isKept, false);
  await saving;
  assert.deepEqual([server.shapes.length, tab.unsaved.isKept], [2, true]);
});
