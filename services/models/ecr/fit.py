"""Binned betas and alphas from a caller's panel of returns."""

from operator import itemgetter
from typing import Any

import numpy as np
import polars as pl

from obligor import Status, ecr
from obligor._internal import Floats, Indices
from schemas.base import Notice
from schemas.ecr.panel import EcrBin, EcrFit, EcrFitOptions, EcrFitRow
from services.inputs.checks import Columns
from services.inputs.errors import TooLarge
from services.models.common.spread_checks import spread_scale_warnings
from services.models.ecr.bins import MAX_BINS, quartile_column, read_labels, sort_into_bins
from services.models.ecr.bond import ALPHAS, SPREAD_WARNINGS
from services.models.ecr.example import example_panel
from services.models.ecr.tables import RETURNS, encode, notices, return_warnings, usable_rows
from services.operations.declarations import Document, TableAnalysis
from services.tables import Table
from services.tables.label_checks import look_alikes
from services.tables.reading import fold

# The bootstrap's work, in returns drawn. Solving a bin's regression once costs about as much as drawing 200.
_SOLVE, _DIRECT_WORK, _JOB_WORK = 200, 2 * 10**9, 2 * 10**10
_BIN_STATUS = {
    Status.OK: "ok",
    Status.TOO_FEW_OBSERVATIONS: "too_few_observations",
    Status.NO_SOLUTION: "collinear_returns",
}
_NO_ALPHAS = {
    Status.TOO_FEW_OBSERVATIONS: "it takes 50 returns at spreads above zero",
    Status.NO_SOLUTION: "it takes four different spreads, and government and equity returns that move independently",
    Status.NOT_CONVERGED: "the search did not settle. Add returns, over a wider range of spreads",
}
_VAGUE = 0.5  # a standard error of this share of an alpha


def _fit(table: Table, options: EcrFitOptions) -> Document:
    usable = usable_rows(table, ("duration", "equity_common_return"), skip_invalid=options.skip_invalid_rows)
    whole = {name: table.numbers(name) for name in ("oas_bp", *RETURNS, "duration", "equity_common_return")}
    c = {name: values[usable] for name, values in whole.items()}
    cluster = None
    if options.cluster_by:
        labels = read_labels(table, options.cluster_by, "cluster_by")
        table.refuse(labels.is_null().to_numpy() & usable, "cluster_by", "The column that cluster_by names is blank.")
        cluster = encode(labels.filter(usable))[1]
    bins, cell = sort_into_bins(table, usable, options)
    if _work(len(cell), len(bins), options) > _JOB_WORK:
        raise TooLarge("The bootstrap is too large. Lower bootstrap_draws.", field="bootstrap_draws")

    duration = c["duration"] if table.has("duration") else None
    returns = c["bond_return"], c["government_return"], c["equity_return"]
    fit = ecr.fit_alphas(c["oas_bp"], *returns, duration, bounded_influence=options.bounded_influence, cluster=cluster)
    found = fit.status == Status.OK
    columns = _regressions(c, cell, len(bins), cluster, options)
    curves = ecr.betas(c["oas_bp"] if found else np.nan, duration, alphas=ecr.Alphas(*fit.alphas))
    means = {"mean_oas_bp": c["oas_bp"], "fitted_beta_rate": curves.beta_rate, "fitted_beta_equity": curves.beta_equity}
    for name, values in means.items():
        sums = np.bincount(cell, np.broadcast_to(values, cell.shape), len(bins))
        columns[name] = sums / np.where(columns["count"] > 0, columns["count"], np.nan)
    groups = bins["group"].struct.unnest() if options.split_by else pl.DataFrame()
    labels_used = {
        fold(quartile_column(table, name) or name) for name in (*(options.split_by or ()), options.cluster_by or "")
    }
    return {
        "alphas": dict(zip(ALPHAS, fit.alphas, strict=True)) if found else None,
        "alpha_standard_errors": dict(zip(ALPHAS, fit.standard_errors, strict=True)) if found else None,
        "r_squared": fit.r_squared,
        "outliers": fit.outliers if found and options.bounded_influence else None,
        "count": len(cell),
        "skipped_rows": len(table) - len(cell),
        "bins": bins.hstack(pl.DataFrame(columns)).select(list(EcrBin.model_fields)),
        "bootstrap_draws": options.bootstrap_draws,
        "seed": options.seed,
        "ignored_columns": [header for header in table.passed_through if fold(header) not in labels_used],
        "warnings": [
            *notices(SPREAD_WARNINGS, whole, usable),
            *spread_scale_warnings("oas_bp", c["oas_bp"]),
            *return_warnings(table, usable),
            *look_alikes(groups),
            *_fit_warnings(fit),
        ],
    }


