// A form from a list of fields. It reads % as decimals for the API, and puts the API's errors beside their fields.
//
// A field is {name, label, kind, unit, value, hint, placeholder, required, choices}. `name` is the API's, `value` the
// example's, and `kind` one of number (the default), text, date, select and file.

import { Problem } from "./api.js";
import { el, fill } from "./dom.js";
import { plain } from "./format.js";

const NUMBER = /^[+-]?(([1-9]\d{0,2}(,\d{3})+|\d+)(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const BOUND = /(?<=(?:most|least|above|below|under|than|equal to) )-?\d+(\.\d+)?(e-?\d+)?/g;
const MOST_ERRORS = 5;

/** The options that settle a file which can be read two ways. */
export const READING = [
  ["decimal", "Decimal mark", ["point", "1,234.5"], ["comma", "1.234,5"]],
  ["date_order", "Date order", ["dmy", "Day first"], ["mdy", "Month first"]],
].map(([name, label, ...choices]) => ({ name, label, kind: "select", choices: [["", "From the file"], ...choices] }));

export class Form {
  fields = new Map();

  /** `groups` are {legend, fields, folded, after}, where `after` follows the fields. */
  constructor(id, groups) {
    const sections = groups.map(({ legend, fields, folded, after }) => {
      const rows = fields.map((spec) => this.fields.set(spec.name, new Field(id, spec)).get(spec.name).node);
      if (folded) return el("details", el("summary", legend), rows, after);
      return el("fieldset", el("legend", legend), rows, after);
    });
    this.node = el("form.inputs", { novalidate: true }, sections);
  }

  field(name) {
    return this.fields.get(name);
  }

  /** By name, in the API's units. A blank is undefined, which leaves it to the API's default. */
  values() {
    const fields = [...this.fields.values()];
    const errors = fields.map((field) => ({ field: field.name, message: field.fault() })).filter((e) => e.message);
    if (errors.length) throw new Problem({ detail: "Some inputs cannot be read.", errors });
    return Object.fromEntries(fields.map((field) => [field.name, field.read()]));
  }

  isExample() {
    return [...this.fields.values()].every((field) => field.isExample());
  }

  /** Warns of a decimal typed where a percentage belongs, which the API cannot tell from a very low figure. */
  doubts() {
    return [...this.fields.values()]
      .filter((field) => field.read() > 0 && 100 * field.read() < field.doubtBelow)
      .map((field) => [field.label, plain(100 * field.read()), plain(1e4 * field.read())])
      .map(([label, typed, meant]) => ({ message: `${label} is read as ${typed}%. For ${meant}%, type ${meant}.` }));
  }

  /** Gives the messages in the form's own words. An error of a row, or of no field here, goes beside the file. */
  showErrors(errors) {
    const messages = errors.slice(0, MOST_ERRORS).map(({ field: name, row, message }) => {
      const field = row ? null : this.field(name?.split(".")[0]);
      const text = field ? field.reword(message) : `${row ? `Row ${row}: ` : ""}${message}`;
      (field ?? this.field("file"))?.addError(text);
      return text;
    });
    return errors.length > MOST_ERRORS ? [...messages, "There are more."] : messages;
  }

  clearErrors() {
    for (const field of this.fields.values()) field.clearErrors();
  }

  reset() {
    for (const field of this.fields.values()) field.reset();
  }
}

class Field {
  constructor(formId, spec) {
    Object.assign(this, { kind: "number", value: "" }, spec);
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
    if (this.kind === "file" || this.kind === "date") return { type: this.kind };
    return { type: "text", placeholder: this.placeholder, autocomplete: "off", spellcheck: "false" };
  }

  #dropZone() {
    this.fileName = el("strong");
    const zone = el("div.drop", this.input, this.fileName, el("span", "Drop a file here, or ", el("u", "choose one")));
    const choose = (file) => {
      zone.classList.remove("over");
      if (!file) return;
      this.file = file;
      this.fileName.textContent = file.name;
      this.input.value = ""; // so that the same file can be chosen again once it is mended
      zone.dispatchEvent(new Event("filechosen", { bubbles: true }));
    };
    this.input.addEventListener("change", () => choose(this.input.files[0]));
    zone.addEventListener("dragover", () => zone.classList.add("over"));
    zone.addEventListener("dragleave", () => zone.classList.remove("over"));
    zone.addEventListener("drop", (event) => {
      event.preventDefault();
      choose(event.dataTransfer.files[0]);
    });
    return zone;
  }

  /** Sets a select's choices, as [value, label], and keeps the chosen one if it is among them. */
  offer(choices) {
    const chosen = this.input.value;
    fill(this.input, choices.map(([value, label]) => el("option", { value, selected: value === chosen }, label)));
  }

  reset() {
    this.file = undefined;
    if (this.kind === "file") this.fileName.textContent = this.placeholder ?? "";
    else this.input.value = this.value;
  }

  isExample() {
    return this.kind === "file" ? !this.file : this.input.value === this.value;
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
    if (this.kind === "file") return this.file;
    if (this.kind !== "number" || !this.#text()) return this.#text() || undefined;
    const number = Number(this.#text().replaceAll(",", ""));
    return this.unit === "%" ? Number((number / 100).toPrecision(15)) : number;
  }

  /** The API names its own field and speaks in decimals; the reader sees a label, and typed a percentage. */
  reword(message) {
    const subject = message.match(/^(\w+)(\.\d+)? (?=must|is )/);
    if (subject?.[1] !== this.name) return message;
    let rest = message.slice(subject[0].length);
    if (this.unit === "%") {
      rest = rest
        .replace(/ It looks like a percentage.*/, "")
        .replace(BOUND, (bound) => `${plain(100 * bound)}%`);
    }
    return `${this.label} ${rest}`;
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
