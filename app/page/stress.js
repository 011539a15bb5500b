// Sliders that shock one firm, and its score before and after.

import { call } from "./api.js";
import { el, fill } from "./dom.js";
import * as f from "./format.js";
import { card, grid, note } from "./parts.js";
import { inPageWords } from "./wording.js";

/** In percent. */
export const SHOCKS = [
  { name: "equity_shock", label: "Change in equity", value: -30, min: -90, max: 50 },
  { name: "vol_shock", label: "Further change in volatility", value: 0, min: -50, max: 200 },
  { name: "debt_shock", label: "Change in liabilities", value: 0, min: -50, max: 100 },
];
export const HOW_SHOCKED =
  "Equity volatility rises by itself as equity falls. In a market-wide crash it rises further, so add to it.";

const positions = Object.fromEntries(SHOCKS.map(({ name, value }) => [name, value])); // kept from firm to firm

/** `before` is the answer of credit/score to `firm`. */
export async function stressCard(firm, before) {
  const outcome = el("div.outcome", { "aria-live": "polite" });
  let running = null;

  async function update() {
    running?.abort();
    const { signal } = (running = new AbortController());
    const shocks = Object.fromEntries(SHOCKS.map(({ name }) => [name, positions[name] / 100]));
    outcome.ariaBusy = "true";
    const nodes = await call("credit/stress", { body: { ...firm, ...shocks }, signal }).then(
      (after) => comparison(firm, before, after),
      (error) => el("p.field-error", inPageWords(error.message)),
    );
    if (signal.aborted) return;
    fill(outcome, nodes).ariaBusy = "false";
  }

  await update();
  return card(
    "What if",
    SHOCKS.map((shock) => slider(shock, update)),
    outcome,
    note(HOW_SHOCKED),
  );
}

function slider({ name, label, min, max }, update) {
  const input = el("input", { id: `firm-${name}`, type: "range", min, max, step: 5, value: positions[name] });
  const shown = el("b", { "aria-hidden": "true" });
  const say = () => (input.ariaValueText = shown.textContent = `${f.signed(f.count)(positions[name])}%`);
  input.addEventListener("input", () => {
    positions[name] = input.valueAsNumber;
    say();
    update();
  });
  say();
  return el("div.slider", el("label", { for: input.id }, label), input, shown);
}

function comparison(firm, before, after) {
  const rows = [
    ["Implied rating", "implied_rating", f.text],
    ["Default probability", "pd_physical", f.probability],
    ["Fair bond spread", "fair_spread_bp", f.bp],
    ["Fair CDS spread", "fair_cds_bp", f.bp],
    ["Equity volatility", "equity_vol", f.percent],
  ].map(([label, name, show]) => [label, show(before[name] ?? firm[name]), el("b", show(after[`stressed_${name}`]))]);
  const known = before.warnings.map(({ message }) => message);
  const fresh = after.warnings.filter(({ code, message }) => code !== "no_shock" && !known.includes(message));
  const cautions = fresh.map(({ message }) => el("p.caution", inPageWords(message)));
  return [grid("What if", ["", "Before", "After"], rows), cautions];
}
