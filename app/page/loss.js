// A portfolio's default loss, before and after a stress: its figures, its distribution, and who contributes most.

import { chart, COLOURS, line, PERCENT } from "./chart.js";
import { el } from "./dom.js";
import * as f from "./format.js";
import { card, figures, grid, halves, note } from "./parts.js";
import { HOW_SHOCKED } from "./stress.js";

/** `after` is the loss under the stress that `shocks` describes, if there is one. */
export function lossResults(before, after, horizon, shocks) {
  const cases = [["Before", before, COLOURS.blue], after && ["After", after, COLOURS.orange]].filter(Boolean);
  const level = `${f.plain(100 * before.confidence)}%`;
  const measures = [
    ["Expected loss", "expected_loss"],
    [`Value at risk, ${level}`, "value_at_risk"],
    [`Expected shortfall, ${level}`, "expected_shortfall"],
  ];
  return [
    lossFigures(before, measures, horizon),
    after && comparison(before, after, measures, shocks),
    halves(lossChart(cases), issuerChart(cases)),
  ];
}

function lossFigures(loss, measures, horizon) {
  const figure = ([label, name]) => {
    const error = `${name}_error` in loss && `± ${f.money(loss[`${name}_error`])}`;
    const share = loss.exposure && `${f.finePercent(loss[name] / loss.exposure)} of exposure`;
    return [label, f.money(loss[name]), [error, share].filter(Boolean).join(" · ")];
  };
  const exposure = ["Exposure", f.money(loss.exposure), `${f.counted(loss.issuers, "issuer")}, ${horizon}`];
  return figures(exposure, ...measures.map(figure));
}

function comparison(before, after, measures, shocks) {
  const rows = measures.map(([label, name]) => {
    const change = before[name] ? f.signed(f.percent)(after[name] / before[name] - 1) : "–";
    return [label, f.money(before[name]), el("b", f.money(after[name])), change];
  });
  const table = grid("Loss before and after", ["", "Before", "After", "Change"], rows);
  return card(`The loss after a stress: ${shocks}`, table, note(`These are losses from defaults only. ${HOW_SHOCKED}`));
}

/** As the chance of passing each loss, which can be compared between two sets of bins. */
function lossChart(cases) {
  const [[, before]] = cases;
  const isCertain = ([, { histogram }]) => histogram.edges[0] === histogram.edges.at(-2);
  if (cases.every(isCertain))
    return card("Loss distribution", note(`All or nearly all scenarios lose ${f.money(before.value_at_risk)}.`));
  const traces = cases.map(
    ([
      name,
      {
        histogram: { edges, probabilities },
      },
      colour,
    ]) => {
      const above = (index) => probabilities.slice(index).reduce((sum, chance) => sum + chance, 0);
      const points = probabilities.map((_, index) => ({ loss: edges[index], chance: above(index) }));
      return line(cases.length > 1 ? name : "Loss", points, "loss", "chance", colour);
    },
  );
  const marks = cases.map(([name, loss]) => [
    loss.value_at_risk,
    cases.length > 1 ? `VaR ${name.toLowerCase()}` : "VaR",
  ]);
  const y = { ...PERCENT, title: "Chance of at least this loss", type: "log", dtick: 1 };
  const measure = before.measure === "physical" ? "Physical" : "Risk-neutral";
  const remark = note(`${measure}; ${f.count(before.scenarios)} scenarios, seed ${before.seed}.`);
  return chart("Loss distribution", traces, { x: { title: "Loss", hoverformat: ",.4~r" }, y, marks }, remark);
}

/** The issuers are those that lead in the last case. */
function issuerChart(cases) {
  const [, { contributions, expected_shortfall: whole }] = cases.at(-1);
  const names = contributions.map(({ name, firm_id, row }) => name ?? firm_id ?? `Row ${row}`);
  // By rank, since two issuers may share a name.
  const ranks = [...names.keys()];
  const traces = cases.map(([name, loss, color]) => {
    const byRow = new Map(loss.contributions.map((issuer) => [issuer.row, issuer.expected_shortfall]));
    const x = contributions.map(({ row }) => byRow.get(row));
    const hovertext = names.map((issuer, rank) => `${shortened(issuer, 60)}: ${f.money(x[rank])}`);
    return { type: "bar", orientation: "h", name, x, y: ranks, marker: { color }, hovertext, hoverinfo: "text" };
  });
  const x = { title: "Mean loss in the tail", showgrid: true, rangemode: "tozero" };
  const ticktext = names.map((name) => shortened(name, 24));
  const y = { tickvals: ranks, ticktext, autorange: "reversed", showgrid: false };
  const share = whole ? f.percent(traces.at(-1).x.reduce((sum, part) => sum + part, 0) / whole) : "all";
  const remark = note(
    `These make up ${share} of the expected shortfall${cases.length > 1 ? " after the stress" : ""}.`,
  );
  const layout = { x, y, hovermode: "closest", bargap: 0.3 };
  return chart("Largest contributions to expected shortfall", traces, layout, remark);
}

function shortened(text, length) {
  return text.length > length ? `${text.slice(0, length - 1)}…` : text;
}
