// Asks for what a file lacks or leaves open, with a field or a list of its columns. The answers stay with that file.

import { Problem } from "./api.js";
import { el } from "./dom.js";
import { FINANCIAL, MONEY_UNIT, READING, select } from "./fields.js";
import { misplaced } from "./file-kinds.js";
import { Form } from "./form.js";
import * as f from "./format.js";
import { inPageWords } from "./wording.js";

// What an input is called, and the field for one value in all rows, where that makes sense.
const INPUTS = {
  firm_id: ["the firm", { label: "Or one ticker for the whole file", kind: "text" }],
  date: ["the date", { label: "Or one date for all rows", kind: "date" }],
  exposure: ["the exposure", { label: "Or one exposure for all rows" }],
  equity: ["the market value of equity"],
  equity_vol: ["the equity volatility", { label: "Or one volatility for all rows", unit: "%" }],
  debt: ["the total liabilities"],
};
const FOUND = /The columns found are: (.*?)(?:, \.\.\.)?\.(?= [A-Z][a-z]* |$)/s;
const PAIRS = /,(?=\s*\w+\s*:)/;
const answers = new WeakMap();

function answersOf(file) {
  if (!answers.has(file)) answers.set(file, { columns: {}, percent: [], options: {} });
  return answers.get(file);
}

/** The query for a file: what was typed, and what was answered. `takes` leaves out the inputs of other routes. */
export function queryFor(file, { columns, percent, ...typed }, takes = () => true) {
  const said = answersOf(file);
  const pairs = columns?.split(PAIRS).map((pair) => [pair.split(":")[0].trim(), pair]) ?? [];
  const named = new Map([...Object.entries(said.columns).map(([name, at]) => [name, `${name}:${at}`]), ...pairs]);
  const inPercent = [...said.percent, ...(percent?.split(",") ?? [])];
  return {
    ...Object.fromEntries(Object.entries(said.options).filter(([name]) => takes(name))),
    ...Object.fromEntries(Object.entries(typed).filter(([, value]) => value !== undefined)),
    columns:
      [...named]
        .filter(([name]) => takes(name))
        .map(([, pair]) => pair)
        .join(",") || undefined,
    percent: inPercent.filter((name) => takes(name.trim())).join(",") || undefined,
  };
}

/** The file's headers, if the API's refusal lists them. */
export function headersIn(error) {
  return error.message.match(FOUND)?.[1].split(", ");
}

/** What to throw in place of the API's refusal of a file: a question, or word that it belongs elsewhere. */
export function explained(error, file, view) {
  if (!(error instanceof Problem) || !(file instanceof File)) return error;
  const headers = headersIn(error);
  const fields = [...new Set(error.errors.filter(({ row }) => !row).map(({ field }) => field))];
  const isBlank = (name) => name !== "file" && view.form.field(name)?.input.value === "";
  if (error.code === "missing_column" && headers) {
    return misplaced(file, headers, view.id) ?? missingColumns(file, fields, headers);
  }
  const question = choiceIn(file, error.message) ?? percentIn(file, error.errors[0]?.message);
  if (question) return question;
  if (!fields.length || !fields.every(isBlank)) return error;
  const asks = fields
    .map((name) => view.form.field(name))
    .map(({ spec }) => ({
      fields: [{ ...spec, value: "", placeholder: undefined, required: true }],
      apply: (_, __, form) => (view.form.field(spec.name).input.value = form.field(spec.name).input.value),
    }));
  const why = inPageWords(error.message);
  return new Question(file, / is required\.$/.test(why) ? "This is not in the file, and is needed." : why, asks);
}

