// A portfolio's firms with their scores, before and after the stress.

import { el } from "./dom.js";
import * as f from "./format.js";
import { card, note } from "./parts.js";
import { downloads, rowTable } from "./rows.js";
import { inPageWords } from "./wording.js";

// The JSON of many more rows would pass the longest string that a browser can hold.
export const MOST_ROWS = 250_000;
const MOST_OWN_COLUMNS = 4;
const NAMES = /name|company|borrower|issuer|obligor/i;
const FILTERS = [
  ["all", "All rows"],
  ["failed", "Failed"],
  ["warned", "With warnings"],
];

/** `loaded` is what the worker found in the job's rows, if they were few enough. `read` has each input's header. */
export async function portfolioTable(job, rows, loaded, read, horizon) {
  const { tools, fault } = downloads(`jobs/${job.id}/result`, {}, "portfolio-results");
  if (!loaded) {
    const why = note(`The table shows up to ${f.count(MOST_ROWS)} rows. The download has all ${f.count(job.rows)}.`);
    return card("Firms", el("div.toolbar", why, el("span.spacer"), tools), fault);
  }
  const inputs = new Set(read.values());
  const others = ownColumns(loaded).filter((name) => !inputs.has(name.trim()));
  const shown = others.slice(0, MOST_OWN_COLUMNS);
  const naming = shown.find((name) => NAMES.test(name)) ?? shown[0];
  const own = shown.map((name) => ({
    label: name,
    sort: name,
    show: (row) => el("span.own", { title: row[name] }, f.text(row[name])),
    isNumber: loaded.numeric.has(name),
    isMinor: name !== naming,
  }));
  const place = { label: "Row", sort: null, show: (_, row) => f.count(row), isNumber: true, isMinor: Boolean(naming) };
  const table = await rowTable(rows, {
    label: "Rows",
    columns: [place, ...own, ...outputs(loaded.columns.includes("stressed_pd_physical"))],
    remark: ({ status, message }) => message && `${status === "ok" ? "" : "Failed. "}${inPageWords(message)}`,
    tone: ({ status, message }) => (status === "ok" ? message && "warned" : "failed"),
    searched: [...shown, "message"],
    filters: FILTERS,
    tools,
  });
  const sources = [...read].map(([name, header]) => (name === header ? name : `${name} from “${header}”`));
  const unread = others.length ? ` Not inputs of the score: ${others.slice(0, 20).join(", ")}.` : "";
  const remark = note(
    `PD is the score's default probability ${horizon}. Read from the file: ${sources.join(", ")}.${unread} ` +
      "Downloads have every column, with results as decimals.",
  );
  return card("Firms", table, fault, remark);
}

/** The file's own columns, which stand before the first output. */
export function ownColumns({ columns }) {
  return columns.slice(0, columns.indexOf("pd_physical"));
}

function outputs(isStressed) {
  const column = (label, name, format, sort, isMinor) => ({ label, sort, show: (row) => format(row[name]), isMinor });
  return [
    ["Implied rating", "Rating after", "implied_rating", f.text, "rating_notch"],
    ["PD", "PD after", "pd_physical", f.probability],
    ["Fair spread", "Spread after", "fair_spread_bp", f.bp],
  ]
    .flatMap(([before, after, name, format, sort = name], index) => [
      column(before, name, format, sort, isStressed && index === 2),
      isStressed && column(after, `stressed_${name}`, format, `stressed_${sort}`, index !== 1),
    ])
    .filter(Boolean)
    .map((output) => ({ ...output, isNumber: true }));
}
