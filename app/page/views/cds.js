// A CDS from its quote: the upfront or the spread, and how that stands against the issuer's score.

import { call } from "../api.js";
import { issuerScore, verdict, warnOfMixture } from "../fair-value.js";
import { oneOf, RATE, RECOVERY, today, valuesOf } from "../fields.js";
import * as f from "../format.js";
import { Issuer } from "../issuer.js";
import { card, figures, grid, halves, note } from "../parts.js";
import { ratingFigure } from "../score.js";
import { View } from "../view.js";

const SEMIANNUAL_ROLL = "2015-12-20";
const LONGEST_HORIZON = 15;
const WORDS = ["Protection is dear", "Near fair", "Protection is cheap"];
const [QUOTED_AS, ...QUOTES] = oneOf("quoted_as", "Quoted as", [
  { name: "quoted_spread_bp", label: "Spread", unit: "bp" },
  { name: "upfront", label: "Upfront", unit: "%" },
]);
const TERMS = [
  { name: "coupon_bp", label: "Running coupon", unit: "bp", placeholder: "100" },
  { name: "tenor", label: "Tenor", unit: "years", placeholder: "5" },
  { name: "trade_date", label: "Trade date", kind: "date", value: today(), required: true },
  { ...RATE, value: "4", required: true },
  RECOVERY,
];
const NOTIONAL = { name: "notional", label: "Notional", value: "10,000,000", required: true };
const MATURITY = { name: "maturity_date", label: "Maturity date", kind: "date", hint: "In place of the tenor." };

export function cdsView() {
  const issuer = new Issuer({ label: "Issuer", more: lastQuote, kept: ["quoted_as"] });
  const view = new View({
    id: "cds",
    title: "A CDS",
    lead: "What a quote costs in cash, the default risk that it prices, and whether that is more than the issuer's.",
    groups: [
      { legend: "The quote", fields: [QUOTED_AS, ...QUOTES, ...TERMS] },
      { legend: "More terms", folded: true, fields: [NOTIONAL, MATURITY] },
      { legend: "Its issuer", fields: [...issuer.choiceFields, ...issuer.figureFields], after: issuer.notes },
    ],
    inputs: "Enter a quote",
    calculate(values, run) {
      const isInvented = issuer.isExample() && !values.upfront && view.form.field("quoted_spread_bp").isAsSet();
      warnOfMixture(issuer, "quote", isInvented, run);
      return calculate(issuer, values, run);
    },
  });
  issuer.attach(view);

  /** An issuer brings its last quote, with that day's rate, unless the reader has typed one. */
  function lastQuote(loaded) {
    const [spread, upfront] = QUOTES.map(({ name }) => view.form.field(name));
    if (upfront.input.value || (spread.input.value && !spread.isAsSet())) return {};
    const { cds_bp, date, rate, recovery } = loaded?.row ?? {};
    const quote = { quoted_as: spread.name, quoted_spread_bp: cds_bp };
    if (loaded?.isStored && cds_bp) return { ...quote, trade_date: date, rate, recovery };
    for (const field of TERMS.map(({ name }) => view.form.field(name))) if (field.isAsSet()) field.reset();
    return quote;
  }

  return view;
}

async function calculate(issuer, values, run) {
  const { notional, trade_date, rate, recovery, tenor = 5 } = values;
  const maturity_date = values.maturity_date ?? quarterlyMaturity(trade_date, tenor);
  const contract = {
    ...valuesOf([...QUOTES, ...TERMS], values),
    maturity_date,
    tenor: maturity_date ? undefined : tenor,
  };
  const cds = await call("cds/convert", { body: contract, signal: run.signal });
  run.warn(cds.warnings);
  const years = values.maturity_date ? cds.maturity : tenor;
  const terms = { rate, recovery, maturity: years, horizon: Math.min(cds.maturity, LONGEST_HORIZON) };
  const score = await issuerScore(issuer, values, terms, trade_date, run);
  const [market, fair] = [cds.quoted_spread_bp, score?.fair_cds_bp];
  const payer = cds.upfront < 0 ? "seller" : "buyer";
  return [
    verdict(issuer, score, { market, fair, years, words: WORDS }),
    figures(
      ["Quoted spread", f.bp(market), `to ${cds.maturity_date}`],
      score && ["Fair CDS spread", f.bp(fair), `gap ${f.signed(f.bp)(market - fair)}`],
      ["Upfront payment", f.finePercent(cds.upfront), `of notional; the ${payer} of protection pays`],
      score && ratingFigure(score, issuer.loaded?.row.rating),
    ),
    halves(cash(cds, notional), risk(cds, cds.maturity <= LONGEST_HORIZON && score)),
  ];
}

/** Contracts once rolled each quarter, and the API then needs the date: the next quarter's 20th, plus the tenor. */
function quarterlyMaturity(trade_date, tenor) {
  if (trade_date >= SEMIANNUAL_ROLL) return undefined;
  const [year, month, day] = trade_date.split("-").map(Number);
  const roll = 3 * Math.ceil((month + (day >= 20)) / 3);
  return new Date(Date.UTC(year, roll - 1 + Math.round(12 * tenor), 20)).toISOString().slice(0, 10);
}

function cash(cds, notional) {
  const rows = [
    ["Upfront", cds.upfront],
    ["Less accrued coupon", cds.accrued],
    ["Cash to settle", cds.cash_settlement],
    ["Value of one basis point", cds.spread_dv01],
  ].map(([label, share]) => [label, f.money(share * notional)]);
  const remark = note("By the ISDA standard model. The buyer of protection pays a positive amount.");
  return card("Settlement", grid("Settlement", ["", `On ${f.count(notional)}`], rows), remark);
}

function risk(cds, score) {
  const rows = [
    ["Priced by the quote, risk-neutral", f.probability(cds.pd_risk_neutral)],
    score && ["By the score, physical", f.probability(score.pd_physical)],
    ["Hazard rate of the quote, a year", f.finePercent(cds.hazard_rate)],
  ].filter(Boolean);
  const remark = note("A quote also pays for bearing the risk, so it usually prices more defaults than happen.");
  return card(
    "Default probability",
    grid("Default probability", ["", `Within ${f.years(cds.maturity)}`], rows),
    remark,
  );
}
