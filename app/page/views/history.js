// A stored firm over time under a structural model. The example goes through routes that store nothing.

import { link, remember } from "../address.js";
import { call, exampleFile, firmPath } from "../api.js";
import { chart, COLOURS, fromZero, line, PERCENT } from "../chart.js";
import { button, el } from "../dom.js";
import { RATE } from "../fields.js";
import { FirmList } from "../firm-list.js";
import * as f from "../format.js";
import { card, figures, grid, halves, note } from "../parts.js";
import { reversion } from "../reversion.js";
import { leverageFigure } from "../score.js";
import { calibrateFirm, isWaiting, lastCalibration } from "../store.js";
import { View } from "../view.js";
import { inPageWords } from "../wording.js";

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
const SHOWN = [
  { name: "model", label: "Model", kind: "select", choices: [...MODELS], value: "merton" },
  { name: "from", label: "From", kind: "date" },
  { name: "to", label: "To", kind: "date" },
  { name: "every", label: "Test sample", kind: "select", choices: SAMPLING, value: "month" },
  { ...RATE, hint: "Used in calibrating a firm that has none stored." },
];

export function historyView() {
  const list = new FirmList("Firm", [EXAMPLE]);
  const adding = note("Add firms in ", link("Watchlist", "watchlist"), ".");
  const view = new View({
    id: "history",
    title: "A firm's history",
    lead: "Volatility and a structural model's default probability over time, and whether the volatility reverts.",
    groups: [
      { legend: "Stored firms", fields: list.fields, after: [list.count, adding] },
      { legend: "What to show", fields: SHOWN },
    ],
    action: "Show",
    inputs: "Choose a firm",
    calculate,
    follow,
    isExample: ({ firm_id }) => !firm_id,
  });
  list.attach(view.form);

  function follow({ id, to }) {
    if (!id) return false;
    list.choose(id);
    view.form.field("from").reset();
    view.form.field("to").input.value = to ?? "";
    return true;
  }

  async function calculate(values, run) {
    for (const { name } of SHOWN) view.form.field(name).input.disabled = !values.firm_id;
    remember("history", { id: values.firm_id, to: values.firm_id && values.to });
    await run.attempt("Stored firms", list.refresh());
    return values.firm_id ? stored(values, run, view) : example(run);
  }

  list.choice.input.addEventListener("change", () => {
    const last = list.chosen()?.latest?.model;
    view.form.field("model").input.value = MODELS.has(last) ? last : "merton";
  });
  view.form.node.addEventListener("change", ({ target }) => target.matches("select") && view.run());
  return view;
}

async function example(run) {
  const { signal } = run;
  const rows = await call("merton/calibrate/batch", { body: await exampleFile("history.csv"), signal });
  const test = (name) => {
    const body = rows.map((row) => ({ date: row.date, value: row[name] }));
    return call("series/mean-reversion", { body, signal });
  };
  const [asset_vol, equity_vol] = await Promise.all(SERIES.map(([, name]) => test(name)));
  return results(rows, { asset_vol, equity_vol, warnings: [] }, run, MODELS.get("merton"));
}

async function stored({ firm_id, model, from, to, every }, run, view) {
  const { signal } = run;
  const path = firmPath(firm_id);
  const rows = await call(`${path}/history`, { query: { model, from, to }, signal });
  if (!rows.length) return el("p.empty", `${firm_id} has no equity values${from || to ? " between these dates" : ""}.`);
  run.warn((await lastCalibration(firm_id, model, signal))?.warnings ?? []);

  async function calibrate(values, next) {
    next.progress("Calibrating");
    await calibrateFirm(firm_id, model, values.rate === undefined ? {} : { rate: values.rate });
    return view.calculate(values, next);
  }

  const waiting = rows.filter(isWaiting).length;
  const lacksRate = rows.at(-1).rate === null;
  let why = `${firm_id} has ${f.counted(waiting, "date")} with no up-to-date result under ${MODELS.get(model)}.`;
  if (lacksRate) why = `${firm_id} has no riskless rate stored. Enter one, and calibrate it.`;
  const action = button("Calibrate and store", () => view.run(calibrate));
  const offer = (waiting > 0 || lacksRate) && el("div.offer", why, action);
  if (waiting === rows.length) return offer;
  const last = rows.findLast(({ status }) => status === "ok");
  if (!last) return [offer, gaps(rows)];
  const [tests, [score]] = await Promise.all([
    run.attempt("Mean reversion", call(`${path}/mean-reversion`, { query: { model, from, to, every }, signal })),
    call(`${path}/history`, { query: { model: "score", from: last.date, to: last.date }, signal }),
  ]);
  return [offer, results(rows, tests, run, MODELS.get(model), besideScore(firm_id, last, score))];
}

/** Why this view's probability is not the one that Firm and the watchlist lead with. */
function besideScore(firm_id, { date, debt }, score) {
  const there = link("Firm", "firm", { id: firm_id, date });
  const figure = score?.status === "ok" && `, ${f.probability(score.pd_physical)} within ${f.years(score.horizon)},`;
  const counted = score?.debt > debt && " Here half of long-term debt counts, and there all of it.";
  const why = " is fitted to real defaults, and this model is not. For the level of risk, take the score.";
  return el("p.notice", el("span", "The score in ", there, figure, why, counted));
}

function results(rows, tests, run, model, explanation) {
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
    figures(...SERIES.map(([label, name]) => [label, f.percent(last[name]), `on ${last.date}`]), leverageFigure(last), [
      "Model's default probability",
      f.probability(last.pd_physical),
      `${model}; physical, within ${horizon}`,
    ]),
    explanation,
    halves(
      chart(
        "Volatility",
        SERIES.map((series) => trace(...series)),
        { x, y },
      ),
      chart(`Default probability within ${horizon}`, probabilities, { x, y }),
    ),
    tests && reversion(SERIES, tests, run),
    gaps(rows),
  ];
}

function gaps(rows) {
  const reasons = [
    ...Map.groupBy(
      rows.filter(({ status }) => status !== "ok"),
      ({ status }) => status,
    ),
  ];
  const explain = ([status, all]) => [f.words(status), f.count(all.length), all.at(-1).date, prose(all.at(-1).message)];
  const table = grid("Dates without a result", ["Status", "Dates", "Latest", prose("Why")], reasons.map(explain));
  return reasons.length > 0 && card("Dates without a result", table);
}

const prose = (text) => el("span.prose", inPageWords(text));
