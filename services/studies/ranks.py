"""studies/rank-correlation."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import polars as pl

from obligor import studies
from obligor._threads import parallel_map
from schemas.base import Notice
from schemas.studies import ranks as schemas
from schemas.upstream import UpstreamRow
from services.errors import InvalidInput
from services.labels import look_alikes, refuse_total
from services.operations import Document, TableAnalysis
from services.tables import Table
from services.upstream import Selection, prefer_outputs

_MARKET = "market_spread_bp"
_MEASURES = {"kendall": studies.mean_kendall, "spearman": studies.mean_spearman}
_LINE = tuple(schemas.Line.model_fields)
_LARGE_SAMPLE = 30  # the appendix's condition for taking Spearman's correlation as normal
_MANY_TIES = 0.1

Fits = Mapping[str, pl.DataFrame]  # for each model, one row a group


def _run(table: Table, options: schemas.RankOptions) -> Document:
    selection = Selection(table)
    refuse_total(table, _MARKET)
    has_other = "other_model_score" in table.headers or table.has("other_model_score")
    models = ["model", "other_model"] if has_other else ["model"]
    numbers = [_MARKET, *(f"{model}_score" for model in models)]
    selection.leave_out_missing(numbers)
    selection.require_valid([*numbers, "firm_id", "date"])
    selection.require_rows(3)
    rows = table.frame.filter(selection.used)
    for name in numbers:
        if rows[name].min() == rows[name].max():
            raise InvalidInput(
                f"{name} is the same in every row, so it ranks nothing.", field=name, code="constant_series"
            )
    fits = _fits(rows, models, None)
    panels = {
        part: _panel(rows, models, key, options.min_observations) if table.has(key) else None
        for part, key in (("by_firm", "firm_id"), ("by_day", "date"))
    }
    warnings = [*_sample_warnings(selection, fits), *_panel_warnings(rows, panels, options.min_observations)]
    warnings += look_alikes([rows["firm_id"]])
    return {"pooled": _pooled(rows, fits), **selection.account(warnings), **panels}


def _fits(rows: pl.DataFrame, models: list[str], group: np.ndarray | None) -> Fits:
    def fit_of(model: str) -> pl.DataFrame:
        sample = rows[f"{model}_score"].to_numpy(), rows[_MARKET].to_numpy(), group
        fit = pl.DataFrame({**vars(studies.rank_correlations(*sample)), **vars(studies.regressions(*sample))})
        return fit.rename({"constant": "constant_bp", "constant_error": "constant_error_bp"})

    return dict(zip(models, parallel_map(fit_of, models), strict=True))


def _tests(fits: Fits) -> dict[str, Any]:
    """Each model's mean correlations over the groups, and their difference."""
    estimates = {
        model: {name: mean(fit[name].to_numpy(), fit["observations"].to_numpy()) for name, mean in _MEASURES.items()}
        for model, fit in fits.items()
    }
    if other := estimates.get("other_model"):
        estimates["difference"] = {name: studies.difference(estimates["model"][name], other[name]) for name in other}
    return {"model": None, "other_model": None, "difference": None} | {
        part: {name: {**vars(estimate), "p_value": estimate.p_value} for name, estimate in both.items()}
        for part, both in estimates.items()
    }


def _pooled(rows: pl.DataFrame, fits: Fits) -> dict[str, Any]:
    pooled = {"observations": len(rows), **_tests(fits), "between_models": None}
    for model, fit in fits.items():
        pooled[model]["regression"] = fit.select(*schemas.PooledLine.model_fields).row(0, named=True)
    if "other_model" in fits:
        between = studies.rank_correlations(rows["model_score"].to_numpy(), rows["other_model_score"].to_numpy())
        pooled["between_models"] = {"kendall": between.kendall[0], "spearman": between.spearman[0]}
    return pooled


