// Shows the side panel's inputs. They outlive a change of the plan, so that nothing that is typed in them is dropped.
import { element, hint } from "../common.js";
import { InputError, parseNumber } from "./numbers.js";
import { tell } from "./store.js";

const typed = new Set(); // the fields whose text is not yet in the plan
const forms = new Map(); // what each container shows, and about which subject

export const typedFields = () => [...typed];

class Field {
  error = "";
  #input;
  #description;

  /** With a `range` it takes a number. An empty field writes `undefined`. `write` may throw an InputError. */
  constructor(description) {
    this.label = description.label;
    this.#description = description;
    // A phone's decimal keypad has no minus sign.
    this.#input = element("input", {
      inputMode: description.range?.[0] >= 0 ? "decimal" : "text",
      autocomplete: "off",
    });
    this.#input.oninput = () => this.#mark(true);
    this.#input.onchange = () => this.commit();
    this.#input.onblur = () => this.commit();
    this.#input.onkeydown = ({ key }) => {
      if (key === "Enter") this.commit();
      if (key === "Escape") this.revert();
    };
    this.element = element("label", { className: "field" }, this.label, this.#input);
  }

  refresh() {
    const text = String(this.#description.read() ?? "");
    if (!typed.has(this) && this.#input.value !== text) this.#input.value = text;
  }

  commit() {
    if (!typed.has(this) || this.error) return;
    const { range, read, write } = this.#description;
    const text = this.#input.value.trim();
    try {
      const value = text && range ? parseNumber(text, range) : text || undefined;
      if (value !== read()) write(value);
      this.#mark(false);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.#mark(true, error.message);
      hint(`${this.label}: ${error.message}. Esc brings back the saved value.`, true);
    }
  }

  revert() {
    this.#mark(false);
    this.refresh();
  }

  close() {
    if (!typed.has(this)) return;
    hint(`${this.label}: “${this.#input.value}” was not saved.`, true);
    this.#mark(false);
  }

  #mark(isTyped, error = "") {
    if (this.error && !error) hint("");
    this.error = error;
    this.#input.ariaInvalid = Boolean(error);
    if (isTyped) typed.add(this);
    else typed.delete(this);
    tell("status");
  }
}

/** The inputs are made anew only for another subject. */
export function showFields(container, subject, descriptions) {
  if (!forms.has(container) || forms.get(container).subject !== subject) {
    for (const field of forms.get(container)?.fields ?? []) field.close();
    const fields = descriptions.map((description) => new Field(description));
    forms.set(container, { subject, fields });
    container.replaceChildren(...fields.map((field) => field.element));
  }
  for (const field of forms.get(container).fields) field.refresh();
}

export function commitTyped(except) {
  for (const field of typedFields()) if (!field.element.contains(except ?? null)) field.commit();
}

// A drag on the map leaves the cursor in its field, and a phone may close a hidden page without notice.
for (const type of ["pointerdown", "change"]) {
  window.addEventListener(type, ({ target }) => commitTyped(target), { capture: true });
}
document.addEventListener("visibilitychange", () => commitTyped());
