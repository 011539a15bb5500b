// The tests of whether a firm's volatilities return to a level.

import { el } from "./dom.js";
import * as f from "./format.js";
import { card, note, sideBySide } from "./parts.js";

function verdict(test) {
  if (!test) return "Not tested";
  if (test.p_value <= 0.05) return "Reverts to a level";
  return test.p_value <= 0.1 ? "Weak evidence of reversion" : "No evidence of reversion";
}

/** `series` are [label, name], and `tests` has a test under each name. */
export function reversion(series, tests, run) {
  run.warn(tests.warnings, "Mean reversion");
  const tested = series.map(([label, name]) => [label, tests[name]]);
  for (const [label, test] of tested) {
    // The verdict says as much as this warning, and the figures that it warns of are left out.
    run.warn(test?.warnings.filter(({ code }) => code !== "unit_root_not_rejected") ?? [], label);
  }
  const ifReverting = (test) => (test?.p_value <= 0.1 ? test : null);
  const rows = [
    ["P-value", (test) => f.pValue(test?.p_value)],
    ["DF-GLS statistic", (test) => f.number(test?.statistic)],
    ["Critical value at 5%", (test) => f.number(test?.critical_values.p05)],
    ["Long-run level", (test) => f.percent(ifReverting(test)?.long_run_level)],
    ["Half-life", (test) => f.years(ifReverting(test)?.half_life)],
    ["Observations", (test) => f.count(test?.observations)],
  ];
  const verdicts = tested.map(([label, test]) => [el("dt", label), el("dd", verdict(test))]);
  const reading = note(
    "The test asks whether the logarithm could be a random walk. A p-value up to 0.05 says not, and up to 0.10 says " +
      "so weakly. On a short history the test often misses reversion that is there.",
  );
  const parts = el("div.split", el("div", el("dl.verdicts", verdicts), reading), sideBySide("Test", tested, rows));
  return card("Mean reversion", parts);
}
