// Simulates a portfolio's default loss, as jobs.

import { request, runJob } from "./api.js";
import { HORIZON, READING, RECOVERY, valuesOf } from "./fields.js";
import * as f from "./format.js";
import { lossResults } from "./loss.js";
import { queryFor } from "./questions.js";

const ISSUERS = 10;
const PARQUET = "application/vnd.apache.parquet";
/** The inputs of the loss that are not the score's. */
export const OF_THE_LOSS = new Set([
  "exposure",
  "correlation",
  "lgd",
  "firm_id",
  "name",
  "is_pool",
  "rating",
  "pd",
  "pd_physical",
]);
const NO_EQUITY =
  "With no equity values, the loss rests on the file's own probabilities or ratings, and has no stress. " +
  "If it has equity and volatility under other headers, name them under “Reading the file”.";
const MEASURES = [
  ["physical", "Physical"],
  ["risk_neutral", "Risk-neutral, by fair CDS"],
];
export const SIMULATION = [
  { name: "correlation", label: "Asset correlation", unit: "%", placeholder: "20", doubtBelow: 1 },
  { name: "measure", label: "Probabilities", kind: "select", choices: MEASURES, value: "physical" },
  { name: "confidence", label: "Confidence", unit: "%", placeholder: "99" },
  { name: "scenarios", label: "Scenarios", placeholder: "100,000" },
  { name: "seed", label: "Seed", placeholder: "0" },
];

/** Before and, if there is a stress, after. Both have the same seed, so they differ by the stress alone. */
export async function losses(file, job, values, isStressed, rows, run) {
  run.progress("Simulating defaults");
  const scored = await (await request(`jobs/${job.id}/result`, { accept: PARQUET, signal: run.signal })).blob();
  const isPhysical = values.measure === "physical";
  const terms = [...SIMULATION, RECOVERY, { name: "decimal" }, { name: "columns" }, { name: "percent" }];
  const query = queryFor(file, valuesOf(terms, values), (name) => OF_THE_LOSS.has(name));
  const [before, after] = await Promise.all(
    (isStressed ? ["", "stressed_"] : [""]).map((prefix) => {
      const source = isPhysical ? `pd_physical:${prefix}pd_physical` : `spread_bp:${prefix}fair_cds_bp`;
      const columns = [query.columns, !(prefix && isPhysical) && source].filter(Boolean).join(",") || undefined;
      return simulate(scored, { ...query, columns, horizon: isPhysical ? undefined : values.horizon }, run);
    }),
  );
  const last = await rows.ask("loss", { blob: after ?? before, issuers: ISSUERS });
  if (!after) return [last];
  return [await rows.ask("loss", { blob: before, only: last.contributions.map(({ row }) => row) }), last];
}

/** The loss of a book that has ratings or probabilities in place of equity. */
export async function unscoredLoss(file, values, rows, run) {
  const query = queryFor(file, valuesOf([...SIMULATION, RECOVERY, HORIZON, ...READING], values));
  const blob = await simulate(file, query, run);
  const loss = await rows.ask("loss", { blob, issuers: ISSUERS });
  run.tell(NO_EQUITY);
  run.warn(loss.warnings);
  return lossResults(
    loss,
    null,
    loss.pd_sources.given ? "to the file's horizon" : `within ${f.years(values.horizon ?? 1)}`,
  );
}

async function simulate(body, query, { signal, progress }) {
  const job = await runJob("portfolio/default-loss", {
    body,
    query,
    signal,
    onProgress: () => progress("Simulating defaults"),
  });
  return (await request(`jobs/${job.id}/result`, { signal })).blob();
}
