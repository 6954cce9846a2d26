// Keeps the plan and the pins in step with the server. What it shows is what the server has, with the waiting changes
// applied. It knows nothing of the page.
import { appliedToPins, appliedToPlan, Conflict, canonical, isSamePin } from "./changes.js";

const RETRY_MS = 2000; // a judgement, and not critical
const MAX_MERGES = 10; // of one change, while other tabs keep saving first; a judgement
const OUTDATED = 409;
const REFUSALS = [400, 403, 413]; // Sending the same again would not help.

export class Synchroniser {
  /** The plan as the user sees it. */
  plan;
  /** Why the waiting changes could not be sent. */
  failure = "";
  #saved;
  #savedPins = new Map(); // the server's answer, by the recording's name
  #ownIds;
  #unsaved;
  #ask;
  #tell;
  #turn = Promise.resolve();
  #retry;

  /** `opened` is the server's first answer. `tell` is called with "plan", "pins", "saved" or "status". */
  constructor(opened, ask, unsaved, tell) {
    this.#saved = opened;
    this.#ask = ask;
    this.#unsaved = unsaved;
    this.#tell = tell;
    this.#ownIds = new Set([...opened.history.saved, ...unsaved.waiting.map(({ id }) => id)]);
    this.plan = structuredClone(opened.document);
  }

  get history() {
    return this.#saved.history;
  }

  /** The names of the saved plan's floors, as a build would stack them. */
  get floorOrder() {
    return this.#saved.floor_order;
  }

  /** Takes up the changes that an earlier tab left. */
  start() {
    this.#showSaved();
    return this.save();
  }

  submit(label, change) {
    const madeAt = performance.timeOrigin + performance.now();
    this.#unsaved.put({ ...change, id: this.#newId(), label, madeAt });
    return this.save();
  }

  /** Sends a change that was held back, over the other version if there is one. */
  async sendAgain(change) {
    this.#unsaved.put({ ...change, refusal: undefined, force: change.canForce });
    this.#ownIds.add(change.id);
    await this.refresh().catch(() => {}); // Saving reports the failure.
    return this.save();
  }

  discard(change) {
    this.#unsaved.remove(change);
    this.#tell("status");
  }

  /** The server's answer about a recording that has been loaded. */
  savedPinsOf(recording) {
    return this.#savedPins.get(recording);
  }

  /** A recording's pins, each with whether the server has it. */
  pinsOf(recording) {
    const known = this.#savedPins.get(recording);
    const waiting = this.#unsaved.waiting.filter((change) => change.recording === recording);
    const apply = (pins, change) => appliedToPins({ ...known, pins }, change, this.plan);
    const isSaved = (pin) => known.pins.some((other) => isSamePin(pin, other));
    return withAll(waiting, known.pins, apply).map((pin) => ({ ...pin, isSaved: isSaved(pin) }));
  }

