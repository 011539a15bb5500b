"""The studies, from the bytes sent to the bytes answered."""

from collections.abc import Iterator

import numpy as np
import polars as pl
import statsmodels.api as sm
from scipy import stats

from benchmarks.harness import Result, best_seconds, one_thread
from obligor import studies
from services.catalog import OPERATIONS
from services.operations.calls import call_analysis
from services.tables import Format, Upload

FIRMS = DAYS = 1000


def seconds(study: str, body: bytes, format: Format) -> float:
    return best_seconds(lambda: call_analysis(OPERATIONS[f"studies/{study}"], Upload.of(body, format), {}), 2)


def panel() -> pl.DataFrame:
    """Invented daily spreads; the market's are rounded, so they have ties."""
    random, count = np.random.default_rng(1), FIRMS * DAYS
    risk = random.lognormal(4, 1, count)
    return pl.DataFrame(
        {
            "firm_id": np.repeat(np.arange(FIRMS), DAYS),
            "date": np.tile(np.datetime64("2020-01-01") + np.arange(DAYS), FIRMS),
            "cds_bp": (risk * random.lognormal(0, 0.5, count)).round(1),
            "model_score": risk,
            "other_model_score": risk * random.lognormal(0, 1, count),
        }
    )


def measure() -> Iterator[Result]:
    took = seconds("default-frequency", b"{}", Format.JSON)
    yield Result("Default frequency, 5,000 economies of 240,000 firms", took, "s", at_most=1)

    rows = panel()
    took = seconds("rank-correlation", rows.write_csv().encode(), Format.CSV)
    yield Result("Rank correlation of two models on 1,000,000 rows: pooled, by firm and by day", took, "s", at_most=10)

    x, y = rows["model_score"].to_numpy(), rows["cds_bp"].to_numpy()
    with one_thread():
        ours = best_seconds(lambda: studies.rank_correlations(x, y), 2)
    theirs = best_seconds(lambda: (stats.kendalltau(x, y), stats.spearmanr(x, y)), 2)
    times = f"{ours:.2f} s against {theirs:.2f} s"
    yield Result("Kendall and Spearman on those rows, speed against SciPy", theirs / ours, times=times)

    # Unbalanced, or the means by firm and by day would be the whole answer.
    some = rows.filter(pl.col("firm_id") < 100, pl.col("date").rank("dense") <= 250).sample(20_000, seed=1)
    y, x, firm, day = (some[name].to_physical().to_numpy() for name in ("cds_bp", "model_score", "firm_id", "date"))
    design = np.column_stack([x, some["firm_id"].to_dummies(), some["date"].to_dummies(drop_first=True)])
    with one_thread():
        ours = best_seconds(
            lambda: studies.panel_regression(y, [x], fixed_effects=[firm, day], clusters=[firm, day]), 2
        )
    clusters = {"groups": np.column_stack([firm, day])}
    theirs = best_seconds(lambda: sm.OLS(y, design).fit(cov_type="cluster", cov_kwds=clusters), 1)
    times = f"{ours * 1e3:.1f} ms against {theirs:.2f} s"
    yield Result(
        "Two-way panel regression on 20,000 rows, speed against statsmodels on dummies", theirs / ours, times=times
    )
