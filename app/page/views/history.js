// A stored firm over time. The example goes through routes that store nothing; only two labelled buttons write.

import { call, exampleFile, Problem } from "../api.js";
import { chart, COLOURS, fromZero, line, PERCENT } from "../chart.js";
import { button, el } from "../dom.js";
import { READING } from "../form.js";
import * as f from "../format.js";
import { card, figures, grid, halves, note, sideBySide } from "../parts.js";
import { View } from "../view.js";

const LISTED_FIRMS = 200;
const EXAMPLE = ["", "Invented example (not stored)"];
const MODELS = new Map([
  ["merton", "Merton"],
  ["iterative", "Merton, iterative"],
  ["mle", "Merton, likelihood"],
  ["leland_toft", "Leland-Toft"],
  ["leland", "Leland"],
]);
const SAMPLING = [
  ["month", "Monthly"],
  ["quarter", "Quarterly"],
  ["year", "Yearly"],
  ["date", "Every date"],
];
const SERIES = [
  ["Asset volatility", "asset_vol", COLOURS.blue],
  ["Equity volatility", "equity_vol", COLOURS.orange],
];
const STORED_ONLY = ["model", "from", "to", "every"];

export function historyView() {
  const listed = note();
  const store = button("Store observations", () => view.run(storeFile));
  const view = new View({
    id: "history",
    title: "A firm's history",
    lead: "Volatility and default probability over time, and whether the volatility returns to a level.",
    groups: groups(listed, store),
    action: "Show",
    calculate,
    isExample: ({ firm_id }) => !firm_id,
  });
  const [search, choice, model] = ["q", "firm_id", "model"].map((name) => view.form.field(name));
  let firms = [];
  let listings = 0;

  async function listFirms() {
    const asked = ++listings;
    const page = await call("firms", { query: { q: search.read(), limit: LISTED_FIRMS } });
    if (asked !== listings) return;
    // The firm on show stays in the list, whatever the search.
    const shown = firms.filter(({ firm_id }) => firm_id === choice.read());
    firms = [...shown, ...page.firms.filter(({ firm_id }) => firm_id !== shown[0]?.firm_id)];
    choice.offer([EXAMPLE, ...firms.map(({ firm_id, name }) => [firm_id, name ? `${firm_id} · ${name}` : firm_id])]);
    const more = page.total > LISTED_FIRMS ? ` Search for those past the first ${LISTED_FIRMS}.` : "";
    listed.textContent = `${f.counted(page.total, "stored firm")}${search.read() ? " found" : ""}.${more}`;
  }

  async function calculate(values, run) {
    for (const name of STORED_ONLY) view.form.field(name).input.disabled = !values.firm_id;
    await run.attempt("Stored firms", listFirms());
    return values.firm_id ? stored(values, run, view) : example(run);
  }

  async function storeFile({ file, decimal, date_order, ...values }, run) {
    if (!file) throw new Problem({ errors: [{ field: "file", message: "Choose a file of observations first." }] });
    run.progress("Storing the observations");
    const upload = { body: file, query: { decimal, date_order } };
    const { added, extended, restated, unchanged, ...answer } = await call("observations", upload);
    const dates = Object.entries({ added, extended, restated, unchanged }).map(([what, n]) => `${f.count(n)} ${what}`);
    run.tell(`Stored ${f.counted(answer.firms, "firm")}. Dates: ${dates.join(", ")}. Choose one under Firm.`);
    if (answer.ignored_columns.length) run.tell(`Columns not stored: ${answer.ignored_columns.join(", ")}.`);
    run.warn(answer.warnings);
    view.form.field("file").reset();
    return calculate(values, run);
  }

  search.input.addEventListener("input", () => listFirms().catch((error) => (listed.textContent = error.message)));
  choice.input.addEventListener("change", () => {
    model.input.value = firms.find(({ firm_id }) => firm_id === choice.read())?.latest?.model ?? model.value;
  });
  view.form.node.addEventListener("change", ({ target }) => target.matches("select") && view.run());
  view.run();
  return view.node;
}

function groups(listed, store) {
  const hint = "A table with firm_id, date, equity, debt and rate.";
  return [
    {
      legend: "Stored firms",
      fields: [
        { name: "q", label: "Search", kind: "text", wide: true, placeholder: "Id or name" },
        { name: "firm_id", label: "Firm", kind: "select", wide: true, choices: [EXAMPLE] },
      ],
      after: listed,
    },
    {
      legend: "What to show",
      fields: [
        { name: "model", label: "Model", kind: "select", choices: [...MODELS], value: "merton" },
        { name: "from", label: "From", kind: "date" },
        { name: "to", label: "To", kind: "date" },
        { name: "every", label: "Test sample", kind: "select", choices: SAMPLING, value: "month" },
      ],
    },
    {
      legend: "Add to the store",
      folded: true,
      fields: [{ name: "file", label: "Observations file", kind: "file", hint }, ...READING],
      after: store,
    },
  ];
}

async function example(run) {
  const { signal } = run;
  const rows = await call("merton/calibrate/batch", { body: await exampleFile("history.csv"), signal });
  const test = (name) => {
    const body = rows.map((row) => ({ date: row.date, value: row[name] }));
    return call("series/mean-reversion", { body, signal });
  };
  const [asset_vol, equity_vol] = await Promise.all(SERIES.map(([, name]) => test(name)));
  return results(rows, { asset_vol, equity_vol, warnings: [] }, run);
}

