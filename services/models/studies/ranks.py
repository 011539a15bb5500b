"""studies/rank-correlation."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import polars as pl

from obligor import studies
from obligor._internal import Indices, Ranks, correlate, parallel_map, rank, steps
from schemas.base import Notice
from schemas.row_selection import RowWithStatus
from schemas.studies import ranks as schemas
from services.inputs.errors import InvalidInput
from services.models.common.regression import Regression
from services.models.common.row_selection import RowSelection, prefer_outputs
from services.models.common.spread_checks import market_spread_warnings
from services.operations.declarations import Document, TableAnalysis
from services.tables import Table
from services.tables.label_checks import look_alikes, refuse_total

_MARKET = "market_spread_bp"
_MEASURES = {"kendall": studies.mean_kendall, "spearman": studies.mean_spearman}
_LINE = tuple(schemas.Line.model_fields)
_LARGE_SAMPLE = 30  # the appendix's condition for taking Spearman's correlation as normal
_MANY_TIES = 0.1

Fits = Mapping[str, pl.DataFrame]  # for each model, one row a group


class _Sample:
    """The market's spreads and each model's scores, sorted once for all the ways in which they are grouped."""

    def __init__(self, rows: pl.DataFrame, models: list[str]) -> None:
        self._models = models
        self._values = {_MARKET: rows[_MARKET].to_numpy()} | {name: rows[f"{name}_score"].to_numpy() for name in models}
        self._orders = dict(zip(self._values, parallel_map(np.argsort, list(self._values.values())), strict=True))

    def fits(self, group: Indices) -> Fits:
        sizes = np.bincount(group)
        market = self._ranks(_MARKET, group, sizes)

        def fit_of(model: str) -> pl.DataFrame:
            correlations = correlate(self._ranks(model, group, sizes), market, sizes)
            lines = studies.regressions(self._values[model], self._values[_MARKET], group)
            fit = pl.DataFrame(vars(correlations) | vars(lines))
            return fit.rename({"constant": "constant_bp", "constant_error": "constant_error_bp"})

        return dict(zip(self._models, parallel_map(fit_of, self._models), strict=True))

    def between_models(self, group: Indices) -> studies.RankCorrelations:
        sizes = np.bincount(group)
        return correlate(self._ranks("model", group, sizes), self._ranks("other_model", group, sizes), sizes)

    def _ranks(self, name: str, group: Indices, sizes: Indices) -> Ranks:
        return rank(self._values[name], self._orders[name], group, sizes)


def _run(table: Table, options: schemas.RankOptions) -> Document:
    selection = RowSelection(table)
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
    sample, one_group = _Sample(rows, models), np.zeros(len(rows), np.int64)
    fits = sample.fits(one_group)
    panels = {
        part: _panel(sample, rows[key], options.min_observations) if table.has(key) else None
        for part, key in steps((("by_firm", "firm_id"), ("by_day", "date")))
    }
    warnings = [*_sample_warnings(selection, fits), *_panel_warnings(rows, panels, options.min_observations)]
    warnings += look_alikes([rows["firm_id"]]) + market_spread_warnings(table, rows[_MARKET].to_numpy())
    pooled = _pooled(fits, sample.between_models(one_group) if has_other else None)
    for model in steps(models):
        pooled[model]["clustered_slope"] = _clustered_slope(rows, f"{model}_score")
    return {"pooled": pooled, **selection.account(warnings), **panels}


def _clustered_slope(rows: pl.DataFrame, score: str) -> dict[str, Any] | None:
    clusters = [rows[key] for key in ("firm_id", "date") if not rows[key].has_nulls()]
    try:
        slope = Regression(rows[_MARKET], [rows[score]], clusters=clusters).answer() if clusters else None
    except InvalidInput:
        return None
    return slope and {key: value for key, value in slope["coefficients"][0].items() if key != "name"}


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


def _pooled(fits: Fits, between: studies.RankCorrelations | None) -> dict[str, Any]:
    pooled = {"observations": fits["model"]["observations"][0], **_tests(fits), "between_models": None}
    for model, fit in fits.items():
        pooled[model]["regression"] = fit.select(*schemas.PooledLine.model_fields).row(0, named=True)
    if between:
        pooled["between_models"] = {"kendall": between.kendall[0], "spearman": between.spearman[0]}
    return pooled


def _panel(sample: _Sample, keys: pl.Series, least: int) -> dict[str, Any]:
    names = keys.drop_nulls().unique().sort()
    # Rows with no key make a last group, which is left out.
    group = keys.replace_strict(names, pl.int_range(len(names), eager=True), default=len(names), return_dtype=pl.Int64)
    fits = {model: fit.head(len(names)) for model, fit in sample.fits(group.to_numpy()).items()}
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


def _sample_warnings(selection: RowSelection, fits: Fits) -> Iterator[Notice]:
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


def _correlations(answer: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """A row for each way of grouping and each model, and for their difference."""
    for part in ("pooled", "by_firm", "by_day"):
        for model in ("model", "other_model", "difference"):
            if fit := (answer[part] or {}).get(model):
                yield {"part": part, "model": model, "observations": answer[part]["observations"], **fit}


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
    main_table=_correlations,
    example=[
        {"firm_id": firm, "date": "2024-03-15", "model_score": model, "market_spread_bp": market}
        for firm, model, market in (("ALDER", 4, 35), ("BIRCH", 90, 210), ("CEDAR", 150, 180), ("ELM", 420, 560))
    ],
    example_options={"min_observations": 4},
    reshape=prefer_outputs(RowWithStatus),
)