def _panel(rows: pl.DataFrame, models: list[str], key: str, least: int) -> dict[str, Any]:
    rows = rows.drop_nulls(key)
    names = rows[key].unique().sort()
    fits = _fits(rows, models, rows[key].rank("dense").to_numpy().astype(np.int64) - 1)
    large = fits["model"]["observations"].to_numpy() >= least
    # Both models are judged on the same firms or days.
    counted = np.logical_and.reduce([large, *(np.isfinite(fit["kendall"].to_numpy()) for fit in fits.values())])
    fits = {model: fit.filter(counted) for model, fit in fits.items()}
    tests = _tests(fits if counted.any() else {})
    if counted.any():
        for model, fit in fits.items():
            lines = {name: fit[name].to_numpy() for name in _LINE}
            with np.errstate(all="ignore"):
                tests[model]["mean_regression"] = {name: np.mean(values) for name, values in lines.items()}
                tests[model]["median_regression"] = {name: np.median(values) for name, values in lines.items()}
    members = pl.DataFrame([names.filter(counted), fits["model"]["observations"]]).with_columns(
        *(fit.select(*schemas.MemberFit.model_fields).to_struct(model) for model, fit in fits.items())
    )
    absent = (pl.lit(None).alias(name) for name in schemas.Member.model_fields if name not in members)
    return {
        "count": int(counted.sum()),
        "too_small": int(np.sum(~large)),
        "constant": int(np.sum(large & ~counted)),
        "observations": members["observations"].sum(),
        **tests,
        "members": members.with_columns(absent).select(*schemas.Member.model_fields),
    }


def _sample_warnings(selection: Selection, fits: Fits) -> Iterator[Notice]:
    table = selection.table
    if fits["model"]["observations"][0] <= _LARGE_SAMPLE:
        message = f"The z-statistics and p-values assume more than {_LARGE_SAMPLE} rows, and are only rough here."
        yield Notice(code="small_sample", message=message)
    if (tied := max(fit["tied_share"][0] for fit in fits.values())) > _MANY_TIES:
        message = (
            f"{tied:.0%} of the pairs of rows are tied. The correlations allow for that; the errors and tests do not."
        )
        yield Notice(code="many_ties", message=message)
    if "fixed_recovery_spread_bp" in table.passed_through and table.headers.get("model_score") == "spread_bp":
        yield Notice(
            code="rank_by_fixed_recovery",
            message="A spread_bp implied from options falls, and then is null, as the skew steepens. "
            "Rank with columns=model_score:fixed_recovery_spread_bp.",
        )


def _panel_warnings(rows: pl.DataFrame, panels: Mapping[str, Any], least: int) -> Iterator[Notice]:
    for (part, panel), key in zip(panels.items(), ("firm_id", "date"), strict=True):
        if panel and not panel["count"] and rows[key].is_duplicated().any():
            message = f"{part} is empty: no {key} has {least:,} rows with spreads that vary. See min_observations."
            yield Notice(code="no_large_groups", message=message)
        if panel and (missing := rows[key].null_count()):
            yield Notice(code=f"missing_{key}", message=f"{missing:,} rows have no {key}, and are not in {part}.")
    if repeats := len(keyed := rows.select("firm_id", "date").drop_nulls()) - keyed.n_unique():
        message = f"{repeats:,} rows repeat a firm_id and date. Each counts as an independent observation."
        yield Notice(code="repeated_rows", message=message)


RANK_CORRELATION = TableAnalysis(
    name="studies/rank-correlation",
    summary="How well one or two models rank market spreads: pooled, by firm and by day",
    description="Gives Kendall's and Spearman's correlations with their errors, a test between two models, and "
    "regressions. A batch's `spread_bp` is read as the model's score and `cds_bp` or `oas_bp` as the market's spread; "
    "choose others as in `columns=model_score:pd_risk_neutral,other_model_score:spread_bp`.",
    row=schemas.RankedRow,
    options=schemas.RankOptions,
    answer=schemas.RankAnswer,
    run=_run,
    example=[
        {"firm_id": firm, "date": "2024-03-15", "model_score": model, "market_spread_bp": market}
        for firm, model, market in (("ALDER", 4, 35), ("BIRCH", 90, 210), ("CEDAR", 150, 180), ("ELM", 420, 560))
    ],
    example_options={"min_observations": 4},
    reshape=prefer_outputs(UpstreamRow),
)
