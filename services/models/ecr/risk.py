"""The volatility of a portfolio of bonds, by source, factor, issuer and position."""

from operator import itemgetter

import numpy as np
import polars as pl

from obligor import ecr
from obligor._internal import Floats, Indices, largest
from schemas.base import Notice
from schemas.ecr.risk import EcrPortfolioRisk, EcrPosition, EcrRiskOptions
from services.inputs.checks import Check
from services.inputs.errors import InvalidInput
from services.models.bonds.terms import HIGHEST_LIKELY_RATE_VOL
from services.models.common.named_columns import other_columns
from services.models.ecr import factors
from services.models.ecr.tables import bond_betas, encode, notices, one_bond_id, usable_rows
from services.operations.declarations import Document, TableAnalysis
from services.tables import Table
from services.tables.label_checks import look_alikes, refuse_total

_NO_SPREAD_RISK = Notice(
    code="no_spread_risk",
    message="Spread factors are left out, so the risk is understated, above all for investment grade. "
    "Give spread_vol_bp, or spread_factors in factor_model.",
)
_NO_ISSUER = Notice(
    code="no_issuer", message="Each position with no issuer is taken as the only bond of its issuer, which diversifies."
)
_UNEQUAL_VOLS = Notice(
    code="unequal_issuer_volatility",
    message="Bonds of one issuer have different equity volatilities. Each keeps its own.",
)
_HIGH_RATE_VOL = Notice(
    code="high_rate_vol",
    message="rate_vol is over 1,000 bp a year. It is the volatility of the rate itself, near 0.01.",
)
_UNLOADED = (
    Check(itemgetter("rate"), "Its duration:FACTOR columns are all blank or zero.", code="no_rate_exposure"),
    Check(itemgetter("equity"), "Its loading:FACTOR columns are all blank or zero.", code="no_equity_exposure"),
)


def _portfolio_risk(table: Table, options: EcrRiskOptions) -> Document:
    refuse_total(table, "market_value")
    usable = usable_rows(table)
    beta_rate, beta_equity, warnings = bond_betas(table, usable)
    model = factors.read_model(options)
    rate = factors.rate_block(table, model, options)
    equity, specific_vol = factors.equity_block(table, model, options, beta_equity)
    spread = factors.spread_block(table, model, options)
    names = [*rate.names, *equity.names, *spread.names]
    value, root_time = table.numbers("market_value"), options.horizon**0.5
    issuers, issuer = _issuers(table.frame["issuer"])
    try:
        risk = ecr.portfolio_risk(
            value,
            options.horizon * factors.joint_covariance((rate, equity, spread), model, options),
            rate=rate.loadings.scaled(beta_rate),
            equity=equity.loadings.scaled(beta_equity).renumbered(len(rate.names)),
            spread=spread.loadings.renumbered(len(rate.names) + len(equity.names)),
            issuer=issuer,
            specific_loading=root_time * beta_equity * specific_vol,
            residual_vol=root_time * table.numbers("residual_vol"),
        )
    except ecr.NotCovarianceError as error:
        detail = f"The covariance in factor_model {error}. Look at {', '.join(names[k][:100] for k in error.factors)}."
        raise InvalidInput(detail, field="factor_model", code="not_positive_semi_definite") from None

    by_source, by_position, total = risk.contribution.sum(axis=1), risk.contribution.sum(axis=0), float(value.sum())
    sources = {"source": ecr.RISK_SOURCES, "standalone_volatility": risk.standalone, "contribution": by_source}
    kinds = np.repeat(ecr.RISK_SOURCES[:3], [len(block.names) for block in (rate, equity, spread)])
    exposures = {"factor": names, "source": kinds, "exposure": risk.exposure, "contribution": risk.factor_contribution}
    sums = {"market_value": value, "equity_exposure": value * beta_equity, "contribution": by_position}
    by_issuer = {"issuer": issuers} | {name: np.bincount(issuer, part)[: len(issuers)] for name, part in sums.items()}
    figures = {"beta_rate": beta_rate, "beta_equity": beta_equity, "contribution": by_position}
    figures |= {f"{source}_contribution": row for source, row in zip(ecr.RISK_SOURCES, risk.contribution, strict=True)}
    positions = table.frame.select("bond_id", "issuer", "market_value").with_row_index("row", 1)
    positions = positions.hstack(pl.DataFrame(figures | {"marginal_volatility": risk.marginal}))
    unloaded = {
        "rate": (np.bincount(rate.loadings.position, minlength=len(table)) == 0) & (table.numbers("duration") > 0),
        "equity": (np.bincount(equity.loadings.position, minlength=len(table)) == 0) & (beta_equity > 0),
    }
    warnings += notices(_UNLOADED, unloaded, usable)
    warnings += look_alikes(table.frame.select("issuer", "sector", "rating", "spread_factor"))
    loaded = factors.factor_columns(table, "duration") if model.rate_factors else {}
    loaded |= factors.factor_columns(table, "loading") if model.equity_factors else {}
    positions = positions.with_columns(other_columns(table, shown=("bond_id", "issuer"), read=loaded))
    cautions = (
        (_NO_SPREAD_RISK, not spread.names),
        (_NO_ISSUER, len(table) > 1 and table.frame["issuer"].has_nulls()),
        (_UNEQUAL_VOLS, _differs_within(specific_vol[beta_equity > 0], issuer[beta_equity > 0])),
        (_HIGH_RATE_VOL, (options.rate_vol or 0.0) > HIGHEST_LIKELY_RATE_VOL),
    )
    return {
        "market_value": total,
        "volatility": risk.volatility,
        # A book that nets to rounding error has no return.
        "return_volatility": risk.volatility / total if total > 1e-12 * np.abs(value).sum() else None,
        "horizon": options.horizon,
        "sources": pl.DataFrame(sources | {"share": by_source / (risk.volatility or np.nan)}),
        "exposures": pl.DataFrame(exposures),
        "issuers": pl.DataFrame(by_issuer).sort("contribution", descending=True, maintain_order=True),
        "positions": positions if options.include_positions else None,
        "ignored_columns": [header for header in table.passed_through if header not in loaded],
        "warnings": warnings + [notice for notice, applies in cautions if applies],
    }


