// One input with its label, unit and errors.
//
// Its spec is {name, label, kind, unit, value, hint, placeholder, required, choices}. `name` is the API's, `value` the
// example's, and `kind` one of number (the default), text, date, select and file. A select's value goes through
// `parse`. A field with `shownBy` counts only while that select names it.

import { button, el, fill } from "./dom.js";
import { plain, typed } from "./format.js";
import { inPageWords } from "./wording.js";

const NUMBER = /^[+-]?(([1-9]\d{0,2}(,\d{3})+|\d+)(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const BOUND = /(?<=(?:most|least|above|below|under|than|equal to) )-?\d+(\.\d+)?(e-?\d+)?/g;

export class Field {
  files = [];
  #exact = null;

  constructor(formId, spec) {
    Object.assign(this, { kind: "number", value: "", parse: String, spec }, spec);
    const id = `${formId}-${this.name}`;
    const described = [this.unit && `${id}-unit`, this.hint && `${id}-hint`, `${id}-error`].filter(Boolean).join(" ");
    const shared = { id, "aria-describedby": described, "aria-required": this.required && "true" };
    this.input = el(this.kind === "select" ? "select" : "input", { ...shared, ...this.#attributes() });
    this.errors = el("div.field-error", { id: `${id}-error` });
    const unit = this.unit && el("span.unit", { id: `${id}-unit` }, this.unit);
    this.node = el(
      `div.field.${this.kind}${this.wide ? ".wide" : ""}`,
      el("label", { for: id }, this.label),
      this.kind === "file" ? this.#dropZone() : el("div.control", this.input, unit),
      this.hint && el("p.hint", { id: `${id}-hint` }, this.hint),
      this.errors,
    );
    if (this.choices) this.offer(this.choices);
    this.reset();
  }

  #attributes() {
    if (this.kind === "select") return {};
    if (this.kind === "file" || this.kind === "date") return { type: this.kind, multiple: this.multiple };
    return { type: "text", placeholder: this.placeholder, autocomplete: "off", spellcheck: "false" };
  }

  #dropZone() {
    this.fileName = el("strong");
    const invitation = this.multiple
      ? ["Drop files here, or ", "choose some"]
      : ["Drop a file here, or ", "choose one"];
    const zone = el("div.drop", this.input, this.fileName, el("span", invitation[0], el("u", invitation[1])));
    this.input.addEventListener("change", () => this.choose([...this.input.files]));
    zone.addEventListener("dragover", () => zone.classList.add("over"));
    zone.addEventListener("dragleave", () => zone.classList.remove("over"));
    zone.addEventListener("drop", (event) => {
      event.preventDefault();
      zone.classList.remove("over");
      this.choose([...event.dataTransfer.files]);
    });
    this.clear = this.multiple && button("Clear the files", () => this.reset(), { class: "quiet" });
    return [zone, this.clear];
  }

  /** With `multiple`, files join those already chosen, and replace any of the same name. */
  choose(files) {
    if (!files.length) return;
    const others = this.files.filter(({ name }) => !files.some((file) => file.name === name));
    this.#hold(this.multiple ? [...others, ...files] : files.slice(0, 1));
    this.input.value = ""; // so that the same file can be chosen again once it is mended
    this.node.dispatchEvent(new Event("filechosen", { bubbles: true }));
  }

  remove(file) {
    this.#hold(this.files.filter((other) => other !== file));
  }

  #hold(files) {
    this.files = files;
    this.fileName.textContent = files.map(({ name }) => name).join(", ") || (this.placeholder ?? "");
    if (this.clear) this.clear.hidden = !files.length;
  }

  /** Sets a select's choices, as [value, label], and keeps the chosen one if it is among them. */
  offer(choices) {
    const chosen = this.input.value;
    fill(
      this.input,
      choices.map(([value, label]) => el("option", { value, selected: value === chosen }, label)),
    );
  }

  /** Takes a value in the API's units. A number is shown rounded, and is read exactly until it is edited. */
  set(value) {
    let text = String(value ?? "");
    if (this.kind === "number" && text) text = typed(this.unit === "%" ? 100 * value : value);
    if (this.kind === "select" && ![...this.input.options].some((option) => option.value === text)) {
      this.input.append(el("option", { value: text }, text));
    }
    this.input.value = text;
    this.#exact = { text, value: value ?? undefined };
  }

  isAsSet() {
    return this.#exact?.text === this.input.value;
  }

  reset() {
    this.#exact = null;
    if (this.kind === "file") this.#hold([]);
    else this.input.value = this.value;
  }

  isExample() {
    return this.kind === "file" ? !this.files.length : this.input.value === this.value;
  }

  #text() {
    if (this.kind === "select") return this.input.value;
    const text = this.input.value.trim();
    return this.unit === "%" ? text.replace(/(?<=\d)\s*%$/, "") : text;
  }

  fault() {
    if (this.input.validity.badInput) return `${this.label} is not a whole date.`;
    if (!this.#text()) return this.required ? `${this.label} is required.` : null;
    if (this.kind !== "number" || (NUMBER.test(this.#text()) && Number.isFinite(this.read()))) return null;
    return `${this.label} must be a number, such as 12.5.`;
  }

  read() {
    if (this.kind === "file") return this.multiple ? this.files : this.files[0];
    if (this.isAsSet()) return this.#exact.value;
    if (this.kind === "select") return this.#text() ? this.parse(this.#text()) : undefined;
    if (this.kind !== "number" || !this.#text()) return this.#text() || undefined;
    const number = Number(this.#text().replaceAll(",", ""));
    return this.unit === "%" ? Number((number / 100).toPrecision(15)) : number;
  }

  /** The API names its own field and speaks in decimals; the reader sees a label, and typed a percentage. */
  reword(message) {
    if (this.kind === "text") return message; // it is about the API's names, which the reader typed
    const subject = message.match(/^(\w+)(\.\d+)? (?=must|is )/);
    if (subject?.[1] !== this.name) return inPageWords(message);
    let rest = message.slice(subject[0].length);
    if (this.unit === "%") {
      rest = rest.replace(/ It looks like a percentage.*/, "").replace(BOUND, (bound) => `${plain(100 * bound)}%`);
    }
    return inPageWords(`${this.label} ${rest}`);
  }

  addError(text) {
    if (![...this.errors.children].some((line) => line.textContent === text)) this.errors.append(el("p", text));
    this.input.ariaInvalid = "true";
    this.node.closest("details")?.setAttribute("open", "");
  }

  clearErrors() {
    fill(this.errors);
    this.input.ariaInvalid = null;
  }
}
