// A file of firms: each calibrated, then the loss from their defaults. Both steps run as jobs.

import { exampleFile, request, runJob } from "../api.js";
import { button, el } from "../dom.js";
import { READING } from "../form.js";
import * as f from "../format.js";
import { lossResults } from "../loss.js";
import { card, note } from "../parts.js";
import { RowStore, rowTable } from "../rows.js";
import { View } from "../view.js";

// The JSON of many more rows would pass the longest string that a browser can hold.
const MOST_ROWS = 500_000;
const MOST_OWN_COLUMNS = 5;
const ISSUERS = 10;
const PARQUET = "application/vnd.apache.parquet";
const DOWNLOADS = { csv: "text/csv", xlsx: "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet" };

const OUTPUTS = [
  ["asset_vol", "Asset vol", f.percent],
  ["leverage", "Leverage", f.percent],
  ["dd_physical", "Distance", f.number],
  ["pd_physical", "PD physical", f.probability],
  ["pd_risk_neutral", "PD risk-neutral", f.probability],
  ["spread_bp", "Spread", f.bp],
].map(([name, label, format]) => ({ name, label, format, isNumber: true }));
const OTHER_OUTPUTS = ["asset_value", "dd_risk_neutral", "debt_value", "status", "message", "warning_codes"];

const FILE_HINT = "CSV, xlsx, Parquet, Arrow or JSON, with equity, equity_vol, debt, rate and exposure.";
const MEASURES = [
  ["physical", "Physical"],
  ["risk_neutral", "Risk-neutral"],
];
const GROUPS = [
  {
    legend: "Firms",
    fields: [{ name: "file", label: "Portfolio file", kind: "file", placeholder: "Invented example", hint: FILE_HINT }],
  },
  {
    legend: "For rows without their own",
    fields: [
      { name: "maturity", label: "Horizon", unit: "years", value: "5", placeholder: "1" },
      { name: "rate", label: "Riskless rate", unit: "%", doubtBelow: 0.1 },
      { name: "recovery", label: "Recovery", unit: "%", value: "40", placeholder: "40", doubtBelow: 1 },
      { name: "correlation", label: "Asset correlation", unit: "%", value: "20", placeholder: "20", doubtBelow: 1 },
    ],
  },
  {
    legend: "Simulation",
    fields: [
      { name: "measure", label: "Probabilities", kind: "select", choices: MEASURES, value: "physical" },
      { name: "confidence", label: "Confidence", unit: "%", value: "99", placeholder: "99" },
      { name: "scenarios", label: "Scenarios", value: "100,000", placeholder: "100,000" },
      { name: "seed", label: "Seed", placeholder: "0" },
    ],
  },
  {
    legend: "Reading the file",
    folded: true,
    fields: [
      { name: "columns", label: "Other headers", kind: "text", wide: true, placeholder: "equity:Cap,debt:Loans" },
      { name: "exposure", label: "Header of the exposure", kind: "text", wide: true, placeholder: "exposure" },
      { name: "percent", label: "Inputs given in percent", kind: "text", wide: true, placeholder: "rate,equity_vol" },
      { name: "sheet", label: "Sheet", kind: "text", wide: true },
      READING.find(({ name }) => name === "decimal"),
    ],
  },
];

let store = null;

export function portfolioView() {
  const lead = "Every firm in a file under Merton, and what their defaults may cost together.";
  const isExample = ({ file }) => !file;
  const view = new View({ id: "portfolio", title: "A portfolio", lead, groups: GROUPS, calculate, isExample });
  view.node.addEventListener("filechosen", () => view.run());
  view.run();
  return view.node;
}

