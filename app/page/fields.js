// Fields that several views have.

export const select = (name, label, blank, ...choices) => ({
  name,
  label,
  kind: "select",
  choices: [["", blank], ...choices],
});
const text = (name, label, placeholder) => ({ name, label, kind: "text", wide: true, placeholder });

/** The options for a file that is not read rightly as it is. */
export const READING = [
  text("columns", "Other headers", "equity:Cap,debt:Loans"),
  text("percent", "Inputs given in percent", "rate,equity_vol"),
  text("ignore", "Columns to leave unread"),
  text("sheet", "Sheet"),
  select("decimal", "Decimal mark", "From the file", ["point", "1,234.5"], ["comma", "1.234,5"]),
  select("date_order", "Date order", "From the file", ["dmy", "Day first"], ["mdy", "Month first"]),
];

const UNITS = [
  ["1", "Dollars"],
  ["1000", "$ thousands"],
  ["1000000", "$ millions"],
  ["1000000000", "$ billions"],
];
export const MONEY_UNIT = { ...select("usd_per_unit", "Money is in", "Not stated", ...UNITS), parse: Number };
export const FINANCIAL = {
  ...select("financial", "Bank or insurer", "Not stated", ["false", "No"], ["true", "Yes"]),
  parse: JSON.parse,
};
export const RATE = { name: "rate", label: "Riskless rate", unit: "%", doubtBelow: 0.1 };
export const HORIZON = { name: "horizon", label: "Horizon", unit: "years", placeholder: "1" };
export const AS_ON = { name: "date", label: "As it stood on", kind: "date" };
export const RECOVERY = { name: "recovery", label: "Recovery", unit: "%", placeholder: "40", doubtBelow: 1 };

/** A list that says which one of `fields` is shown and read. */
export function oneOf(name, label, fields) {
  const choices = fields.map((field) => [field.name, field.label]);
  const alternatives = fields.map((field) => ({ ...field, required: true, shownBy: name }));
  return [{ name, label, kind: "select", choices, value: fields[0].name }, ...alternatives];
}

/** The values of these fields alone. */
export function valuesOf(fields, values) {
  return Object.fromEntries(fields.map(({ name }) => [name, values[name]]));
}

/** A date field's text for today, or for so many months later. */
export function today(months = 0) {
  const now = new Date();
  return new Date(Date.UTC(now.getFullYear(), now.getMonth() + months, now.getDate())).toISOString().slice(0, 10);
}
