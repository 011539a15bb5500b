"""Fits the built-in credit score with `obligor.credit.fit`, and prints its quality out of fold.

    python -m scripts.fit_credit_score PANEL [FINANCIALS] [--check]

PANEL has a row for each firm and month: firm_id, the inputs of credit/score in USD millions, rating and defaulted.
FINANCIALS has firm_id, date, equity, equity_vol, debt, rate and cds_bp; without it that part stays as it is.
docs/score.md says where both came from. With --check nothing is written.
"""

import argparse
import json
import math
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from scipy.stats import spearmanr

from obligor import credit, merton, studies
from obligor.credit._coefficients import BUILT_IN_FILE
from obligor.credit._features import FIRM

# ln(spread in bp) = 1.51 + 0.303 notch + 0.54 ln(years), and five-year CDS at 0.53 of that, summarise 1,485 US bonds of
# 414 issuers in spring 2023. Those bonds are not public, so these four numbers are carried over and not fitted here.
_BBB_AT_FIVE_YEARS = 1.51 + 0.303 * 9 + 0.54 * math.log(5)
SPREAD = {
    "bond_intercept": _BBB_AT_FIVE_YEARS,
    "cds_intercept": _BBB_AT_FIVE_YEARS + math.log(0.53),
    "notch": 0.303,
    "maturity": 0.54,
}
# From then on the CDS of Fannie Mae and Freddie Mac priced the US Treasury's support, and not their balance sheets.
_UNDER_CONSERVATORSHIP = pl.col("firm_id").is_in(["FNMA", "FMCC"]) & (pl.col("date") > "2008-09-06")


def _inputs(table: pl.DataFrame, names: tuple[str, ...] = FIRM) -> dict[str, Any]:
    return {name: table[name].cast(pl.Float64).to_numpy() for name in names if name in table}


def _read(path: Path) -> pl.DataFrame:
    return pl.read_csv(path, infer_schema_length=None).with_columns(usd_per_unit=1e6)


def _report_panel(title: str, panel: pl.DataFrame, inputs: dict[str, Any], outcomes: dict[str, Any]) -> None:
    firm, notch = panel["firm_id"].to_numpy(), outcomes["notch"]
    found = credit.out_of_fold(firm=firm, **inputs, **outcomes)
    structural = merton.calibrate(**_inputs(panel, ("equity", "equity_vol", "debt", "rate"))).pd_physical
    test = studies.backtest(found.pd_physical, outcomes["defaulted"], firm=firm, other_pd=structural)
    rated = ~np.isnan(notch)
    print(f"\n{title}\naccuracy ratio {test.model.accuracy_ratio}\nless Merton's {test.accuracy_ratio_difference}")
    print(f"predicted over observed {test.model.predicted_over_observed}")
    for band in test.model.bands:
        print(
            f"  from {band.low:.1%}: {band.rows} rows, predicted {band.predicted:.2%}, seen {band.observed.value:.2%}"
        )
    for letter, best in (("A", 5), ("BBB", 8), ("BB", 11), ("B", 14)):
        print(
            f"median of those rated {letter}: {np.median(found.pd_physical[(notch >= best) & (notch <= best + 2)]):.3%}"
        )
    within = np.mean(abs(found.rating_notch.round() - notch)[rated] <= 2)
    print(f"lowest {found.pd_physical.min():.4%}; outside the range {np.mean(found.outside_range > 0):.2%}")
    print(f"rating: Spearman {spearmanr(found.rating_notch[rated], notch[rated])[0]:.3f}, within two {within:.1%}")
    for years in (2, 3):
        if f"defaulted_{years}y" in panel:
            later = credit.out_of_fold(firm=firm, **inputs, **outcomes, horizon=years).pd_physical
            model = studies.backtest(later, panel[f"defaulted_{years}y"].to_numpy(), draws=0).model
            ratio, level = model.accuracy_ratio.value, model.predicted_over_observed.value
            print(f"{years} years: accuracy ratio {ratio:.3f}, predicted over observed {level:.2f}")


def _fit_financials(table: pl.DataFrame, coefficients: credit.Coefficients) -> credit.Coefficients:
    table = table.filter(~_UNDER_CONSERVATORSHIP)
    columns = _inputs(table, (*FIRM, "cds_bp"))
    return credit.fit(
        firm=table["firm_id"].to_numpy(), spread_slopes=True, coefficients=coefficients, **columns
    ).coefficients


def _report_financials(table: pl.DataFrame, coefficients: credit.Coefficients) -> None:
    """Each firm by a fit to the others."""
    firms = table.partition_by("firm_id")
    fits = [_fit_financials(table.filter(pl.col("firm_id") != firm["firm_id"][0]), coefficients) for firm in firms]
    for title, names in (("with rate", FIRM), ("without rate", FIRM[:-1])):
        scored = pl.concat(
            firm.with_columns(fair=credit.score(**_inputs(firm, names), coefficients=fit).fair_cds_bp)
            for firm, fit in zip(firms, fits, strict=True)
        )
        for rows, part in (("all rows", scored), ("outside conservatorship", scored.filter(~_UNDER_CONSERVATORSHIP))):
            fair, quoted = part["fair"].to_numpy(), part["cds_bp"].to_numpy()
            within = np.mean(abs(np.log(fair / quoted)) <= math.log(2))
            print(
                f"financial CDS {title}, {rows}: Spearman {spearmanr(fair, quoted)[0]:.3f}, within a factor of two "
                f"{within:.1%}, median {np.median(fair):.0f} bp against {np.median(quoted):.0f}"
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("panel", type=Path)
    parser.add_argument("financials", type=Path, nargs="?")
    parser.add_argument("--check", action="store_true")
    arguments = parser.parse_args()
    panel = _read(arguments.panel)
    places = {rating: studies.rating_notch(rating) for rating in panel["rating"].drop_nulls().unique()}
    notch = panel["rating"].replace_strict(places, default=None, return_dtype=pl.Float64).to_numpy() + 1
    outcomes = {"defaulted": panel["defaulted"].to_numpy(), "notch": np.where(notch <= 21, notch, np.nan)}
    start = credit.built_in_coefficients() | {"spread": SPREAD}
    found = credit.fit(firm=panel["firm_id"].to_numpy(), coefficients=start, **_inputs(panel), **outcomes)
    coefficients = found.coefficients
    print(*found.warnings.values())
    _report_panel("Every input", panel, _inputs(panel), outcomes)
    _report_panel(
        "Equity, its volatility, debt and financial", panel, _inputs(panel, (*FIRM[:3], "financial")), outcomes
    )
    if arguments.financials:
        financials = _read(arguments.financials).with_columns(financial=1)
        _report_financials(financials, coefficients)
        coefficients = _fit_financials(financials, coefficients)
    if not arguments.check:
        BUILT_IN_FILE.write_text(json.dumps(coefficients, indent=1) + "\n", "utf-8")


if __name__ == "__main__":
    main()
