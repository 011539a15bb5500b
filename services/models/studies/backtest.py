"""studies/backtest."""

from operator import itemgetter
from typing import Any

import numpy as np
import polars as pl

from obligor._internal import steps
from obligor.studies import Performance, backtest
from schemas.base import Notice
from schemas.studies import backtest as schemas
from services.inputs.errors import InvalidInput
from services.models.common.firm_labels import firm_labels
from services.models.common.row_selection import RowSelection
from services.models.common.simulation_limits import SizeLimit
from services.operations.declarations import Document, TableAnalysis
from services.tables import Table

_NAME = "studies/backtest"
_WORK = SizeLimit(_NAME, "draws", "rows × draws", direct=10**9, job=10**10)
_FEW_DEFAULTS = 30


def _run(table: Table, options: schemas.BacktestOptions) -> Document:
    _WORK.check(len(table) * options.draws, direct=False)
    selection = RowSelection(table)
    names = ["pd_physical", "defaulted", *(["other_pd"] if table.has("other_pd") else [])]
    selection.leave_out_missing(names)
    selection.require_valid(table.columns)
    selection.require_rows(2)
    pd, defaulted, *other = (table.numbers(name)[selection.used] for name in names)
    if (defaults := int(defaulted.sum())) in (0, len(pd)):
        detail = f"{'Every' if defaults else 'No'} row defaulted. A backtest needs some that did and some that did not."
        raise InvalidInput(detail, field="defaulted", code="too_few_defaults")
    firm, warnings = firm_labels(selection)
    found = backtest(pd, defaulted, firm=firm, other_pd=other[0] if other else None, **options.model_dump())
    if (failed := len(np.unique(firm[defaulted == 1]))) < _FEW_DEFAULTS:
        verdict = (
            "there are no intervals" if np.isnan(found.model.accuracy_ratio.low) else "even the intervals are rough"
        )
        warnings.append(Notice(code="few_defaults", message=f"Only {failed} firms defaulted, so {verdict}."))
    difference = {"accuracy_ratio": found.accuracy_ratio_difference, "brier_score": found.brier_score_difference}
    return {
        **_performance(found.model),
        "brier_score_of_constant": defaulted.var(),
        "firms": len(np.unique(firm)),
        "defaults": defaults,
        "defaulted_firms": failed,
        "other": found.other and _performance(found.other),
        "difference": difference if other else None,
        "years": _years(table.frame["date"].filter(selection.used).dt.year(), pd, defaulted),
        "seed": options.seed,
        **selection.account(warnings),
    }


def _performance(model: Performance) -> dict[str, Any]:
    bands = [
        vars(band)
        | {"observed": band.observed.value, "observed_low": band.observed.low, "observed_high": band.observed.high}
        | {"predicted_over_observed": band.predicted / band.observed.value if band.defaults else None}
        for band in model.bands
    ]
    curve = {"share_of_rows": np.arange(101) / 100, "share_of_defaults": model.capture_curve}
    return vars(model) | {"brier_score": model.brier_score.value, "bands": bands, "capture_curve": pl.DataFrame(curve)}


def _years(years: pl.Series, pd: np.ndarray, defaulted: np.ndarray) -> list[dict[str, Any]]:
    listed = []
    for year in steps(years.drop_nulls().unique().sort().to_list()):
        rows = (years == year).fill_null(False).to_numpy()
        count, defaults = int(rows.sum()), int(defaulted[rows].sum())
        ratio = (
            backtest(pd[rows], defaulted[rows], draws=0).model.accuracy_ratio.value if 0 < defaults < count else None
        )
        figures = {"predicted": pd[rows].mean(), "observed": defaults / count, "accuracy_ratio": ratio}
        listed.append({"year": year, "rows": count, "defaults": defaults, **figures})
    return listed


BACKTEST = TableAnalysis(
    name=_NAME,
    summary="Any model's default probabilities against the defaults that followed",
    description="Each row is a probability and whether the firm then defaulted within its horizon; a batch's answer "
    "will do as it is. The intervals resample whole firms, as one firm's months are not independent. With `other_pd` "
    "it also says whether one model is better than the other.",
    row=schemas.Prediction,
    options=schemas.BacktestOptions,
    answer=schemas.BacktestAnswer,
    run=_run,
    main_table=itemgetter("bands"),
    example=[
        {"firm_id": f"F{k}", "pd_physical": round(0.4 * 0.88**k, 4), "defaulted": k in (0, 1, 3, 6, 11, 19)}
        for k in range(40)
    ],
    limit_direct=lambda table, options: _WORK.check(len(table) * options.draws, direct=True),
    limit_job=lambda rows, options: _WORK.check(rows * options.draws, direct=False),
)
