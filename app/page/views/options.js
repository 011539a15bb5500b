// An option chain's smile against that of each model fitted to it.

import { call, exampleFile } from "../api.js";
import { chart, COLOURS, dots, line, PERCENT } from "../chart.js";
import { el } from "../dom.js";
import { RATE, READING, RECOVERY } from "../fields.js";
import * as f from "../format.js";
import { card, figures, grid, halves, note, sideBySide } from "../parts.js";
import { explained, queryFor } from "../questions.js";
import { View } from "../view.js";

const MODELS = [
  ["merton", "Merton", COLOURS.blue],
  ["merton_anchored", "Merton, anchored", COLOURS.green],
  ["jump_to_ruin", "Jump to ruin", COLOURS.orange],
];
const CURVE_POINTS = 60;
const NEAREST = ["", "Near two months"];
const EXERCISE = [
  ["european", "European"],
  ["american", "American"],
];
const FILE_HINT = "From yfinance or CBOE, or any table with expiry, type, strike, bid and ask.";

const GROUPS = [
  {
    legend: "Quotes",
    fields: [
      { name: "file", label: "Option chain file", kind: "file", placeholder: "Invented example", hint: FILE_HINT },
      { ...RATE, value: "4" },
      { name: "spot", label: "Share price", value: "40", placeholder: "from the file" },
      { name: "quote_date", label: "Quote date", kind: "date", value: "2026-01-20" },
      { name: "expiry", label: "Expiry", kind: "select", choices: [NEAREST] },
      { name: "exercise", label: "Exercise", kind: "select", choices: EXERCISE, value: "european" },
    ],
  },
  {
    legend: "The debt",
    fields: [
      { name: "maturity", label: "Maturity", unit: "years", value: "5", placeholder: "5" },
      { ...RECOVERY, value: "40" },
      { name: "equity", label: "Equity value", value: "4,000" },
      { name: "debt", label: "Debt", value: "1,500", hint: "Give equity and debt for the anchored model." },
    ],
  },
  { legend: "Reading the file", folded: true, fields: READING },
];

export function optionsView() {
  const lead = "The default risk that a stock's volatility skew implies, and how well each model draws that skew.";
  const isExample = ({ file }) => !file;
  const view = new View({ id: "options", title: "Options", lead, groups: GROUPS, calculate, isExample });
  let isOwn = false;
  view.node.addEventListener("filechosen", () => {
    // What describes the invented stock must not be applied to a real one.
    for (const field of ["rate", "spot", "quote_date", "equity", "debt"].map((name) => view.form.field(name))) {
      if (!isOwn && field.isExample()) field.input.value = "";
    }
    view.form.field("expiry").offer([NEAREST]);
    view.act();
  });
  view.form.field("expiry").input.addEventListener("change", () => view.run());

  async function calculate({ file, ...query }, run) {
    isOwn = Boolean(file);
    const body = file ?? (await exampleFile("chain.csv"));
    const reading = call("options/chain", { body, query: queryFor(body, query), signal: run.signal });
    const chain = await reading.catch((error) => Promise.reject(explained(error, body, view)));
    view.form.field("expiry").offer([NEAREST, ...chain.expiries.map((date) => [date, date])]);
    return results(chain, run);
  }

  return view;
}

