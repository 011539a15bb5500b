// The firm behind a view: the example, a stored firm on a date, or one typed in. All three fill the same fields and
// make the same call, so that one firm and date give one score in every view.

import { remember } from "./address.js";
import { call, exampleFile, firmPath, Problem, request } from "./api.js";
import { el } from "./dom.js";
import { AS_ON, FINANCIAL, MONEY_UNIT, valuesOf } from "./fields.js";
import { FirmList } from "./firm-list.js";
import { note } from "./parts.js";
import { INVENTED } from "./store.js";

const EXAMPLE_ID = `${INVENTED}LARCH`;
const OWN = "\x01"; // no firm's id has a control character
const SOURCES = [
  ["", "Invented example"],
  [OWN, "A firm that I type in"],
];
const INVITATION = "Type in its equity value, liabilities and volatility. The other figures sharpen the score.";
const NEEDED = [
  { name: "equity", label: "Equity value" },
  { name: "debt", label: "Total liabilities" },
  { name: "equity_vol", label: "Equity volatility", unit: "%", doubtBelow: 2 },
];
const OPTIONAL = [
  FINANCIAL,
  { name: "equity_return", label: "Past year's return", unit: "%" },
  { name: "net_income", label: "Year's net income" },
  { name: "cash", label: "Cash" },
];
const FIGURES = [...NEEDED, MONEY_UNIT, ...OPTIONAL];

let exampleRows = null;

export class Issuer {
  #list;
  #loadedAs = null;
  #filled = [];
  #cleared = note();
  /** Unless it is typed in: {firm_id, name, isStored, settings, rows, row}, with `rows` up to the chosen date. */
  loaded = null;

  /**
   * `more(loaded, signal)` gives values for the view's other fields, and is given null for a firm that is typed in.
   * `kept` names those that do not describe the example, and so may stay under another firm.
   */
  constructor({ label, required = false, more = () => ({}), kept = [] }) {
    Object.assign(this, { more, kept });
    this.#list = new FirmList(label, SOURCES);
    this.#cleared.role = "status";
    this.choiceFields = [...this.#list.fields, AS_ON];
    this.figureFields = [...NEEDED.map((field) => ({ ...field, required })), MONEY_UNIT, ...OPTIONAL];
    this.notes = [this.#list.count, this.#cleared];
  }

  attach(view) {
    const { form } = (this.view = view);
    this.#list.attach(form);
    view.prepare = (run) => this.#prepare(run);
    view.follow = (wanted) => this.#follow(wanted);
    view.isExample = () => Boolean(this.loaded?.firm_id.startsWith(INVENTED));
    form.node.addEventListener("cleared", () => this.forget());
    addEventListener("storechanged", () => this.loaded?.isStored && this.forget());
    this.#list.choice.input.addEventListener("change", () => {
      form.field("date").reset();
      view.run();
    });
    for (const { name } of NEEDED) form.field(name).input.addEventListener("input", () => this.#leaveExample());
  }

  /** The next run reads the firm again. */
  forget() {
    this.#loadedAs = null;
  }

  /** The score's inputs, or null if any that it needs is blank. */
  inputs(values) {
    if (NEEDED.some(({ name }) => values[name] === undefined)) return null;
    return { ...valuesOf(FIGURES, values), coefficients: this.loaded?.settings?.coefficients ?? undefined };
  }

  /** The labels of the loaded figures that have since been edited. */
  edited(fields = this.#filled) {
    const changed = fields.map(({ name }) => this.view.form.field(name)).filter((field) => !field.isAsSet());
    return this.loaded ? changed.map(({ label }) => label) : [];
  }

  isExample() {
    return Boolean(this.loaded && !this.loaded.isStored);
  }

  /** What an address needs to show this firm and date. */
  wanted() {
    return this.loaded?.isStored ? { id: this.loaded.firm_id, date: this.view.form.field("date").read() } : {};
  }

  #follow({ id, date }) {
    if (!id) {
      remember(this.view.id, this.wanted());
      return this.#loadedAs === null;
    }
    this.#list.choose(id);
    this.view.form.field("date").input.value = date ?? "";
    this.forget();
    return true;
  }

  #source() {
    return JSON.stringify([this.#list.choice.read(), this.view.form.field("date").read()]);
  }

  async #prepare(run) {
    const [source, date] = [this.#list.choice.read(), this.view.form.field("date")];
    date.node.hidden = source === OWN;
    await run.attempt("Stored firms", this.#list.refresh());
    if (this.#source() === this.#loadedAs) return;
    const asked = this.#source();
    // A firm that fails to load must not leave the last one's figures under its name.
    this.#fill(null, {});
    this.forget();
    const loaded = source === OWN ? null : await load(source, date.read(), run.signal);
    const more = await this.more(loaded, run.signal);
    run.signal.throwIfAborted();
    this.#fill(loaded, more);
    this.#loadedAs = asked;
    remember(this.view.id, this.wanted());
    if (loaded?.row.equity_vol === null) run.tell(`Up to ${loaded.row.date} it has too few prices for a volatility.`);
    if (loaded?.row.debt === null) run.tell(`Up to ${loaded.row.date} it has no balance sheet stored.`);
    // Blank fields are no error until the reader has had the chance to fill them.
    if (!loaded && this.figureFields[0].required) throw { prompt: () => el("p.empty", INVITATION) };
  }

  #fill(loaded, more) {
    this.loaded = loaded;
    this.#cleared.textContent = "";
    const values = Object.entries({ ...valuesOf(FIGURES, loaded?.row ?? {}), ...more });
    this.#filled = values.map(([name]) => this.view.form.field(name));
    for (const [name, value] of values) this.view.form.field(name).set(value);
    this.view.form.showChosen();
  }

  /** Typing over the example makes it another firm, which must not inherit the example's other figures. */
  #leaveExample() {
    if (!this.isExample()) return;
    for (const field of this.#filled) {
      if (field.isAsSet() && !this.kept.includes(field.name)) field.set(null);
    }
    this.#list.choice.input.value = OWN;
    this.view.form.field("date").reset();
    [this.loaded, this.#loadedAs] = [null, this.#source()];
    this.#cleared.textContent = "The example's other figures were cleared.";
  }
}

async function load(firm_id, date, signal) {
  const firm = await (firm_id ? stored(firm_id, date, signal) : example(date, signal));
  if (firm.rows.length) return { ...firm, row: firm.rows.at(-1) };
  const lacking = date ? `no equity value up to ${date}.` : "no equity value yet. It needs prices and a balance sheet.";
  throw new Problem({ errors: [{ field: date ? "date" : "firm_id", message: `${firm.name} has ${lacking}` }] });
}

async function stored(firm_id, to, signal) {
  const [firm, history] = await Promise.all([
    call(firmPath(firm_id), { signal }),
    request(`${firmPath(firm_id)}/history`, { query: { model: "score", to }, signal }),
  ]);
  const settings = JSON.parse(history.headers.get("X-Settings"));
  return { ...firm, name: firm.name ?? firm_id, isStored: true, settings, rows: await history.json() };
}

async function example(to, signal) {
  exampleRows ??= await call("credit/score/batch", { body: await exampleFile("watchlist.csv"), signal });
  const rows = exampleRows.filter(({ firm_id }) => firm_id === EXAMPLE_ID);
  return { firm_id: EXAMPLE_ID, name: rows[0].name, rows: rows.filter(({ date }) => !to || date <= to) };
}
