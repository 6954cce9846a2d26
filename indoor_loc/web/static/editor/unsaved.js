// Keeps each change in the browser until the server has it, or the user discards it.

export class UnsavedChanges {
  #prefix;
  #storage;
  #changes = new Map();
  isKept = true; // false once the browser had no room for one

  /** Takes up what any tab has left. The server knows each change by its id, so none is saved twice. */
  constructor(planPath, storage) {
    this.#prefix = `indoor_loc ${JSON.stringify(planPath)} `;
    this.#storage = storage;
    const stored = Object.keys(storage).filter((key) => key.startsWith(this.#prefix)).map((key) => JSON.parse(storage.getItem(key)));
    for (const change of stored.sort((a, b) => a.madeAt - b.madeAt)) this.#changes.set(change.id, change);
  }

  /** Every tab shows the changes that are held back. One that only waits is left to the tab that made it. */
  noteOtherTab(key, newValue) {
    if (!key?.startsWith(this.#prefix)) return;
    const id = key.slice(this.#prefix.length), change = JSON.parse(newValue);
    if (change?.refusal) this.#changes.set(id, change);
    else if (this.#changes.get(id)?.refusal) this.#changes.delete(id);
  }

  get waiting() {
    return [...this.#changes.values()].filter(({ refusal }) => !refusal);
  }

  get refused() {
    return [...this.#changes.values()].filter(({ refusal }) => refusal);
  }

  put(change) {
    this.#changes.set(change.id, change);
    try {
      this.#storage.setItem(this.#prefix + change.id, JSON.stringify(change));
    } catch {
      this.isKept = false;
    }
  }

  remove({ id }) {
    this.#changes.delete(id);
    this.#storage.removeItem(this.#prefix + id);
    this.isKept ||= !this.#changes.size;
  }
}
