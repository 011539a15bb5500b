// A form from a list of fields. It reads % as decimals for the API, and puts the API's errors beside their fields.

import { Problem } from "./api.js";
import { el } from "./dom.js";
import { Field } from "./field.js";
import { plain } from "./format.js";
import { inPageWords } from "./wording.js";

const MOST_ERRORS = 5;

export class Form {
  fields = new Map();

  /** `groups` are {legend, fields, folded, before, after}; the last two stand round the fields. */
  constructor(id, groups) {
    const sections = groups.map(({ legend, fields, folded, before, after }) => {
      const rows = fields.map((spec) => this.fields.set(spec.name, new Field(id, spec)).get(spec.name).node);
      if (folded) return el("details", el("summary", legend), before, rows, after);
      return el("fieldset", el("legend", legend), before, rows, after);
    });
    this.node = el("form.inputs", { novalidate: true }, sections);
    this.node.addEventListener("change", () => this.showChosen());
    this.showChosen();
  }

  showChosen() {
    for (const { shownBy, name, node } of this.fields.values()) {
      if (shownBy) node.hidden = this.field(shownBy).read() !== name;
    }
  }

  #shown() {
    return [...this.fields.values()].filter((field) => !field.node.hidden);
  }

  field(name) {
    return this.fields.get(name);
  }

  /** By name, in the API's units. A blank is undefined, which leaves it to the API's default. */
  values() {
    const fields = this.#shown();
    const errors = fields.map((field) => ({ field: field.name, message: field.fault() })).filter((e) => e.message);
    if (errors.length) throw new Problem({ detail: "Some inputs cannot be read.", errors });
    return Object.fromEntries(fields.map((field) => [field.name, field.read()]));
  }

  isExample() {
    return [...this.fields.values()].every((field) => field.isExample());
  }

  /** Warns of a decimal typed where a percentage belongs, which the API cannot tell from a very low figure. */
  doubts() {
    return this.#shown()
      .filter((field) => !field.isAsSet() && field.read() > 0 && 100 * field.read() < field.doubtBelow)
      .map((field) => [field.label, plain(100 * field.read()), plain(1e4 * field.read())])
      .map(([label, typed, meant]) => ({ message: `${label} is read as ${typed}%. For ${meant}%, type ${meant}.` }));
  }

  /** Gives the messages in the form's own words. An error of a row, or of no field here, goes beside the file. */
  showErrors(errors) {
    const messages = errors.slice(0, MOST_ERRORS).map(({ field: name, row, message }) => {
      const field = row ? null : this.field(name?.split(".")[0]);
      const text = field ? field.reword(message) : `${row ? `Row ${row}: ` : ""}${inPageWords(message)}`;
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
    this.showChosen();
  }
}
