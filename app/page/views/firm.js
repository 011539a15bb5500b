// One firm: its score and the score's history, a stress, and below them the structural models.

import { link } from "../address.js";
import { call } from "../api.js";
import { button, el } from "../dom.js";
import { HORIZON, RATE, RECOVERY, valuesOf } from "../fields.js";
import * as f from "../format.js";
import { Issuer } from "../issuer.js";
import { halves, note } from "../parts.js";
import { drivers, scoreFigures, scoreHistory } from "../score.js";
import { calibrateFirm, isWaiting } from "../store.js";
import { stressCard } from "../stress.js";
import { storedTerms, STRUCTURAL_FIELDS, structuralResults } from "../structural.js";
import { View } from "../view.js";

const OF_BANKS = "Few financial firms failed in the years of the fit, so in a banking crisis the risk is understated.";
const MARKET = [
  RATE,
  { name: "market_spread_bp", label: "Bond spread", unit: "bp" },
  { name: "cds_bp", label: "CDS spread", unit: "bp" },
];
const TERMS = [HORIZON, { name: "maturity", label: "Spreads' maturity", unit: "years", placeholder: "5" }, RECOVERY];

export function firmView() {
  const issuer = new Issuer({
    label: "Firm",
    required: true,
    more: async (loaded, signal) => ({
      ...valuesOf([...MARKET, ...TERMS], loaded?.row ?? {}),
      ...(await storedTerms(loaded, signal)),
    }),
  });
  const view = new View({
    id: "firm",
    title: "A firm",
    lead: "How bad it is in rating terms, what it should pay, and what a fall in its equity would do.",
    groups: [
      { legend: "Which firm", fields: issuer.choiceFields, after: issuer.notes },
      { legend: "Its figures", fields: issuer.figureFields },
      { legend: "The market", fields: MARKET },
      { legend: "Horizon and recovery", folded: true, fields: TERMS },
      { legend: "Structural models", folded: true, fields: STRUCTURAL_FIELDS },
    ],
    inputs: "Choose a firm, or change its figures",
    calculate,
  });
  issuer.attach(view);

  async function calculate(values, run) {
    const { loaded } = issuer;
    const lasting = { ...issuer.inputs(values), rate: values.rate, recovery: values.recovery };
    const firm = { ...lasting, ...valuesOf([...MARKET, ...TERMS], values) };
    const score = await call("credit/score", { body: firm, signal: run.signal });
    run.warn(score.warnings);
    const [stress, structural] = await Promise.all([stressCard(firm, score), structuralResults(values, lasting, run)]);
    // A firm's own label has no history, so it serves only for today.
    const agency = loaded?.row.rating ?? (values.date ? null : loaded?.rating);
    return [
      loaded && subject(issuer),
      scoreFigures(score, firm, agency),
      firm.financial && note(OF_BANKS),
      loaded && [offerToScore(loaded), scoreHistory(loaded.rows)],
      halves(stress, drivers(score, firm)),
      structural,
    ];
  }

  function offerToScore({ firm_id, rows }) {
    async function scoreFirm(_, run) {
      run.progress("Scoring");
      await calibrateFirm(firm_id, "score");
      issuer.forget();
      await view.prepare(run);
      return calculate(view.form.values(), run);
    }
    const waiting = rows.filter(isWaiting).length;
    const why = `Its history has ${f.counted(waiting, "date")} with no up-to-date score.`;
    return (
      waiting > 0 &&
      el(
        "div.offer",
        why,
        button("Score and store", () => view.run(scoreFirm)),
      )
    );
  }

  return view;
}

function subject(issuer) {
  const { name, sector, row, isStored } = issuer.loaded;
  const { id, date } = issuer.wanted();
  const edited = issuer.edited().join(", ");
  const links = isStored && [
    link("Price a bond", "bond", { id, date }),
    link("Price a CDS", "cds", { id, date }),
    link("Volatility", "history", { id, to: date }),
  ];
  const about = [sector, `on ${row.date}`].filter(Boolean).join(", ");
  const caution = edited && el("p.caution", `With your own figures for: ${edited}. The history is without them.`);
  return el("div.subject", el("h2", name), el("span.lead", about), links && el("span.links", links), caution || null);
}
