// A firm under Merton and Leland-Toft, beside its score at each maturity.

import { call, firmPath, withFields } from "./api.js";
import { BP, chart, COLOURS, fromZero, line, PERCENT } from "./chart.js";
import { valuesOf } from "./fields.js";
import * as f from "./format.js";
import { card, grid, halves, note, section, sideBySide } from "./parts.js";
import { Run } from "./run.js";

const TABULATED = [1, 2, 3, 5, 7, 10, 15];
const PLOTTED = Array.from({ length: 60 }, (_, index) => (index + 1) / 4);
const MATURITY = { title: "Maturity, years", rangemode: "tozero" };
const DOTTED = { dash: "dot", width: 1.5 };
const TITLE = "The structural models' explanation";
const LEAD =
  "They show how far the firm's assets stand above its debt. They are not fitted to defaults, so their probabilities " +
  "differ from the score's: far lower for a sound firm, and often higher for a bank. For the level, take the score.";

const MERTON = [
  { name: "asset_risk_premium", label: "Asset risk premium", unit: "%", placeholder: "0.2 × vol" },
  { name: "payout_rate", label: "Payout rate", unit: "%", placeholder: "0" },
];
const LELAND = [
  { name: "dividend_yield", label: "Dividend yield", unit: "%", placeholder: "0" },
  { name: "issue_maturity", label: "New bonds' maturity", unit: "years", placeholder: "8.5" },
  { name: "tax_rate", label: "Tax rate", unit: "%", placeholder: "15" },
  { name: "default_cost", label: "Default cost", unit: "%", placeholder: "15" },
];
const OWN_RECOVERY = { name: "merton_recovery", label: "Merton's recovery", unit: "%", placeholder: "assets" };
export const STRUCTURAL_FIELDS = [...MERTON, OWN_RECOVERY, ...LELAND];

/** These fields as a stored firm's own history has them, and blank for any other firm. */
export async function storedTerms(loaded, signal) {
  const terms = async (model) => {
    if (!loaded?.isStored) return {};
    const query = { model, from: loaded.row.date, to: loaded.row.date };
    return (await call(`${firmPath(loaded.firm_id)}/history`, { query, signal }))[0] ?? {};
  };
  const [merton, leland] = await Promise.all(["merton", "leland_toft"].map(terms));
  return { ...valuesOf(MERTON, merton), merton_recovery: merton.recovery, ...valuesOf(LELAND, leland) };
}

/** `scored` are the inputs of the firm's score. What these models have to say stays with them, below the score. */
export async function structuralResults(values, scored, { signal, form, progress }) {
  const { equity, debt, equity_vol, rate, horizon = 1, asset_risk_premium, payout_rate } = values;
  if (rate === undefined) return section(TITLE, "Enter a riskless rate to see Merton's and Leland-Toft's figures.");
  const run = new Run(signal, form, progress);
  const firm = { equity, debt, equity_vol, rate, asset_risk_premium };
  const maturities = [...new Set([...PLOTTED, horizon])].sort((a, b) => a - b);
  const post = (path, body, query) => call(path, { body, query, signal });

  // Calibrated afresh at each maturity, so that a point is what that horizon gives here and in History.
  async function solveMerton(inputs) {
    const solved = await post("merton/calibrate", { ...inputs, maturity: horizon });
    return {
      ...solved,
      points: await post(
        "merton/calibrate/batch",
        maturities.map((maturity) => ({ maturity })),
        inputs,
      ),
    };
  }

  // The model's own call goes first: its errors name the inputs, where those of a curve might name `maturities`.
  async function solveLeland(inputs) {
    const solved = await post("leland/calibrate", { ...inputs, horizon });
    const curve = await post("leland/term-structure", { ...inputs, maturities });
    return { ...solved, ...curve, ...at(curve, horizon), warnings: [...solved.warnings, ...curve.warnings] };
  }

  const mertonFirm = { ...firm, payout_rate, recovery: values.merton_recovery };
  const [score, merton, leland] = await Promise.all([
    run.attempt("Score", post("credit/term-structure", { ...scored, maturities })),
    run.attempt("Merton", withFields({ maturity: "horizon", recovery: "merton_recovery" }, solveMerton(mertonFirm))),
    run.attempt("Leland-Toft", solveLeland({ ...firm, ...valuesOf(LELAND, values) })),
  ]);
  const models = [
    ["Merton", merton, COLOURS.green],
    ["Leland-Toft", leland, COLOURS.orange],
  ].filter(([, model]) => model);
  for (const [name, model] of models) run.warn(model.warnings, name);
  const all = score ? [["Score", score, COLOURS.blue], ...models] : models;
  return [
    section(TITLE, LEAD),
    run.notices(),
    models.length > 0 && halves(keyFigures(models, f.years(horizon)), byMaturity(all)),
    models.length > 0 && halves(probabilityChart(all), spreadChart(all)),
  ];
}

function at({ points }, maturity) {
  return points.find((point) => point.maturity === maturity);
}

function spreadChart(models) {
  const traces = models.map(([name, { points }, colour]) => line(name, points, "maturity", "spread_bp", colour));
  const remark = note(
    "Each structural model has its own recovery. Merton's bond has no coupon; Leland-Toft's has one.",
  );
  return chart("Spread by maturity", traces, { x: MATURITY, y: fromZero(BP, 1) }, remark);
}

function probabilityChart(models) {
  const traces = models.flatMap(([name, { points }, colour]) => [
    line(name, points, "maturity", "pd_physical", colour),
    { ...line(`${name}, risk-neutral`, points, "maturity", "pd_risk_neutral", colour, DOTTED), showlegend: false },
  ]);
  const title = "Default probability by maturity";
  const remark = note("Solid lines are physical, and dotted ones risk-neutral.");
  return chart(title, traces, { x: MATURITY, y: fromZero(PERCENT, 1e-4) }, remark);
}

function keyFigures(models, horizon) {
  const rows = [
    ["Asset value", (model) => f.money(model.asset_value)],
    ["Asset volatility", (model) => f.percent(model.asset_vol)],
    ["Market value of debt", (model) => f.money(model.debt_value)],
    ["Default boundary", (model) => f.money(model.default_boundary)],
    ["Distance to default, physical", (model) => f.number(model.dd_physical)],
    ["Default probability, physical", (model) => f.probability(model.pd_physical)],
    ["Default probability, risk-neutral", (model) => f.probability(model.pd_risk_neutral)],
    ["Spread", (model) => f.bp(model.spread_bp)],
  ];
  const remark = note(
    `Merton's firm owes everything in ${horizon}, and can default only then. Leland-Toft's rolls its debt over, ` +
      "and defaults at the boundary. Each values the debt in its own way, so their assets differ.",
  );
  return card(`Key figures at ${horizon}`, sideBySide("Key figures", models, rows), remark);
}

function byMaturity(models) {
  const headers = ["Years", ...models.map(([name]) => name)];
  const cells = (years) => models.map(([, model]) => f.probability(at(model, years).pd_physical));
  const table = grid(
    "By horizon",
    headers,
    TABULATED.map((years) => [years, ...cells(years)]),
  );
  return card(
    "Default probability by horizon",
    table,
    note("Physical. Merton's is of a firm that owes everything at that horizon."),
  );
}