async function results(chain, run) {
  run.warn(chain.warnings);
  const fits = [];
  for (const [key, name, colour] of MODELS) {
    const fit = chain.models[key];
    if (fit) run.warn(fit.status === "ok" ? fit.warnings : [{ message: `No fit. ${fit.message}` }], name);
    if (fit?.status === "ok") fits.push([name, fit, colour]);
  }
  const quotes = chain.quotes_used.filter(({ used_for }) => used_for.includes("smile"));
  const strikes = quotes.map(({ strike }) => strike);
  const curves = await Promise.all(
    fits.map(async ([name, fit, colour]) => {
      const smile = await run.attempt(name, modelSmile(fit, chain, strikes, run.signal));
      run.warn(smile?.warnings ?? [], name);
      return smile && line(name, smile.by_strike, "strike", "implied_vol", colour);
    }),
  );
  const market = dots(
    "Market",
    strikes,
    quotes.map(({ implied_vol }) => implied_vol),
    COLOURS.ink,
  );
  const marks = [
    [chain.put25_strike, "25-delta put"],
    [chain.atm_strike, "50-delta"],
  ];
  const axes = { x: { title: "Strike", hoverformat: ",.2f" }, y: PERCENT, marks, height: 320 };
  return [
    figures(
      ["At-the-money volatility", f.finePercent(chain.atm_vol), `strike ${f.money(chain.atm_strike)}`],
      ["25-delta put volatility", f.finePercent(chain.put25_vol), `strike ${f.money(chain.put25_strike)}`],
      ["Skew", points(chain.skew), `± ${f.number(100 * chain.skew_uncertainty)} from bid and ask`],
      ["Expiry", chain.expiry ?? f.years(chain.option_expiry), `forward ${f.money(chain.forward)}`],
    ),
    chart("Implied volatility by strike", [...curves.filter(Boolean), market], axes),
    halves(fits.length > 0 && modelTable(fits, chain), quoteTable(chain)),
  ];
}

function modelSmile(fit, chain, quoted, signal) {
  const [low, high] = [Math.min(...quoted), Math.max(...quoted)];
  const strikes = Array.from({ length: CURVE_POINTS + 1 }, (_, step) => low + ((high - low) * step) / CURVE_POINTS);
  // At a rate of zero the spot is the forward, which holds the chain's dividends and carry.
  const terms = { strikes, spot: chain.forward, option_expiry: chain.option_expiry, maturity: chain.inputs.maturity };
  return call("options/smile", { body: { ...parameters(fit), ...terms }, signal });
}

function parameters({ fit, asset_vol, pv_leverage, pd_risk_neutral, default_intensity, diffusion_vol }) {
  if (default_intensity !== null) return { model: "jump_to_ruin", default_intensity, diffusion_vol };
  return fit === "skew_capped" ? { pd_risk_neutral } : { asset_vol, pv_leverage };
}

const points = (skew) => `${f.number(100 * skew)} pts`;

function modelTable(fits, { inputs }) {
  const rows = [
    ["Default probability, risk-neutral", (fit) => f.probability(fit.pd_risk_neutral)],
    [`Spread at ${f.plain(100 * inputs.recovery)}% recovery`, (fit) => f.bp(fit.fixed_recovery_spread_bp)],
    ["Spread at the model's recovery", (fit) => f.bp(fit.spread_bp)],
    ["Skew", (fit) => points(fit.model_skew)],
    ["Asset volatility", (fit) => f.percent(fit.asset_vol)],
    ["Leverage, discounted", (fit) => f.percent(fit.pv_leverage)],
    ["Default intensity, a year", (fit) => f.finePercent(fit.default_intensity)],
  ];
  const remark = note("Jump to ruin reads the whole skew as default risk, so take it as a high estimate.");
  return card(`Credit at ${f.years(inputs.maturity)}`, sideBySide("Models", fits, rows), remark);
}

function quoteTable({ quotes_used, quotes_left_out }) {
  const reasons = [...Map.groupBy(quotes_left_out, ({ reason }) => reason)].map(([reason, quotes]) => [
    f.words(reason),
    f.count(quotes.length),
    el("span.prose", `Row ${quotes[0].row}: ${quotes[0].message}`),
  ]);
  const title = `${f.counted(quotes_used.length, "quote")} used, ${f.count(quotes_left_out.length)} left out`;
  const headers = ["Reason", "Quotes", el("span.prose", "The first")];
  return card(title, reasons.length > 0 && grid("Quotes left out", headers, reasons));
}
