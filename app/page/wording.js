// The API's messages speak of fields and query options. These are the same messages for a reader of the page.

export const SIZE_UNKNOWN = /Without usd_per_unit .*? USD millions\. ?/;

const REWORDED = [
  [SIZE_UNKNOWN, "The unit of money is not stated, so the rating and spreads are those of a firm of middling size. "],
  [
    /equity × usd_per_unit is under .*? rests on it\./,
    "The market value is under $1 million or over $10 trillion, so the unit of money is probably wrong.",
  ],
  [/ \(max_skew\)/, ""],
  [/, equity × usd_per_unit,/, ""],
  [/set financial to true/, "mark it as a bank or insurer"],
  [/For a backtest add publication_lag_days.*? as they are\./, "For a backtest, give the days to publication."],
];
const NAMES = {
  equity_vol: "equity volatility",
  equity_return: "equity return",
  net_income: "net income",
  firm_id: "firm",
  maturity_date: "maturity date",
  settlement_date: "settlement date",
  trade_date: "trade date",
  quote_date: "quote date",
  atm_vol: "the at-the-money volatility",
  fixed_recovery_spread_bp: "the spread at a fixed recovery",
  merton_anchored: "the anchored model",
  jump_to_ruin: "jump to ruin",
};
const NAME = new RegExp(`(?<![=:\\w])(${Object.keys(NAMES).join("|")})(?![=:\\w])`, "g");
const ADVICE = /\b[a-z_]+=\S|\/v1\/|\bquery\b/;

export function inPageWords(message) {
  const reworded = REWORDED.reduce((text, [old, fresh]) => text.replace(old, () => fresh), message ?? "");
  const kept =
    reworded
      .split(/(?<=\.) /)
      .map(withoutAdvice)
      .filter(Boolean)
      .join(" ") || reworded;
  const named = kept.replace(NAME, (name) => NAMES[name]);
  return named.replace(/(?<=^|\. )[a-z](?=[a-z]* )/g, (letter) => letter.toUpperCase()).trim();
}

/** What a sentence says before it turns to query options, if that can stand alone. The first says what is wrong. */
function withoutAdvice(sentence, index) {
  if (!ADVICE.test(sentence)) return sentence;
  const [fact] = sentence.split(/: |; |, so /);
  if (!ADVICE.test(fact)) return `${fact}.`;
  return index === 0 && sentence;
}