async function calculate({ file, maturity, rate, columns, percent, sheet, ...simulation }, run) {
  store?.close();
  const rows = (store = new RowStore());
  run.progress("Sending the file");
  const job = await runJob("merton/calibrate", {
    body: file ?? (await exampleFile("portfolio.csv")),
    query: { maturity, rate, columns, percent, sheet, decimal: simulation.decimal },
    signal: run.signal,
    onProgress: ({ status, rows: total, progress }) =>
      run.progress(status === "queued" ? "Waiting in the queue" : `Calibrating ${f.counted(total, "row")}`, progress),
  });
  run.progress("Fetching the results");
  const response = await request(`jobs/${job.id}/result`, { signal: run.signal });
  const read = new Map(pairs(response.headers.get("X-Columns-Read")));
  const table = await rowsCard(job, response, read, rows, run);
  const loss = job.rows > job.rows_failed && (await run.attempt("Loss", simulate(job, simulation, rows, run)));
  if (job.rows_failed) {
    const lost = loss ? ` The loss leaves out their exposure of ${f.money(loss.exposure_left_out)}.` : "";
    const message = `${f.count(job.rows_failed)} of ${f.counted(job.rows, "row")} failed; the table says why.${lost}`;
    run.warn([{ message }]);
  }
  if (!loss) return table;
  run.warn(loss.warnings.filter(({ code }) => code !== "failed_upstream"));
  const horizon = read.has("maturity") ? "to the file's maturities" : `over ${f.years(maturity ?? 1)}`;
  return [lossResults(loss, horizon), table];
}

async function simulate(calibration, { exposure, ...options }, rows, { signal, progress }) {
  progress("Simulating defaults");
  const calibrated = await request(`jobs/${calibration.id}/result`, { accept: PARQUET, signal });
  const job = await runJob("portfolio/default-loss", {
    body: await calibrated.blob(),
    query: { ...options, columns: exposure && `exposure:${exposure}` },
    signal,
    onProgress: () => progress("Simulating defaults"),
  });
  const answer = await request(`jobs/${job.id}/result`, { signal });
  return rows.ask("loss", { blob: await answer.blob(), issuers: ISSUERS });
}

async function rowsCard(job, response, read, rows, run) {
  const fault = el("p.field-error", { role: "alert" });
  const tools = Object.keys(DOWNLOADS).map((suffix) => downloadButton(job, suffix, fault));
  if (job.rows > MOST_ROWS) {
    await response.body.cancel();
    const why = note(`The table shows up to ${f.count(MOST_ROWS)} rows. The download has all ${f.count(job.rows)}.`);
    return card("Firms", el("div.toolbar", why, el("span.spacer"), tools), fault);
  }
  const { columns, numeric, warned } = await rows.ask("load", await response.blob());
  const hidden = new Set([...OUTPUTS.map(({ name }) => name), ...OTHER_OUTPUTS, ...read.values()]);
  const others = columns.filter((name) => !hidden.has(name.trim()));
  const own = others
    .slice(0, MOST_OWN_COLUMNS)
    .map((name) => ({ name, label: name, format: f.text, isNumber: numeric.has(name) }));
  if (warned) run.warn([{ message: `Warnings on ${f.counted(warned, "row")}; the table shows them.` }]);
  const inputs = [...read].map(([name, header]) => (name === header ? name : `${name} from “${header}”`));
  const unread = others.length ? ` Not inputs of Merton's model: ${others.slice(0, 20).join(", ")}.` : "";
  return card(
    "Firms",
    await rowTable(rows, { own, outputs: OUTPUTS, failed: job.rows_failed, warned, tools }),
    fault,
    note(`Read from the file: ${inputs.join(", ")}.${unread} Downloads have every column, with results as decimals.`),
  );
}

/** The entries of a header such as `equity=Market Cap, rate=Rate (%25)`. */
function pairs(header) {
  const entries = (header ?? "").split(", ").filter((entry) => entry.includes("=") && !entry.endsWith("..."));
  return entries.map((entry) => entry.split("=").map(decodeURIComponent));
}

// A plain link could not carry the API key.
function downloadButton(job, suffix, fault) {
  return button(`Download ${suffix === "csv" ? "CSV" : suffix}`, async ({ target }) => {
    if (target.ariaDisabled) return;
    target.ariaDisabled = "true";
    fault.textContent = "";
    try {
      const response = await request(`jobs/${job.id}/result`, { accept: DOWNLOADS[suffix] });
      const href = URL.createObjectURL(await response.blob());
      el("a", { href, download: `portfolio-results.${suffix}` }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
    } catch (error) {
      fault.textContent = error.message;
    }
    target.ariaDisabled = null;
  });
}
