// A firm's credit score: its figures, their history, and what drives them.

import { BP, chart, COLOURS, line, PERCENT } from "./chart.js";
import { el } from "./dom.js";
import * as f from "./format.js";
import { card, figures, grid, note, thirds } from "./parts.js";

const GRADES = ["AA", "A", "BBB", "BB", "B", "CCC"].flatMap((grade) => [`${grade}+`, grade, `${grade}-`]);
const RATINGS = ["AAA", ...GRADES, "CC", "C", "D"]; // a notch is a place in this list, from 1
const DATES = { type: "date", hoverformat: "%Y-%m-%d", nticks: 5 };
const HEIGHT = 220;

/** The one leverage that the page shows. Debt over a model's assets would differ with the model and the horizon. */
export function leverageFigure({ debt, equity }) {
  return ["Leverage", f.percent(debt / (debt + equity)), "debt over debt and equity"];
}

export function ratingFigure({ implied_rating, rating_notch }, agency) {
  const grade = rating_notch < 10.5 ? "investment grade" : "speculative grade";
  return ["Implied rating", implied_rating, agency ? `${grade}\nagency ${agency}` : grade];
}

export function scoreFigures(score, firm, agency) {
  const quoted = (market, gap) => (gap === null ? "no quote" : `market ${f.bp(market)}, ${f.signed(f.bp)(gap)}`);
  const against = (market, gap) => `at ${f.years(firm.maturity ?? 5)}\n${quoted(market, gap)}`;
  const band = `${f.probability(score.pd_low)} to ${f.probability(score.pd_high)}`;
  return figures(
    ratingFigure(score, agency),
    ["Default probability", f.probability(score.pd_physical), `within ${f.years(firm.horizon ?? 1)}\n${band}`],
    ["Fair bond spread", f.bp(score.fair_spread_bp), against(firm.market_spread_bp, score.spread_gap_bp)],
    ["Fair CDS spread", f.bp(score.fair_cds_bp), against(firm.cds_bp, score.cds_gap_bp)],
    leverageFigure(firm),
  );
}

/** `rows` are a firm's scores by date. */
export function scoreHistory(rows) {
  const first = rows.findIndex(({ status }) => status === "ok");
  if (first < 0 || first === rows.length - 1) return null;
  // A stale row still carries its old outputs, which must not be drawn as if they were current.
  const drawn = rows.slice(first).map(({ date, rating, cds_bp, market_spread_bp, ...outputs }) => ({
    ...(outputs.status === "ok" && outputs),
    ...{ date, cds_bp, market_spread_bp, rating, agency_notch: RATINGS.indexOf(rating) + 1 || null },
  }));
  const has = (name) => drawn.some((row) => (row[name] ?? null) !== null);
  const trace = (label, name, colour, style) => line(label, drawn, "date", name, colour, { width: 1.5, ...style });
  return thirds(ratingChart(drawn, has, trace), probabilityChart(drawn, trace), spreadChart(has, trace));
}

function ratingChart(rows, has, trace) {
  const named = (one, name) => ({ ...one, hovertext: rows.map((row) => row[name] ?? ""), hoverinfo: "x+text+name" });
  const traces = [named(trace("Implied", "rating_notch", COLOURS.blue), "implied_rating")];
  if (has("agency_notch")) traces.push(named(trace("Agency", "agency_notch", COLOURS.ink, { shape: "hv" }), "rating"));
  const notches = traces.flatMap(({ y }) => y).filter(Boolean);
  const [best, worst] = [Math.min, Math.max].map((pick) => notches.reduce((a, b) => pick(a, b)));
  const tickvals = RATINGS.map((_, index) => index + 1).filter((notch) => worst - best < 7 || notch % 3 === 0);
  const y = { tickvals, ticktext: tickvals.map((notch) => RATINGS[notch - 1]), range: [worst + 1, best - 1] };
  return chart("Rating over time", traces, { x: DATES, y, height: HEIGHT, showlegend: true });
}

function probabilityChart(rows, trace) {
  const name = `Within ${f.years(rows.findLast((row) => row.status)?.horizon ?? 1)}, log scale`;
  const tickvals = [1e-4, 1e-3, 0.01, 0.1].flatMap((power) => [power, 2 * power, 5 * power]).concat(1);
  const layout = { x: DATES, y: { ...PERCENT, type: "log", tickvals }, height: HEIGHT, showlegend: true };
  return chart("Default probability over time", [trace(name, "pd_physical", COLOURS.blue)], layout);
}

/** One instrument, since four lines would not be told apart: the bond, unless only the CDS is quoted. */
function spreadChart(has, trace) {
  const isCds = has("cds_bp") && !has("market_spread_bp");
  const [kind, fair, market] = isCds
    ? ["CDS", "fair_cds_bp", "cds_bp"]
    : ["Bond", "fair_spread_bp", "market_spread_bp"];
  const traces = [trace("Fair", fair, COLOURS.blue)];
  if (has(market)) traces.push({ ...trace("Market", market, COLOURS.orange), connectgaps: true });
  const layout = { x: DATES, y: { ...BP, rangemode: "tozero" }, height: HEIGHT, showlegend: true };
  return chart(`${kind} spread over time`, traces, layout);
}

export function drivers(score, firm) {
  const parts = [
    ["Equity volatility", "equity_vol", f.percent(firm.equity_vol)],
    ["Liabilities over equity", "leverage", f.number(firm.debt / firm.equity)],
    ["Past year's return", "equity_return", f.signed(f.percent)(firm.equity_return)],
    ["Year's net income", "net_income", f.money(firm.net_income)],
    ["Cash", "cash", f.money(firm.cash)],
    firm.financial && ["Bank or insurer", "financial", "Yes"],
    ["Floor from the rating's history", "rating_floor", ""],
  ].filter(Boolean);
  const rows = parts.map(([label, name, value]) => {
    const part = score[`contribution_${name}`];
    if (part === null) return [label, "not given", "–"];
    return [label, value, el(part > Math.log(1.5) ? "b.worse" : "span", `× ${f.number(Math.exp(part))}`)];
  });
  const baseline = f.probability(1 / (1 + Math.exp(-score.baseline_log_odds)));
  const remark = note(
    `Each multiplies the odds of default within a year. They start from ${baseline}, for a firm with a volatility ` +
      "of 30% and liabilities equal to its equity.",
  );
  return card("What drives the score", grid("What drives the score", ["", "This firm", "Odds"], rows), remark);
}
