// A file of firms: each scored and stressed, then the loss from their defaults before and after. All run as jobs.

import { exampleFile, Problem, request, runJob } from "../api.js";
import { FINANCIAL, HORIZON, MONEY_UNIT, RATE, READING, RECOVERY, valuesOf } from "../fields.js";
import { misplaced } from "../file-kinds.js";
import * as f from "../format.js";
import { lossResults } from "../loss.js";
import { losses, OF_THE_LOSS, SIMULATION, unscoredLoss } from "../loss-jobs.js";
import { MOST_ROWS, ownColumns, portfolioTable } from "../portfolio-table.js";
import { aboutTheFirms, explained, headersIn, missingColumns, percentIn, queryFor } from "../questions.js";
import { RowStore } from "../rows.js";
import { SHOCKS } from "../stress.js";
import { View } from "../view.js";
import { SIZE_UNKNOWN } from "../wording.js";

const EXPECTED = new Set(["failed_upstream", "warned_upstream", "stressed_probabilities"]); // told in other ways
const OWN_PD = /^(pd\b|pd_|input_pd)|default.probab|probability.of.default/i;
const RISK = new RegExp(`${OWN_PD.source}|rating|^spread_bp$`, "i");
const NO_SIZE = "The unit of money is not stated, so ratings and spreads are those of firms of middling size.";

const FILE_HINT =
  "CSV, xlsx, Parquet or JSON. A row has an exposure with equity, volatility and liabilities, or a rating.";
const STRESS = SHOCKS.map(({ name, label, value }) => ({
  name,
  label,
  unit: "%",
  value: String(value || ""),
  placeholder: "0",
}));
const TERMS = [{ ...MONEY_UNIT, value: "1000000" }, FINANCIAL, HORIZON, RECOVERY, RATE];
const GROUPS = [
  {
    legend: "Firms",
    fields: [{ name: "file", label: "Portfolio file", kind: "file", placeholder: "Invented example", hint: FILE_HINT }],
  },
  { legend: "Stress", fields: STRESS },
  { legend: "For rows without their own", fields: TERMS },
  { legend: "Simulation", fields: SIMULATION },
  { legend: "Reading the file", folded: true, fields: READING },
];

let store = null;

export function portfolioView() {
  const view = new View({
    id: "portfolio",
    title: "A portfolio",
    lead: "Every firm's score, and what their defaults may cost together, before and after a stress.",
    groups: GROUPS,
    inputs: "Choose a file, or change the stress",
    calculate: (values, run) => calculate(view, values, run),
    isExample: ({ file }) => !file,
  });
  const unit = view.form.field(MONEY_UNIT.name);
  let isUnitChosen = false;
  unit.input.addEventListener("change", () => (isUnitChosen = true));
  view.form.node.addEventListener("cleared", () => (isUnitChosen = false));
  view.node.addEventListener("filechosen", () => {
    if (!isUnitChosen) unit.set(null); // the example's must not be applied to a real file
    view.act();
  });
  return view;
}