def _issuers(labels: pl.Series) -> tuple[pl.Series, Indices]:
    """The named issuers, and each position's. One with none has its own, numbered after them."""
    names, codes = encode(labels)
    unnamed = labels.is_null().to_numpy()
    return names.drop_nulls(), np.where(unnamed, codes + np.cumsum(unnamed) - 1, codes)


def _differs_within(values: Floats, group: Indices) -> bool:
    return bool((values < 0.99 * largest(values, group, group.max(initial=0) + 1)[group]).any())


_EXAMPLE_COLUMNS = ("bond_id", "issuer", "market_value", "oas_bp", "duration", "equity_vol", "spread_vol_bp")
_EXAMPLE_ROWS = (
    ("ALDER-29", "ALDER", 4_000_000, 95, 4.2, 0.25, 40),
    ("BIRCH-30", "BIRCH", 2_000_000, 480, 4.6, 0.55, 40),
    ("BIRCH-34", "BIRCH", 1_500_000, 560, 6.8, 0.55, 40),
)
PORTFOLIO_RISK = TableAnalysis(
    name="ecr/portfolio-risk",
    summary="A bond portfolio's exposures and volatility, split by source and by position",
    description="One row is one position. To start, give each an `equity_vol`, and the options `rate_vol` and "
    "`equity_correlation`. A `factor_model` replaces any of those: positions then have their durations to its rate "
    "factors in columns named `duration:FACTOR`, and their equity's loadings in columns named `loading:FACTOR`.",
    row=EcrPosition,
    options=EcrRiskOptions,
    answer=EcrPortfolioRisk,
    run=_portfolio_risk,
    main_table=lambda answer: answer["positions"] or answer["sources"],
    example=[dict(zip(_EXAMPLE_COLUMNS, row, strict=True)) for row in _EXAMPLE_ROWS],
    example_options={"rate_vol": 0.01, "equity_correlation": 0.3},
    reshape=one_bond_id,
)
