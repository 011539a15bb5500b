"""Prints how early the watchlist's signals come on real firms, from a throwaway store.

    python -m scripts.measure_watchlist PANEL FINANCIALS

Both files are uploaded as they are, with money in USD millions; docs/score.md says where they came from. PANEL's
outcomes, `defaulted` and `default_date`, are no input of the store, and are joined to the lists afterwards.
"""

import argparse
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from db.database import Database
from obligor import credit, studies
from obligor.credit._features import FIRM
from schemas.histories import CalibrationOptions
from schemas.watchlist import WatchlistOptions
from services.histories import calibrate_firms, firm_ids
from services.histories.observations import store_observations
from services.histories.watchlist import watchlist
from services.histories.watchlist.signals import ALERT_PD
from services.tables import Upload

# The days of Lehman's filing, of the Federal Reserve's loan to AIG, and of the two conservatorships.
FAILURES = {"LEH": date(2008, 9, 15), "AIG": date(2008, 9, 16), "FNMA": date(2008, 9, 6), "FMCC": date(2008, 9, 6)}
_KEY = ("firm_id", "date")
_SIGNALS = {"alert": pl.col("signal") == "alert", "alert or watch": pl.col("signal").is_in(["alert", "watch"])}


@contextmanager
def _stored(path: Path, **query: str) -> Iterator[Database]:
    with tempfile.TemporaryDirectory() as folder, closing(Database(f"sqlite:///{folder}/store.db")) as database:
        store_observations(database, Upload.of(path.read_bytes()), {"usd_per_unit": "1e6", **query})
        calibrate_firms(database, firm_ids(database), CalibrationOptions(model="score"))
        yield database


def _listed(path: Path, **query: str) -> pl.DataFrame:
    """The file's rows, each with its row in the list of its own date."""
    rows = pl.read_csv(path, infer_schema_length=None, try_parse_dates=True)
    with _stored(path, **query) as database:
        lists = [watchlist(database, WatchlistOptions(date=day)).rows.filter(date=day) for day in rows["date"].unique()]
    shown = pl.concat(lists).select(*_KEY, "signal", "pd_physical", "reason")
    return rows.join(shown, _KEY, "left").sort(_KEY)


def _unbroken_since(is_shown: pl.Expr) -> pl.Expr:
    """Of one firm's rows: the first date of the run that lasts to its last."""
    return pl.col("date").filter(is_shown.reverse().cum_min().reverse()).first()


def _report_shares(title: str, panel: pl.DataFrame, is_shown: pl.Expr) -> None:
    shown = is_shown.fill_null(False)
    covered, caught, failed = panel.select(
        all=shown.mean(), caught=shown.filter(defaulted=1).mean(), failed=pl.col("defaulted").filter(shown).mean()
    ).row(0)
    print(f"{title}: {covered:.1%} of firm-months, {caught:.1%} of those within a year of a filing; {failed:.1%} filed")


def _report_panel(panel: pl.DataFrame) -> None:
    print(f"{len(panel):,} firm-months, {panel['defaulted'].sum()} of them within a year of a filing")
    failed = panel.filter(pl.col("defaulted").max().over("firm_id") == 1, pl.col("date") < pl.col("default_date"))
    for name, is_shown in _SIGNALS.items():
        _report_shares(name, panel, is_shown)
        filed, day = pl.col("default_date").first(), pl.col("date")
        leads = failed.group_by("firm_id").agg(
            first=(filed - day.filter(is_shown).first()).dt.total_days(),
            unbroken=(filed - _unbroken_since(is_shown)).dt.total_days(),
            from_the_start=is_shown.first(),
        )
        first, unbroken = (np.median(leads[lead].fill_null(0)) for lead in ("first", "unbroken"))
        print(
            f"  {leads['first'].count()} of {len(leads)} firms that filed, {leads['from_the_start'].sum()} of them "
            f"from their first month. Median lead {first:.0f} days, or {unbroken:.0f} unbroken; a miss counts as 0"
        )
    for threshold in (0.005, 0.01, 0.015, 0.02, 0.03):
        _report_shares(f"a probability from {threshold:.1%}", panel, pl.col("pd_physical") >= threshold)
    inputs = {name: panel[name].cast(pl.Float64).to_numpy() for name in (*FIRM, "defaulted") if name in panel}
    notch = np.array([studies.rating_notch(rating or "NR") for rating in panel["rating"]], np.float64) + 1
    unseen = credit.out_of_fold(firm=panel["firm_id"].to_numpy(), usd_per_unit=1e6, notch=notch, **inputs)
    _report_shares("alert, by fits that never saw the firm", panel, pl.lit(pl.Series(unseen.pd_physical)) >= ALERT_PD)


def _report_financials(rows: pl.DataFrame) -> None:
    for firm_id, failure in FAILURES.items():
        before = rows.filter(pl.col("date") < failure, firm_id=firm_id)
        print(f"\n{firm_id}, {failure}. On {before['date'][-1]}: {before['reason'][-1]}")
        for name, is_shown in _SIGNALS.items():
            days = before.filter(is_shown)["date"].cast(pl.String)
            print(f"  {name}: unbroken since {before.select(_unbroken_since(is_shown)).item()}; on {', '.join(days)}")
    others = rows.filter(~pl.col("firm_id").is_in(list(FAILURES)))
    print("\nThe other firms' share of months")
    for year, *shares in (
        others.group_by(pl.col("date").dt.year()).agg(**{n: s.mean() for n, s in _SIGNALS.items()}).sort("date").rows()
    ):
        print(f"  {year}: {shares[0]:.0%} alert, {shares[1]:.0%} alert or watch")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("panel", type=Path)
    parser.add_argument("financials", type=Path)
    arguments = parser.parse_args()
    _report_panel(_listed(arguments.panel))
    _report_financials(_listed(arguments.financials, financial="true"))


if __name__ == "__main__":
    main()