async function calculate(view, values, run) {
  store?.close();
  const rows = (store = new RowStore());
  const file = values.file ?? (await exampleFile("portfolio.csv"));
  const shocks = STRESS.filter(({ name }) => values[name]);
  run.progress("Sending the file");
  let job;
  try {
    job = await runJob(shocks.length ? "credit/stress" : "credit/score", {
      body: file,
      query: queryFor(file, valuesOf([...shocks, ...TERMS, ...READING], values), (name) => !OF_THE_LOSS.has(name)),
      signal: run.signal,
      onProgress: ({ status, rows: total, progress }) =>
        run.progress(status === "queued" ? "Waiting in the queue" : `Scoring ${f.counted(total, "row")}`, progress),
    });
  } catch (error) {
    const reason = explained(error, file, view);
    const lacksEquity = ["equity", "equity_vol"].every((name) => error.errors?.some(({ field }) => field === name));
    if (!lacksEquity || !reason.asks || !headersIn(error).some((header) => RISK.test(header))) throw reason;
    return unscoredLoss(file, values, rows, run).catch((refusal) => Promise.reject(explained(refusal, file, view)));
  }
  run.progress("Fetching the results");
  const response = await request(`jobs/${job.id}/result`, { signal: run.signal });
  const read = new Map(pairs(response.headers.get("X-Columns-Read")));
  let loaded = null;
  if (job.rows > MOST_ROWS) await response.body.cancel();
  else loaded = await rows.ask("load", { blob: await response.blob(), omit: SIZE_UNKNOWN });
  if (values.file && loaded) await checkFile(file, job, rows, loaded, read, run);
  const horizon = read.has("horizon") ? "to the file's horizons" : `within ${f.years(values.horizon ?? 1)}`;
  const table = await portfolioTable(job, rows, loaded, read, horizon);
  const simulating = job.rows > job.rows_failed && losses(file, job, values, shocks.length > 0, rows, run);
  const headers = loaded && ownColumns(loaded);
  const asking = (error) =>
    Promise.reject(lacksExposure(error) && headers ? missingColumns(file, ["exposure"], headers) : error);
  const [before, after] = (simulating && (await run.attempt("Loss", simulating.catch(asking)))) || [];
  await warnOfRows(file, job, rows, loaded, read, before, run);
  if (!before) return table;
  tellOfUnused(headers ?? [], before, values, run);
  for (const loss of [before, after]) run.warn(loss?.warnings.filter(({ code }) => !EXPECTED.has(code)) ?? []);
  const described = shocks.map(
    ({ name, label }) => `${label.split(" ").at(-1)} ${f.signed(f.typed)(100 * values[name])}%`,
  );
  return [lossResults(before, after, horizon, described.join(", ").replaceAll("-", "−")), table];
}

/** Of the file's columns that a reader would take to count for more than they do. */
function tellOfUnused(headers, { columns: { lgd } }, { recovery = 0.4 }, run) {
  const pd = headers.find((header) => OWN_PD.test(header));
  if (pd) run.tell(`The loss rests on the score. To use “${pd}” instead, leave equity and volatility unread.`);
  if (lgd) run.tell(`The loss uses “${lgd}”, but the spreads assume a recovery of ${f.typed(100 * recovery)}%.`);
}

function lacksExposure({ code, errors }) {
  return code === "missing_column" && errors[0]?.field === "exposure";
}

/** Throws, or asks, where the score took a file that is no portfolio or that most rows show to be misread. */
async function checkFile(file, job, rows, loaded, read, run) {
  if (!job.rows) throw new Problem({ errors: [{ field: "file", message: "The file has no rows below its header." }] });
  const headers = ownColumns(loaded);
  const dates = headers.find((header) => /^date$/i.test(header));
  if (dates && (await rows.ask("distinct", dates)).length > 1) {
    const elsewhere = misplaced(file, headers, "portfolio");
    if (elsewhere) throw elsewhere;
    run.warn([{ message: "The rows have several dates. Each row counts as a position that is held now." }]);
  }
  if (!read.has("debt") && !read.has("short_term_debt")) throw missingColumns(file, ["debt"], headers);
  const inPercent = 2 * job.rows_failed > job.rows && percentIn(file, loaded.failure);
  if (inPercent) run.fail(inPercent);
}

async function warnOfRows(file, job, rows, loaded, read, loss, run) {
  const warn = (message) => run.warn([{ message }]);
  if (job.rows_failed) {
    const lost = loss ? ` The loss leaves out their exposure of ${f.money(loss.exposure_left_out)}.` : "";
    warn(`${f.count(job.rows_failed)} of ${f.counted(job.rows, "row")} failed; the table says why.${lost}`);
  }
  const { warned } = await rows.ask("count", ["warned"]);
  if (warned) warn(`Warnings on ${f.counted(warned, "row")}; the table shows them.`);
  if (!loaded?.omitted) return;
  warn(NO_SIZE);
  const question = file instanceof File && aboutTheFirms([file], read.has("financial"));
  if (question) run.fail(question);
}

/** The entries of a header such as `equity=Market Cap, rate=Rate (%25)`. */
function pairs(header) {
  const entries = (header ?? "").split(", ").filter((entry) => entry.includes("=") && !entry.endsWith("..."));
  return entries.map((entry) => entry.split("=").map(decodeURIComponent));
}
