// A quoted spread against the one that the issuer's score calls fair.

import { link } from "./address.js";
import { call } from "./api.js";
import { el } from "./dom.js";
import * as f from "./format.js";
import { note } from "./parts.js";

const NEAR = 1.25; // within this factor, a gap says nothing
const FAR = 3; // beyond this one, it says that the score or the quote is missing something
const OLD_DAYS = 35;
const CAVEAT =
  "This is a screen, and no trading signal: the market may know what the score does not, and the fair level does " +
  "not move with the market as a whole.";

/** The issuer's score on these `terms`, or null if there is no issuer. `day` is the quote's. */
export async function issuerScore(issuer, values, terms, day, run) {
  const firm = issuer.inputs(values);
  if (!firm) return null;
  const score = await run.attempt("Issuer", call("credit/score", { body: { ...firm, ...terms }, signal: run.signal }));
  run.warn(score?.warnings ?? [], "Issuer");
  const { isStored, row } = issuer.loaded ?? {};
  if (isStored && Math.abs(new Date(day) - new Date(row.date)) > OLD_DAYS * 864e5) {
    run.warn([{ message: `Its figures are of ${row.date}, and the quote is of ${day}.` }], "Issuer");
  }
  return score;
}

/** Warns where one of the quote and the issuer is the reader's, and the other is still the example's. */
export function warnOfMixture(issuer, what, isInvented, run) {
  if (isInvented === issuer.isExample()) return;
  const message = `The ${isInvented ? what : "issuer"} is still the invented example. Enter your own.`;
  run.warn([{ message }]);
}

/** `words` are the verdicts on a spread that is wide, near fair and tight. `isMoot` if it says little of credit. */
export function verdict(issuer, score, { market, fair, years, words, isMoot }) {
  if (!score) return el("div.verdict", "To set this against a fair spread, choose the issuer or type in its figures.");
  let headline = words[market > NEAR * fair ? 0 : market < fair / NEAR ? 2 : 1];
  if (market > FAR * fair) headline = "Far wider than the score can explain";
  if (market < fair / FAR) headline = "Far tighter than the score can explain";
  if (isMoot) headline = "No verdict: see the warning";
  const { loaded } = issuer;
  const who = loaded?.isStored ? link(loaded.name, "firm", issuer.wanted()) : (loaded?.name ?? "this issuer");
  const gap = `${f.bp(Math.abs(market - fair))} ${market < fair ? "less" : "more"}`;
  const edited = issuer.edited(issuer.figureFields).length > 0 && " as you have changed it";
  const sentence = [`It pays ${gap} than is usual at ${f.years(years)} for a firm like `, who, edited, "."];
  return el("div.verdict", el("h2", headline), el("p", sentence), note(CAVEAT));
}