  loadWalk(name) {
    return this.#inTurn(async () => {
      await this.#fetchAll();
      const walk = await this.#ask("/api/walk", undefined, { name });
      this.#savedPins.set(name, walk);
      return walk;
    });
  }

  refresh() {
    return this.#inTurn(() => this.#fetchAll());
  }

  save() {
    this.#tell("status");
    return this.#inTurn(async () => {
      clearTimeout(this.#retry);
      try {
        await this.#sendWaiting();
        this.failure = "";
        this.#tell("saved");
      } catch (error) {
        this.failure = error.reason ?? error.message;
        this.#retry = setTimeout(() => this.save(), RETRY_MS);
      }
      this.#tell("status");
      this.#tell("pins");
    });
  }

  async whenSaved() {
    await (this.#unsaved.waiting.length ? this.save() : this.#turn);
    if (this.#unsaved.waiting.length && this.failure) {
      throw new Error(`First the latest changes must be saved, but ${this.failure}.`);
    }
  }

  /** Has the server make a change that Undo can take back, such as removing a recording. */
  changeOnServer(path, label, body) {
    return this.#afterSaving(() =>
      this.#ask(path, { ...body, id: this.#newId(), label, revision: this.#saved.revision }),
    );
  }

  /** Undoes or redoes a change, and returns its label. `mayStep` is asked about another tab's change. */
  step(way, mayStep) {
    return this.#afterSaving(async () => {
      const { id, label } = this.history[way] ?? {};
      if (!id || !(this.#ownIds.has(id) || mayStep(label))) return undefined;
      await this.#ask(`/api/${way}`, { id });
      return label;
    });
  }

  /** The page catches up even if the work is refused, because a refusal often means that it is behind. */
  async #afterSaving(work) {
    await this.whenSaved();
    return this.#inTurn(async () => {
      try {
        return await work();
      } finally {
        await this.#fetchAll();
        this.#tell("saved");
      }
    });
  }

  #newId() {
    const id = crypto.randomUUID();
    this.#ownIds.add(id);
    return id;
  }

  /** Requests take turns, so that an old answer never overtakes a newer one. */
  #inTurn(work) {
    const done = this.#turn.then(work);
    this.#turn = done.catch(() => {});
    return done;
  }

  #showSaved() {
    for (const change of this.#unsaved.waiting) {
      if (this.history.saved.includes(change.id)) this.#unsaved.remove(change);
    }
    const waiting = this.#unsaved.waiting.filter(({ recording }) => !recording);
    const plan = withAll(waiting, structuredClone(this.#saved.document), appliedToPlan);
    if (canonical(plan) !== canonical(this.plan)) {
      this.show(plan);
      this.#tell("plan");
    }
    this.#tell("pins");
  }

  /** A shape that stays in place remains the same object, so that it can be selected or dragged meanwhile. */
  show(plan) {
    const keyOf = ({ properties, geometry }) => canonical([properties.kind, geometry]);
    const shown = new Map(this.plan.features.map((feature) => [keyOf(feature), []]));
    for (const feature of this.plan.features) shown.get(keyOf(feature)).push(feature);
    const features = plan.features.map((feature) => {
      const old = shown.get(keyOf(feature))?.shift();
      if (!old) return feature;
      const { geometry } = old;
      for (const key of Object.keys(old)) delete old[key];
      return Object.assign(old, feature, { geometry });
    });
    this.plan = { ...plan, features };
  }

  async #fetchAll() {
    const before = this.#saved.revision;
    this.#saved = await this.#ask("/api/plan");
    await this.#fetchPins();
    this.#showSaved();
    this.#tell("status");
    if (this.#saved.revision !== before) this.#tell("saved");
  }

  async #fetchPins() {
    for (const name of this.#savedPins.keys()) {
      try {
        this.#savedPins.set(name, await this.#ask("/api/pins", undefined, { name }));
      } catch (error) {
        // A recording that has gone is reported when its pins are next saved.
        if (!error.status) throw error;
      }
    }
  }

  async #sendWaiting() {
    let merges = 0;
    while (this.#unsaved.waiting.length) {
      const [change] = this.#unsaved.waiting;
      try {
        if (!this.history.saved.includes(change.id)) {
          await (change.recording ? this.#sendPins(change) : this.#sendPlan(change));
        }
        this.#unsaved.remove(change);
        merges = 0;
      } catch (error) {
        merges += 1;
        if (error.status === OUTDATED && merges < MAX_MERGES) {
          await this.#fetchAll();
        } else if (error instanceof Conflict || REFUSALS.includes(error.status)) {
          this.#unsaved.put({ ...change, refusal: error.message, canForce: error.canForce });
          this.#showSaved();
          merges = 0;
        } else {
          throw error;
        }
      }
    }
  }

  async #sendPlan(change) {
    const { id, label } = change;
    const document = appliedToPlan(this.#saved.document, change);
    const answer = await this.#ask("/api/save", { id, label, document, revision: this.#saved.revision });
    Object.assign(this.#saved, answer, { document });
    if (!change.added) await this.#fetchPins(); // They have followed their floor.
  }

  async #sendPins(change) {
    const { id, label, recording: name } = change;
    const known = this.#savedPins.get(name) ?? (await this.#ask("/api/pins", undefined, { name }));
    const pins = appliedToPins(known, change, this.#saved.document);
    const revisions = { revision: known.revision, plan_revision: this.#saved.revision };
    const answer = await this.#ask("/api/save_pins", { id, label, name, pins, ...revisions });
    this.#savedPins.set(name, answer);
    this.#saved.history = answer.history;
  }
}

/** A change that does not fit is passed over here; saving it will say why. */
function withAll(changes, start, apply) {
  return changes.reduce((before, change) => {
    try {
      return apply(before, change);
    } catch (error) {
      if (error instanceof Conflict) return before;
      throw error;
    }
  }, start);
}