def _regressions(
    c: Columns, cell: Indices, cells: int, cluster: Indices | None, options: EcrFitOptions
) -> dict[str, Any]:
    def regress(*equity: Floats) -> ecr.BinnedBetas:
        return ecr.binned_betas(
            c["bond_return"],
            np.column_stack([c["government_return"], *equity]),
            cell,
            cells=cells,
            cluster=cluster,
            draws=options.bootstrap_draws,
            min_returns=options.min_returns,
            seed=options.seed,
        )

    whole, common = regress(c["equity_return"]), c["equity_common_return"]
    betas = errors = np.full((cells, 2), np.nan)
    if not np.isnan(common).any():
        parts = regress(common, c["equity_return"] - common)
        betas, errors = parts.beta[:, 1:], parts.standard_error[:, 1:]
    names = ("beta_rate", "beta_equity", "beta_equity_common", "beta_equity_specific")
    return {
        "count": whole.count,
        "status": [_BIN_STATUS[status] for status in whole.status],
        "r_squared": whole.r_squared,
        **dict(zip(names, [*whole.beta.T, *betas.T], strict=True)),
        **{f"{name}_se": error for name, error in zip(names, [*whole.standard_error.T, *errors.T], strict=True)},
    }


def _fit_warnings(fit: ecr.AlphaFit) -> list[Notice]:
    if fit.status != Status.OK:
        return [Notice(code="no_alphas", message=f"The alphas were not fitted: {_NO_ALPHAS[fit.status]}.")]
    # alpha5 and alpha7 may each be near zero, so their errors are no guide.
    return [
        Notice(
            code=f"vague_{curve}_curve",
            message=f"The panel says little of the {curve} curve's alphas, and their errors are null or rough. "
            "Use the curve only at the panel's spreads.",
        )
        for curve, places in (("rate", [0, 1, 2]), ("equity", [3, 5]))
        if not (fit.standard_errors[places] < _VAGUE * fit.alphas[places]).all()
    ]


def _work(rows: int, bins: int, options: EcrFitOptions) -> int:
    return options.bootstrap_draws * (rows + _SOLVE * min(bins, rows // options.min_returns))


def _limit_direct(table: Table, options: EcrFitOptions) -> None:
    if _work(len(table), MAX_BINS if options.split_by else 0, options) > _DIRECT_WORK:
        raise TooLarge("The bootstrap is too large. Lower bootstrap_draws, or send it as a job, below /v1/jobs.")


FIT = TableAnalysis(
    name="ecr/fit",
    summary="Betas by spread bin, and the alphas, from a panel of returns",
    description="One row is one bond over one period; all returns are in excess of the riskless return. The bins are "
    "fitted by least squares with bootstrap errors, and can be split. The alphas are fitted to all the returns by "
    "generalised least squares, and come back in the form that the other routes take.",
    row=EcrFitRow,
    options=EcrFitOptions,
    answer=EcrFit,
    run=_fit,
    main_table=itemgetter("bins"),
    example=example_panel(),
    example_options={"oas_edges_bp": [0, 350, 7500]},
    limit_direct=_limit_direct,
)