export function missingColumns(file, names, headers) {
  const called = (name) => INPUTS[name]?.[0] ?? `the ${f.words(name)}`;
  const asks = names.map((name) => {
    const choices = headers.map((header) => [header, header]);
    const column = select(`${name}_column`, `Column with ${called(name)}`, "Choose a column", ...choices);
    // A download is usually named after its ticker.
    const value = name === "firm_id" ? (file.name.match(/^[A-Z][A-Z0-9]{0,5}(?![a-zA-Z0-9])/)?.[0] ?? "") : "";
    const forAll = INPUTS[name]?.[1] && { name, value, ...INPUTS[name][1] };
    function apply(values, said) {
      if (values[column.name]) said.columns[name] = values[column.name];
      else if (values[name] !== undefined) said.options[name] = values[name];
      else throw new Problem({ errors: [{ field: column.name, message: `Say where to find ${called(name)}.` }] });
    }
    return { fields: forAll ? [column, forAll] : [column], apply };
  });
  const why = `No column was recognised as ${names.map(called).join(" or ")}.`;
  return new Question(file, String(names) === "firm_id" ? "It does not say which firm it is of." : why, asks);
}

/** For a file that reads two ways. The API names the choices, as in "Choose with sheet=A or sheet=B." */
function choiceIn(file, message) {
  const ask = (field, apply) => new Question(file, inPageWords(message), [{ fields: [field], apply }]);
  const pick = (name, label, choices) => ({ ...select(name, label, "Choose one", ...choices), required: true });
  const known = READING.find(({ name, choices }) => choices && message.includes(`${name}=`));
  if (known && !message.includes("would misread")) {
    const { name, label, choices } = known;
    return ask(pick(name, label, choices.slice(1)), (values, said) => Object.assign(said.options, values));
  }
  const [, lead, input] = message.match(/Choose with (sheet=|columns=(\w+):)/) ?? [];
  if (!lead) return null;
  const choices = message.slice(message.indexOf(lead) + lead.length, -1).split(` or ${lead}`);
  const field = pick(
    "choice",
    input ? "Column to use" : "Sheet to use",
    choices.map((choice) => [choice, choice]),
  );
  return ask(field, ({ choice }, said) => (input ? (said.columns[input] = choice) : (said.options.sheet = choice)));
}

/** For a message that takes a column for percentages. */
export function percentIn(file, message) {
  const name = message?.match(/\bpercent=(\w+)/)?.[1];
  if (!name || answersOf(file).percent.includes(name)) return null;
  const asks = [{ fields: [], apply: (_, said) => said.percent.push(name) }];
  return new Question(file, inPageWords(`${name} seems to be in percent, as 35 for 35%.`), asks, "Read it as percent");
}

/** Null if it has been asked. The answer holds for all of `files`, and may be that nobody knows. */
export function aboutTheFirms(files, hasFinancial) {
  if (files.every((file) => answersOf(file).wasAsked)) return null;
  function apply(values) {
    for (const said of files.map(answersOf)) {
      Object.assign(said.options, values);
      said.wasAsked = true;
    }
  }
  const why = "It does not say what unit its money is in. That gives a firm's size, which says most about a rating.";
  return new Question(files[0], why, [{ fields: hasFinancial ? [MONEY_UNIT] : [MONEY_UNIT, FINANCIAL], apply }]);
}

export class Question extends Error {
  /** Each of `asks` has `fields`, and `apply(values, answers, form)` to keep what was entered in them. */
  constructor(file, why, asks, action = "Continue") {
    super(why);
    Object.assign(this, { file, asks, action });
  }

  /** `retry` runs again what the question stopped. */
  prompt(view, retry) {
    const fields = this.asks.flatMap((ask) => ask.fields).map((field) => ({ ...field, wide: true }));
    const legend = `A question about ${this.file.name}`;
    const form = new Form(`${view.id}-question`, [{ legend, before: el("p.why", this.message), fields }]);
    form.node.classList.add("question");
    form.node.append(el("div.actions", el("button.primary", this.action)));
    form.node.addEventListener("submit", (event) => {
      event.preventDefault();
      form.clearErrors();
      try {
        const values = form.values();
        for (const { apply } of this.asks) apply(values, answersOf(this.file), form);
      } catch (error) {
        form.showErrors(error.errors);
        return form.node.querySelector("[aria-invalid]").focus();
      }
      retry();
    });
    return form.node;
  }
}