async function stored({ firm_id, model, from, to, every }, run, view) {
  const { signal } = run;
  const path = `firms/${encodeURIComponent(firm_id)}`;
  const rows = await call(`${path}/history`, { query: { model, from, to }, signal });
  if (!rows.length) return el("p.empty", `${firm_id} has no equity values${from || to ? " between these dates" : ""}.`);
  const [latest] = (await call(`${path}/calibrations`, { query: { model, limit: 1 }, signal })).calibrations;
  run.warn(latest?.warnings ?? []);

  async function calibrate(values, next) {
    next.progress("Calibrating");
    // The last calibration's settings hold, or this one would quietly replace them with the defaults.
    await call(`${path}/calibrations`, { method: "POST", query: { ...latest?.settings, model } });
    return view.calculate(values, next);
  }

  const waiting = rows.filter(({ status }) => status === "stale" || status === "not_calibrated").length;
  const why = `${firm_id} has ${f.counted(waiting, "date")} with no up-to-date result under ${MODELS.get(model)}.`;
  const offer = waiting > 0 && el("div.offer", why, button("Calibrate and store", () => view.run(calibrate)));
  if (waiting === rows.length) return offer;
  if (!rows.some(({ status }) => status === "ok")) return [offer, gaps(rows)];
  const testing = call(`${path}/mean-reversion`, { query: { model, from, to, every }, signal });
  return [offer, results(rows, await run.attempt("Mean reversion", testing), run)];
}

function results(rows, tests, run) {
  // A stale row still carries its old outputs, which must not be drawn as if they were current.
  const drawn = rows
    .slice(rows.findIndex(({ status }) => status === "ok"))
    .map((row) => (row.status === "ok" ? row : { date: row.date, equity_vol: row.equity_vol }));
  const last = rows.findLast(({ status }) => status === "ok");
  const horizon = f.years(last.horizon ?? last.maturity ?? 1);
  if (last.message) run.warn([last], last.date);
  const x = { type: "date", hoverformat: "%Y-%m-%d" };
  const y = fromZero(PERCENT, 1e-4);
  const trace = (label, name, colour, style) => ({
    ...line(label, drawn, "date", name, colour, { width: 1.5, ...style }),
    mode: drawn.length < 30 ? "lines+markers" : "lines",
  });
  const probabilities = [
    trace("Physical", "pd_physical", COLOURS.blue),
    trace("Risk-neutral", "pd_risk_neutral", COLOURS.ink, { dash: "dot", width: 1 }),
  ];
  return [
    figures(
      ...SERIES.map(([label, name]) => [label, f.percent(last[name]), `on ${last.date}`]),
      ["Leverage", f.percent(last.leverage ?? last.debt / last.asset_value), "debt over assets"],
      ["Default probability", f.probability(last.pd_physical), `physical, within ${horizon}`],
    ),
    halves(
      chart("Volatility", SERIES.map((series) => trace(...series)), { x, y }),
      chart(`Default probability within ${horizon}`, probabilities, { x, y }),
    ),
    tests && reversion(tests, run),
    gaps(rows),
  ];
}

function verdict(test) {
  if (!test) return "Not tested";
  if (test.p_value <= 0.05) return "Reverts to a level";
  return test.p_value <= 0.1 ? "Weak evidence of reversion" : "No evidence of reversion";
}

function reversion(tests, run) {
  run.warn(tests.warnings, "Mean reversion");
  const tested = SERIES.map(([label, name]) => [label, tests[name]]);
  for (const [label, test] of tested) {
    // The verdict says as much as this warning, and the figures that it warns of are left out.
    run.warn(test?.warnings.filter(({ code }) => code !== "unit_root_not_rejected") ?? [], label);
  }
  const ifReverting = (test) => (test?.p_value <= 0.1 ? test : null);
  const rows = [
    ["P-value", (test) => f.pValue(test?.p_value)],
    ["DF-GLS statistic", (test) => f.number(test?.statistic)],
    ["Critical value at 5%", (test) => f.number(test?.critical_values.p05)],
    ["Long-run level", (test) => f.percent(ifReverting(test)?.long_run_level)],
    ["Half-life", (test) => f.years(ifReverting(test)?.half_life)],
    ["Observations", (test) => f.count(test?.observations)],
  ];
  const verdicts = tested.map(([label, test]) => [el("dt", label), el("dd", verdict(test))]);
  const reading = note(
    "The test asks whether the logarithm could be a random walk. A p-value up to 0.05 says not, and up to 0.10 says " +
      "so weakly. On a short history the test often misses reversion that is there.",
  );
  const parts = el("div.split", el("div", el("dl.verdicts", verdicts), reading), sideBySide("Test", tested, rows));
  return card("Mean reversion", parts);
}

function gaps(rows) {
  const reasons = [...Map.groupBy(rows.filter(({ status }) => status !== "ok"), ({ status }) => status)];
  const explain = ([status, all]) => [f.words(status), f.count(all.length), all.at(-1).date, prose(all.at(-1).message)];
  const table = grid("Dates without a result", ["Status", "Dates", "Latest", prose("Why")], reasons.map(explain));
  return reasons.length > 0 && card("Dates without a result", table);
}

const prose = (text) => el("span.prose", text);
