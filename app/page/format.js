// Numbers as an analyst reads them. What the API leaves null is a dash, and what is tiny never shows as zero.

const formatters = new Map();

function decimals(value, places) {
  if (Math.abs(value) >= 1e15) return value.toExponential(3);
  if (!formatters.has(places)) {
    const digits = { minimumFractionDigits: places, maximumFractionDigits: places };
    formatters.set(places, new Intl.NumberFormat("en-US", digits));
  }
  return formatters.get(places).format(value).replace("-", "−");
}

function floored(value, places) {
  const least = 10 ** -places;
  return value > 0 && value < least ? `<${decimals(least, places)}` : decimals(value, places);
}

const orDash = (format) => (value) => (value === null || value === undefined ? "–" : format(value));

export const count = orDash((value) => decimals(value, 0));
export const number = orDash((value) => decimals(value, 2));
export const beta = orDash((value) => floored(value, 3));
export const pValue = beta;
export const percent = orDash((value) => `${floored(100 * value, 1)}%`);
export const finePercent = orDash((value) => `${floored(100 * value, 2)}%`);
export const bp = orDash((value) => `${floored(value, Math.abs(value) < 10 ? 1 : 0)} bp`);
export const plain = orDash((value) => String(Number(value.toPrecision(10))));
export const years = orDash((value) => `${Number(value.toPrecision(3))} ${value === 1 ? "year" : "years"}`);
export const text = orDash((value) => (typeof value === "object" ? JSON.stringify(value) : String(value)));
export const words = orDash((code) => code.replaceAll("_", " "));

export const probability = orDash((value) => {
  if (value > 0.9999 && value < 1) return ">99.99%";
  return `${floored(100 * value, value > 0 && value < 0.001 ? 3 : 2)}%`;
});

/** Money is in any unit, so it keeps about four digits. */
export const money = orDash((value) => {
  const size = Math.abs(value);
  if (size > 0 && size < 1) return value.toPrecision(3);
  return decimals(value, size >= 1000 ? 0 : size >= 100 ? 1 : 2);
});

/** A number as one would type it in a field. */
export function typed(value) {
  const digits = Math.abs(value) >= 1000 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 4 };
  return value.toLocaleString("en-US", digits);
}

/** `signed(bp)` is `bp` with a plus before a gain. */
export const signed = (format) => (value) => (value > 0 ? `+${format(value)}` : format(value));
export const notches = orDash((value) => (Math.abs(value) < 0.05 ? "0.0" : signed((n) => decimals(n, 1))(value)));

export function counted(amount, noun) {
  return `${count(amount)} ${noun}${amount === 1 ? "" : "s"}`;
}
