// Everything on the page that changes the store.

import { call, exampleFile, firmPath, request, runJob } from "./api.js";
import * as f from "./format.js";
import { aboutTheFirms, explained, queryFor } from "./questions.js";

export const INVENTED = "INVENTED-"; // how the ids of the example's firms start
const SAMPLED_FIRMS = 20;
const STATES_DOLLARS = /\$|usd/i;

/** Whether a row of a history or of the watchlist lacks an up-to-date stored result. */
export function isWaiting({ status }) {
  return status === "stale" || status === "not_calibrated";
}

export async function lastCalibration(firm_id, model, signal) {
  return (await call(`${firmPath(firm_id)}/calibrations`, { query: { model, limit: 1 }, signal })).calibrations[0];
}

async function lastSettings(firm_id, model) {
  return (await lastCalibration(firm_id, model))?.settings;
}

/** The last calibration's settings hold, or this one would quietly replace them with the defaults. */
export async function calibrateFirm(firm_id, model, changes = {}) {
  const query = { ...(await lastSettings(firm_id, model)), ...changes, model };
  return call(`${firmPath(firm_id)}/calibrations`, { method: "POST", query });
}

function announce() {
  dispatchEvent(new Event("storechanged"));
}

export function scoreAll(run) {
  return scoreEach(run).finally(announce);
}

/** In one job, unless a sample shows that the firms were last scored with settings of their own. */
async function scoreEach(run) {
  const { signal } = run;
  run.progress("Scoring the firms");
  const firms = await allFirms(signal);
  const scored = firms.filter(({ latest }) => latest);
  const step = Math.ceil(scored.length / SAMPLED_FIRMS);
  const sample = scored.filter((_, index) => index % step === 0);
  const settings = await Promise.all(sample.map(({ firm_id }) => lastSettings(firm_id, "score")));
  // A new firm must not inherit another's unit of money, or its being a bank.
  const { usd_per_unit, financial } = settings[0] ?? {};
  const isShared = scored.length === firms.length || !(usd_per_unit || financial);
  if (isShared && new Set(settings.map((each) => JSON.stringify(each))).size <= 1) {
    const onProgress = ({ progress }) => run.progress(`Scoring ${f.counted(firms.length, "firm")}`, progress);
    return runJob("calibrations", { query: { ...settings[0], model: "score" }, signal, onProgress });
  }
  for (const [index, { firm_id }] of firms.entries()) {
    signal.throwIfAborted();
    run.progress("Scoring each firm with its own settings", index / firms.length);
    await calibrateFirm(firm_id, "score");
  }
}

async function allFirms(signal) {
  const firms = [];
  for (let offset = 0; offset !== null;) {
    const page = await call("firms", { query: { model: "score", limit: 1000, offset }, signal });
    firms.push(...page.firms);
    offset = page.next_offset;
  }
  return firms;
}

const firstReports = new WeakMap(); // a file is sent again after a question, and would then seem to add nothing

/** Stores the files in turn. One that raises a question stops it; sending the earlier ones again changes nothing. */
export async function storeFiles(files, options, view, run) {
  const reports = [];
  for (const file of files) {
    run.progress(`Storing ${file.name}`);
    const sending = call("observations", { body: file, query: queryFor(file, options), signal: run.signal });
    const report = await sending.catch((error) => {
      const reason = explained(error, file, view);
      throw reason.prompt ? reason : Object.assign(reason, { source: file.name });
    });
    if (!firstReports.has(file)) firstReports.set(file, report);
    reports.push({ ...firstReports.get(file), warnings: report.warnings, file });
  }
  const read = Object.assign({}, ...reports.map(({ columns_read }) => columns_read));
  const hasNewFirms = reports.some(({ firms_created }) => firms_created);
  const hasUnit =
    options.usd_per_unit || read.usd_per_unit || Object.values(read).some((at) => STATES_DOLLARS.test(at));
  const question = hasNewFirms && !hasUnit && aboutTheFirms(files, read.financial || options.financial !== undefined);
  if (question) throw question;
  for (const report of reports) tellOf(report, run);
  if (hasNewFirms && !read.debt && !read.short_term_debt) {
    run.tell("A firm is scored once it has liabilities and a number of shares too. Drop its balance sheet next.");
  } else if (hasNewFirms && !read.equity && !read.price) {
    run.tell("A firm is scored once it has share prices too. Drop its price download next.");
  }
}

function tellOf({ file, firms, added, extended, restated, unchanged, ignored_columns, warnings }, run) {
  const dates = Object.entries({ added, extended, restated, unchanged }).filter(([, count]) => count);
  const counts = dates.map(([outcome, count]) => `${f.counted(count, "date")} ${outcome}`);
  const more = ignored_columns.length > 6 ? ` and ${ignored_columns.length - 6} more` : "";
  const unread = ignored_columns.length ? ` Not stored: ${ignored_columns.slice(0, 6).join(", ")}${more}.` : "";
  run.tell(`${file.name}: ${[f.counted(firms, "firm"), ...counts].join(", ")}.${unread}`);
  run.warn(warnings, file.name);
}

/** Those of these ids that are the example's. */
export async function exampleFirmsAmong(ids) {
  if (!ids.some((id) => id.startsWith(INVENTED))) return [];
  const table = await (await exampleFile("watchlist.csv")).text();
  return ids.filter((id) => id.startsWith(INVENTED) && table.includes(`\n${id},`));
}

export async function storeExample(run) {
  run.progress("Storing the example");
  await call("observations", { body: await exampleFile("watchlist.csv") });
  await scoreAll(run);
}

export async function removeFirms(ids) {
  for (const id of ids) await request(firmPath(id), { method: "DELETE" });
  announce();
}
