// A bond from its price: its spread, whether that is cheap for its issuer, and how it may move.

import { call } from "../api.js";
import { bondOutlook, OUTLOOK_FIELDS } from "../bond-outlook.js";
import { issuerScore, verdict, warnOfMixture } from "../fair-value.js";
import { oneOf, RATE, RECOVERY, today, valuesOf } from "../fields.js";
import * as f from "../format.js";
import { Issuer } from "../issuer.js";
import { figures } from "../parts.js";
import { ratingFigure } from "../score.js";
import { View } from "../view.js";

const WORDS = ["Cheap for its risk", "Near fair", "Rich for its risk"];
const MOOT = new Set(["distressed_price", "near_maturity", "negative_spread", "price_scale"]);
const FREQUENCIES = Object.entries({ 1: "Yearly", 2: "Half-yearly", 4: "Quarterly", 12: "Monthly" });
const DAY_COUNTS = ["30/360", "act/act"].map((name) => [name, name]);
const YEAR_MS = 365 * 864e5;

const [QUOTED_AS, ...QUOTES] = oneOf("quoted_as", "Quoted as", [
  { name: "price", label: "Clean price", value: "85.25" },
  { name: "yield", label: "Yield", unit: "%", doubtBelow: 0.2 },
  { name: "z_spread_bp", label: "Z-spread", unit: "bp" },
]);
const TERMS = [
  { name: "coupon", label: "Coupon", unit: "%", value: "7.25", required: true, doubtBelow: 0.12 },
  { name: "maturity_date", label: "Maturity date", kind: "date", value: today(60), required: true },
  { name: "settlement_date", label: "Settlement date", kind: "date", value: today(), required: true },
  { ...RATE, value: "4", required: true, hint: "The government's to that maturity, continuously compounded." },
];
const MORE_TERMS = [
  { name: "coupon_frequency", label: "Coupons", kind: "select", choices: FREQUENCIES, value: "2", parse: Number },
  { name: "day_count", label: "Day count", kind: "select", choices: DAY_COUNTS, value: "30/360" },
  { name: "issue_date", label: "Issue date", kind: "date" },
  { name: "call_date", label: "Call date", kind: "date" },
  { name: "call_price", label: "Call price" },
];

export function bondView() {
  const issuer = new Issuer({ label: "Issuer" });
  const view = new View({
    id: "bond",
    title: "A bond",
    lead: "Its spread from its price, and whether that is cheap for its issuer's risk.",
    groups: [
      { legend: "The bond", fields: [QUOTED_AS, ...QUOTES, ...TERMS] },
      { legend: "More terms", folded: true, fields: [...MORE_TERMS, RECOVERY] },
      { legend: "Its issuer", fields: [...issuer.choiceFields, ...issuer.figureFields], after: issuer.notes },
      { legend: "Outlook", folded: true, fields: OUTLOOK_FIELDS },
    ],
    inputs: "Enter a bond",
    calculate(values, run) {
      const isInvented = [...QUOTES, ...TERMS.slice(0, 2)].every(({ name }) => view.form.field(name).isExample());
      warnOfMixture(issuer, "bond", isInvented, run);
      return calculate(issuer, values, run);
    },
  });
  issuer.attach(view);
  return view;
}

async function calculate(issuer, values, run) {
  const { settlement_date, rate, recovery, equity_vol } = values;
  const terms = valuesOf([...TERMS, ...MORE_TERMS], values);
  const price = (quote) => call("bonds/spread", { body: { ...terms, ...quote }, signal: run.signal });
  const bond = await price(valuesOf(QUOTES, values));
  run.warn(bond.warnings);
  // The spread to maturity of a bond that is likely to be called is mostly the price of the call.
  const isCalled = bond.worst_date !== values.maturity_date;
  const market = bond.spread_to_worst_bp;
  const years = (new Date(bond.worst_date) - new Date(settlement_date)) / YEAR_MS;
  const moving = { oas_bp: market, duration: bond.spread_duration, equity_vol, ...valuesOf(OUTLOOK_FIELDS, values) };
  const [score, outlook] = await Promise.all([
    issuerScore(issuer, values, { rate, recovery, maturity: years }, settlement_date, run),
    market >= 0 && run.attempt("Outlook", bondOutlook(moving, run)),
  ]);
  const fair = score?.fair_spread_bp;
  const atFair = score && !values.call_date && (await run.attempt("Fair price", price({ z_spread_bp: fair })));
  if (isCalled) run.tell("The spread and yield are to the call. The duration and the outlook are to maturity.");
  const end = isCalled ? `to the call on ${bond.worst_date}` : "to maturity";
  return [
    verdict(issuer, score, {
      market,
      fair,
      years,
      words: WORDS,
      isMoot: bond.warnings.some(({ code }) => MOOT.has(code)),
    }),
    figures(
      ["Market spread", f.bp(market), `z-spread ${end}`],
      score && ["Fair bond spread", f.bp(fair), `gap ${f.signed(f.bp)(market - fair)}`],
      ["Price", f.number(bond.price), atFair ? `${f.number(atFair.price)} at the fair spread` : "clean"],
      ["Yield to worst", f.finePercent(bond.yield_to_worst), `duration ${f.number(bond.modified_duration)}`],
      score && ratingFigure(score, issuer.loaded?.row.rating),
    ),
    outlook,
  ];
}
