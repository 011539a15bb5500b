// A portfolio's default loss: its figures, its distribution, and who contributes most to it.

import { chart, COLOURS, PERCENT } from "./chart.js";
import * as f from "./format.js";
import { card, figures, halves, note } from "./parts.js";

export function lossResults(loss, horizon) {
  return [lossFigures(loss, horizon), halves(lossChart(loss), issuerChart(loss))];
}

function lossFigures(loss, horizon) {
  const level = `${f.plain(100 * loss.confidence)}%`;
  const share = (amount) => (loss.exposure ? `${f.finePercent(amount / loss.exposure)} of exposure` : "");
  const simulated = (name) => [f.money(loss[name]), `± ${f.money(loss[`${name}_error`])} · ${share(loss[name])}`];
  return figures(
    ["Exposure", f.money(loss.exposure), `${f.counted(loss.issuers, "issuer")}, ${horizon}`],
    ["Expected loss", f.money(loss.expected_loss), share(loss.expected_loss)],
    [`Value at risk, ${level}`, ...simulated("value_at_risk")],
    [`Expected shortfall, ${level}`, ...simulated("expected_shortfall")],
  );
}

function lossChart({ histogram: { edges, probabilities }, ...loss }) {
  if (edges[0] === edges.at(-1)) return card("Loss distribution", note(`Every scenario loses ${f.money(edges[0])}.`));
  const bins = probabilities.map((chance, index) => ({ chance, from: edges[index], to: edges[index + 1] }));
  // The last bin may take the whole far tail. Drawn to scale, it would dwarf the rest.
  const span = ({ from, to }) => to - from;
  const tail = span(bins.at(-1)) > 1.01 * span(bins[0]) && bins.pop();
  const bars = {
    type: "bar",
    name: "Loss",
    x: bins.map(({ from, to }) => (from + to) / 2),
    y: bins.map(({ chance }) => chance),
    width: bins.map((bin) => 0.9 * span(bin)),
    marker: { color: bins.map(({ to }) => (to > loss.value_at_risk ? COLOURS.orange : COLOURS.pale)) },
    hovertext: bins.map(({ chance, from, to }) => `${f.money(from)} to ${f.money(to)}: ${f.probability(chance)}`),
    hoverinfo: "text",
  };
  const marks = [
    [loss.expected_loss, "Expected"],
    [loss.value_at_risk, "Value at risk"],
    [loss.expected_shortfall, "Shortfall"],
  ];
  const y = { ...PERCENT, title: "Probability, log scale", type: "log", dtick: 1 };
  const measure = loss.measure === "physical" ? "Physical" : "Risk-neutral";
  const beyond = tail && ` Not drawn: ${f.probability(tail.chance)} past ${f.money(tail.from)}.`;
  const remark = note(`${measure}; ${f.count(loss.scenarios)} scenarios, seed ${loss.seed}.`, beyond);
  return chart("Loss distribution", [bars], { x: { title: "Loss" }, y, marks, hovermode: "x" }, remark);
}

function issuerChart({ contributions, expected_shortfall: whole }) {
  const names = contributions.map(({ name, firm_id, row }) => name ?? firm_id ?? `Row ${row}`);
  const parts = contributions.map((issuer) => issuer.expected_shortfall);
  // By rank, since two issuers may share a name.
  const ranks = [...names.keys()];
  const bars = {
    type: "bar",
    orientation: "h",
    name: "Expected shortfall",
    x: parts,
    y: ranks,
    marker: { color: COLOURS.blue },
    hovertext: names.map((name, rank) => `${shortened(name, 60)}: ${f.money(parts[rank])}`),
    hoverinfo: "text",
  };
  const x = { title: "Mean loss in the portfolio's tail", showgrid: true, rangemode: "tozero" };
  const ticktext = names.map((name) => shortened(name, 24));
  const y = { tickvals: ranks, ticktext, autorange: "reversed", showgrid: false };
  const share = whole ? f.percent(parts.reduce((sum, part) => sum + part, 0) / whole) : "all";
  const remark = note(`These make up ${share} of the expected shortfall.`);
  return chart("Largest contributions to expected shortfall", [bars], { x, y, hovermode: "y", bargap: 0.35 }, remark);
}

function shortened(text, length) {
  return text.length > length ? `${text.slice(0, length - 1)}…` : text;
}
