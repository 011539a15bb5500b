// A bond under the empirical credit risk model: its betas, and where its spread may go.

import { call } from "./api.js";
import { BP, chart, COLOURS, dots, line } from "./chart.js";
import { HORIZON } from "./fields.js";
import * as f from "./format.js";
import { card, figures, grid, halves, note, section } from "./parts.js";

const CURVE_POINTS = 100;
const EQUITY_MOVES = [-0.5, -0.3, -0.1, 0.1, 0.3, 0.5, 1];
const PERCENTILES = ["01", "05", "25", "50", "75", "95", "99"];
const LEAD =
  "By the empirical credit risk model, which starts from the market's spread. A stress in Firm moves the fair " +
  "spread instead, so the two differ.";

export const OUTLOOK_FIELDS = [
  HORIZON,
  { name: "equity_drift", label: "Equity drift", unit: "%", placeholder: "0" },
  { name: "thresholds_bp", label: "Spread to watch", unit: "bp" },
];

/** `inputs` are `oas_bp`, `duration`, the outlook's fields and `equity_vol`, without which there is no distribution. */
export async function bondOutlook({ thresholds_bp: watched, ...inputs }, run) {
  const { oas_bp, duration } = inputs;
  const post = (path, body, query) => call(`ecr/${path}`, { body, query, signal: run.signal });
  const thresholds_bp = watched === undefined ? [] : [watched];
  const outlook = inputs.equity_vol && (await post("spread-distribution", { ...inputs, thresholds_bp }));
  const widest = Math.max(1500, 1.25 * oas_bp);
  const spreads = Array.from({ length: CURVE_POINTS + 1 }, (_, step) => ({ oas_bp: (widest * step) / CURVE_POINTS }));
  const moves = EQUITY_MOVES.map((equity_return) => ({ equity_return }));
  const [betas, curves, shocks] = await Promise.all([
    post("betas", { oas_bp, duration }),
    post("betas/batch", spreads, { duration }),
    post("spread-shock/batch", moves, { oas_bp, duration }),
  ]);
  run.warn([...betas.warnings, ...(outlook?.warnings ?? [])]);
  run.warn(
    shocks.filter(({ status }) => status !== "ok"),
    "If the equity moves",
  );
  const horizon = f.years(inputs.horizon ?? 1);
  return [
    section("How it may move", LEAD),
    figures(
      ["Rate beta", f.beta(betas.beta_rate), "to a matching government bond"],
      ["Equity beta", f.beta(betas.beta_equity), "to the issuer's shares"],
      outlook && ["Mean spread", f.bp(outlook.mean_bp), `in ${horizon}`],
      ...(outlook?.thresholds ?? []).map((chance) => [
        `Chance of ending above ${f.bp(chance.threshold_bp)}`,
        f.probability(chance.probability_above),
        `${f.probability(chance.probability_touch)} of touching it`,
      ]),
    ),
    halves(shockTable(shocks), betaChart(curves, oas_bp, betas)),
    outlook && halves(percentileTable(outlook, oas_bp, horizon), densityChart(outlook, oas_bp, horizon)),
  ];
}

function betaChart(curves, oas_bp, { beta_rate, beta_equity }) {
  const traces = [
    line("Rate beta", curves, "oas_bp", "beta_rate", COLOURS.blue),
    line("Equity beta", curves, "oas_bp", "beta_equity", COLOURS.orange),
    dots("This bond", [oas_bp, oas_bp], [beta_rate, beta_equity], COLOURS.ink),
  ];
  const axes = { x: { ...BP, title: "Option-adjusted spread" }, y: { hoverformat: ".3f", rangemode: "tozero" } };
  return chart("Betas by spread", traces, axes, note("Fitted to published betas of returns from 1996 to 2002."));
}

function densityChart({ density, thresholds, p01_bp, p99_bp, probability_zero }, oas_bp, horizon) {
  const title = `Spread distribution in ${horizon}`;
  if (!density.some((point) => point.density_per_bp)) return card(title, note("These inputs leave one outcome."));
  const curve = {
    ...line("Density", density, "oas_bp", "density_per_bp", COLOURS.blue),
    fill: "tozeroy",
    fillcolor: `${COLOURS.pale}55`,
    hovertext: density.map((point) => `${f.probability(point.probability_above)} above ${f.bp(point.oas_bp)}`),
    hoverinfo: "text",
  };
  const [start, end] = [0.7 * Math.min(p01_bp, oas_bp), 1.15 * Math.max(p99_bp, oas_bp)];
  const watched = thresholds.filter(({ threshold_bp }) => start < threshold_bp && threshold_bp < end);
  const marks = [[oas_bp, "Today"], ...watched.map(({ threshold_bp }) => [threshold_bp, "Watched"])];
  const x = { ...BP, title: "Option-adjusted spread", range: [start, end] };
  const y = { title: "Probability density", showticklabels: false, showgrid: false, rangemode: "tozero" };
  const atZero = probability_zero > 0 ? ` The chance of ending at zero is ${f.probability(probability_zero)}.` : "";
  const remark = note(`Equity risk only: no default, rate moves or market-wide spread moves.${atZero}`);
  return chart(title, [curve], { x, y, marks, hovermode: "x" }, remark);
}

function shockTable(shocks) {
  const rows = shocks.map(({ equity_return, shocked_oas_bp, bond_return }) => [
    f.signed(f.percent)(equity_return),
    f.bp(shocked_oas_bp),
    f.signed(f.finePercent)(bond_return),
  ]);
  return card("If the equity moves", grid("If the equity moves", ["Equity return", "Spread", "Bond return"], rows));
}

function percentileTable(outlook, oas_bp, horizon) {
  const rows = PERCENTILES.map((level) => {
    const spread = outlook[`p${level}_bp`];
    return [`${Number(level)}%`, f.bp(spread), f.signed(f.bp)(spread - oas_bp)];
  });
  return card(`Spread in ${horizon}`, grid("Percentiles", ["Percentile", "Spread", "Change"], rows));
}
