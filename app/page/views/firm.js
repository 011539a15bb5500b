// One firm under Merton and Leland-Toft.

import { call } from "../api.js";
import { BP, chart, COLOURS, fromZero, line, PERCENT } from "../chart.js";
import * as f from "../format.js";
import { card, figures, grid, halves, note, sideBySide } from "../parts.js";
import { View } from "../view.js";

const TABULATED = [1, 2, 3, 5, 7, 10, 15, 20];
const PLOTTED = Array.from({ length: 80 }, (_, index) => (index + 1) / 4);
const MATURITY = { title: "Maturity, years", rangemode: "tozero" };
const DOTTED = { dash: "dot", width: 1.5 };

const GROUPS = [
  {
    legend: "The firm",
    fields: [
      { name: "equity", label: "Equity value", value: "2,400", required: true },
      { name: "debt", label: "Debt", value: "3,600", required: true, hint: "Face value, in the same unit as equity." },
      { name: "equity_vol", label: "Equity volatility", unit: "%", value: "48", required: true, doubtBelow: 2 },
      { name: "rate", label: "Riskless rate", unit: "%", value: "4", required: true, doubtBelow: 0.1 },
      { name: "maturity", label: "Horizon", unit: "years", value: "5", required: true },
      { name: "asset_risk_premium", label: "Asset risk premium", unit: "%", placeholder: "0.2 × vol" },
    ],
  },
  {
    legend: "Merton",
    fields: [
      { name: "payout_rate", label: "Payout rate", unit: "%", value: "4", placeholder: "0" },
      { name: "recovery", label: "Recovery", unit: "%", placeholder: "assets" },
    ],
  },
  {
    legend: "Leland-Toft",
    fields: [
      { name: "dividend_yield", label: "Dividend yield", unit: "%", value: "2", placeholder: "0" },
      { name: "issue_maturity", label: "New bonds' maturity", unit: "years", placeholder: "8.5" },
      { name: "tax_rate", label: "Tax rate", unit: "%", placeholder: "15" },
      { name: "default_cost", label: "Default cost", unit: "%", placeholder: "15" },
    ],
  },
];

export function firmView() {
  const lead = "Default probability and credit spread from a firm's equity, its volatility and its debt.";
  const view = new View({ id: "firm", title: "A firm", lead, groups: GROUPS, calculate });
  view.run();
  return view.node;
}

async function calculate({ maturity, payout_rate, recovery, ...rest }, run) {
  const { dividend_yield, issue_maturity, tax_rate, default_cost, ...firm } = rest;
  const mertonFirm = { ...firm, maturity, payout_rate, recovery };
  const lelandFirm = { ...firm, dividend_yield, issue_maturity, tax_rate, default_cost };
  const post = (path, body) => call(path, { body, signal: run.signal });
  // Each model's own call goes first: its errors name the inputs, where those of a curve might name `maturities`.
  const solve = async (family, inputs, extra) => {
    const solved = await post(`${family}/calibrate`, { ...inputs, ...extra });
    const maturities = [...new Set([...PLOTTED, maturity])].sort((a, b) => a - b);
    const curve = await post(`${family}/term-structure`, { ...inputs, maturities });
    const at = (wanted) => curve.points.find((point) => point.maturity === wanted);
    return { ...solved, ...curve, ...at(maturity), at, warnings: [...solved.warnings, ...curve.warnings] };
  };
  const [merton, leland] = await Promise.all([
    run.attempt("Merton", solve("merton", mertonFirm)),
    run.attempt("Leland-Toft", solve("leland", lelandFirm, { horizon: maturity })),
  ]);
  const models = [
    ["Merton", merton, COLOURS.blue],
    ["Leland-Toft", leland, COLOURS.orange],
  ].filter(([, model]) => model);
  if (!models.length) return null;
  for (const [name, model] of models) run.warn(model.warnings, name);
  const horizon = f.years(maturity);
  return [
    figures(
      ...models.flatMap(([name, model]) => [
        [`${name} spread`, f.bp(model.spread_bp), `at ${horizon}`],
        [`${name} default probability`, f.probability(model.pd_physical), `physical, within ${horizon}`],
      ]),
    ),
    halves(spreadChart(models), probabilityChart(models)),
    halves(keyFigures(models, horizon), byMaturity(models)),
  ];
}

function spreadChart(models) {
  const traces = models.map(([name, { points }, colour]) => line(name, points, "maturity", "spread_bp", colour));
  const remark = note("Merton's bond has no coupon; Leland-Toft's is a new coupon bond.");
  return chart("Spread by maturity", traces, { x: MATURITY, y: fromZero(BP, 1) }, remark);
}

function probabilityChart(models) {
  const traces = models.flatMap(([name, { points }, colour]) => [
    line(name, points, "maturity", "pd_physical", colour),
    { ...line(`${name}, risk-neutral`, points, "maturity", "pd_risk_neutral", colour, DOTTED), showlegend: false },
  ]);
  const title = "Default probability by maturity";
  const remark = note("Cumulative. Solid lines are physical, and dotted ones risk-neutral.");
  return chart(title, traces, { x: MATURITY, y: fromZero(PERCENT, 1e-4) }, remark);
}

function keyFigures(models, horizon) {
  const rows = [
    ["Asset value", (model) => f.money(model.asset_value)],
    ["Asset volatility", (model) => f.percent(model.asset_vol)],
    ["Leverage, debt over assets", (model) => f.percent(model.leverage)],
    ["Market value of debt", (model) => f.money(model.debt_value)],
    ["Default boundary", (model) => f.money(model.default_boundary)],
    ["Distance to default, physical", (model) => f.number(model.dd_physical)],
    ["Default probability, physical", (model) => f.probability(model.pd_physical)],
    ["Default probability, risk-neutral", (model) => f.probability(model.pd_risk_neutral)],
  ];
  const remark = note("Merton's firm defaults only at maturity; Leland-Toft's at the boundary.");
  return card(`Key figures at ${horizon}`, sideBySide("Key figures", models, rows), remark);
}

function byMaturity(models) {
  const headers = ["Years", ...models.flatMap(([name]) => [`${name} spread`, "PD"])];
  const cells = (point) => [f.bp(point.spread_bp), f.probability(point.pd_physical)];
  const rows = TABULATED.map((years) => [years, ...models.flatMap(([, model]) => cells(model.at(years)))]);
  return card("By maturity", grid("By maturity", headers, rows), note("PD is physical and cumulative."));
}
