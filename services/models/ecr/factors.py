"""A portfolio's factors and its positions' loadings on them, from a factor model or from simple inputs.

Each of rates, equity and spreads takes the model's factors if it has any, and the simple inputs if not.
"""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from scipy.linalg import block_diag

from obligor import ecr
from obligor._internal import Floats, Indices
from schemas.ecr.risk import MAX_FACTORS, EcrRiskOptions, FactorModel
from schemas.problem import FieldError
from schemas.tables import TableOptions
from services.inputs.columns import Column
from services.inputs.errors import MAX_ERRORS, AmbiguousTable, InvalidInput, suggestion
from services.inputs.validation import parse_request
from services.models.ecr.tables import encode, spread_factor_names
from services.tables import Reading, Table, bind, survey
from services.tables.raw_cells import RawCells

_LOADING = {"minimum": -1e6, "maximum": 1e6}


@dataclass(frozen=True)
class Block:
    """The factors of one source. The loadings are before the bond's beta, and number these factors from 0."""

    names: list[str]
    loadings: ecr.Loadings
    covariance: Floats | None = None  # None where the factor model has it


def read_model(options: EcrRiskOptions) -> FactorModel:
    if options.factor_model is None:
        return FactorModel(covariance=[])
    try:
        model = parse_request(FactorModel, options.factor_model.encode(errors="replace"))
    except InvalidInput as error:
        detail = error.detail.replace("The body", "It")
        raise InvalidInput(f"In factor_model: {detail}", field="factor_model") from None
    sources = model.rate_factors, model.equity_factors, model.spread_factors
    size = sum(map(len, sources))
    if len(model.covariance) != size or any(len(row) != size for row in model.covariance):
        detail = f"factor_model names {size} factors, so its covariance must have {size} rows of {size} numbers."
        raise InvalidInput(detail, field="factor_model")
    if twice := [name for names in sources for name, count in Counter(names).items() if count > 1]:
        raise InvalidInput(f"factor_model names {twice[0][:100]} twice.", field="factor_model")
    for option, replaced in (
        ("rate_vol", model.rate_factors),
        ("equity_correlation", model.equity_factors),
        ("rate_equity_correlation", model.rate_factors + model.equity_factors),
        ("spread_correlation", model.spread_factors),
    ):
        if replaced and getattr(options, option) is not None:
            raise InvalidInput(f"Leave out {option}: factor_model has those factors.", field=option)
    return model


def rate_block(table: Table, model: FactorModel, options: EcrRiskOptions) -> Block:
    duration = table.numbers("duration")
    if not model.rate_factors:
        return Block(["rate"], _one_each(-duration), np.array([[_required(options, "rate_vol", "rate") ** 2]]))
    durations = _from_columns(table, "duration", model.rate_factors, options, duration)
    return Block(model.rate_factors, replace(durations, loading=-durations.loading))


def equity_block(table: Table, model: FactorModel, options: EcrRiskOptions, exposed: Floats) -> tuple[Block, Floats]:
    """The block, and each issuer's specific volatility. A position with no equity beta needs no volatility."""
    name, when = ("specific_vol", "with") if model.equity_factors else ("equity_vol", "without")
    vol = table.numbers(name)
    table.refuse(np.isnan(vol) & (exposed != 0), name, f"{name} is required {when} equity_factors in factor_model.")
    vol = np.nan_to_num(vol)
    if model.equity_factors:
        return Block(model.equity_factors, _from_columns(table, "loading", model.equity_factors, options)), vol
    # One correlation between all issuers is one market factor, here of unit variance.
    correlation = _required(options, "equity_correlation", "equity")
    return Block(["equity_market"], _one_each(vol * correlation**0.5), np.ones((1, 1))), vol * (1 - correlation) ** 0.5


def spread_block(table: Table, model: FactorModel, options: EcrRiskOptions) -> Block:
    labels = table.frame["spread_factor"].fill_null(spread_factor_names(table.frame))
    duration = table.frame["spread_duration"].fill_null(table.frame["duration"]).to_numpy()
    rows = np.flatnonzero(duration)  # the others need no factor
    if model.spread_factors:
        known = pl.Series(model.spread_factors)
        factor = labels.gather(rows).replace_strict(known, range(len(known)), default=-1, return_dtype=pl.Int64)
        _refuse_unknown(labels, rows[factor.to_numpy() < 0], model.spread_factors)
        return Block(model.spread_factors, ecr.Loadings(rows, factor.to_numpy(), -duration[rows]))
    if not table.has("spread_vol_bp"):
        return Block([], ecr.Loadings(rows[:0], rows[:0], duration[:0]), np.empty((0, 0)))

    names, codes = encode(labels)
    if len(names) > MAX_FACTORS:
        raise InvalidInput(f"There are over {MAX_FACTORS:,} spread factors.", field="spread_factor")
    given = table.numbers("spread_vol_bp") / 1e4
    vol = np.full(len(names), np.nan)
    np.fmax.at(vol, codes, given)
    table.refuse(np.isnan(vol[codes]) & (duration != 0), "spread_vol_bp", "No row of its factor has a spread_vol_bp.")
    table.refuse(given < vol[codes], "spread_vol_bp", "spread_vol_bp must be the same for one sector and rating.")
    vol = np.nan_to_num(vol)
    correlation = _required(options, "spread_correlation", "spread") if np.count_nonzero(vol) > 1 else 0.0
    covariance = np.outer(vol, vol) * np.where(np.eye(len(vol)), 1.0, correlation)
    return Block(names.to_list(), _one_each(-duration, codes), covariance)


def joint_covariance(blocks: tuple[Block, Block, Block], model: FactorModel, options: EcrRiskOptions) -> Floats:
    """Of the rate, equity and spread factors. Those from simple inputs are independent of the model's."""
    parts = [np.zeros((len(b.names), len(b.names))) if b.covariance is None else b.covariance for b in blocks]
    covariance = np.asarray(block_diag(*parts), np.float64)
    modelled = np.flatnonzero([block.covariance is None for block in blocks for _ in block.names])
    covariance[np.ix_(modelled, modelled)] = np.reshape(model.covariance, (len(modelled), len(modelled)))
    if options.rate_equity_correlation:
        covariance[0, 1] = covariance[1, 0] = options.rate_equity_correlation * covariance[0, 0] ** 0.5
    return covariance


def _one_each(loading: Floats, factor: Indices | None = None) -> ecr.Loadings:
    return ecr.Loadings(
        np.arange(len(loading)), np.zeros(len(loading), np.int64) if factor is None else factor, loading
    )


def _required(options: EcrRiskOptions, name: str, source: str) -> float:
    if (value := getattr(options, name)) is None:
        raise InvalidInput(f"Give the option {name}, or {source}_factors in factor_model.", field=name)
    return float(value)


def _from_columns(
    table: Table, prefix: str, factors: list[str], options: EcrRiskOptions, alone: Floats | None = None
) -> ecr.Loadings:
    """The entries of the columns headed prefix:FACTOR, where a blank is zero. A lone factor may take `alone`."""
    entries: dict[str, tuple[Indices, Indices, Floats]] = {}
    named = factor_columns(table, prefix)
    cells = _numbers(table.sent.select(pl.selectors.by_name(*named)), options)
    in_any_case = {factor.casefold(): factor for factor in factors}
    for header, written in named.items():
        name = written if written in factors else in_any_case.get(written.casefold(), written)
        values = np.nan_to_num(cells.numbers(header))
        rows = np.flatnonzero(values)
        if name not in factors:
            _refuse_unknown(pl.repeat(name, len(table), eager=True).alias(header), rows, factors)
        elif name in entries:
            raise AmbiguousTable(f"Two columns give the {prefix} for {name[:100]}. Keep one.", field=header)
        else:
            entries[name] = rows, np.full(len(rows), factors.index(name)), values[rows]
    if entries:
        return ecr.Loadings(*map(np.concatenate, zip(*entries.values(), strict=True)))
    if alone is not None and len(factors) == 1:
        return _one_each(alone)
    detail = f"Give each position's {prefix}s in columns named after the factors, as in {prefix}:{factors[0][:100]}."
    raise InvalidInput(detail, field="factor_model", code="missing_column")


def factor_columns(table: Table, prefix: str) -> dict[str, str]:
    """The factor that each column headed prefix:FACTOR names, by header."""
    parts = {header: [part.strip() for part in header.partition(":")] for header in table.passed_through}
    return {header: name for header, (kind, colon, name) in parts.items() if colon and kind.lower() == prefix}


def _numbers(cells: pl.DataFrame, options: EcrRiskOptions) -> Table:
    """Columns whose names no schema knows, read as any other column of numbers is."""
    columns = {header: Column(header, "number", False, _LOADING) for header in cells.columns}
    own_names = {header: header for header in columns}
    reading = Reading(columns, TableOptions(decimal=options.decimal), {}, own_names, strict_json=False)
    table = bind(cells, survey([RawCells(cells, "csv")], reading), reading)
    table.require_valid()
    return table


def _refuse_unknown(labels: pl.Series, rows: Indices, known: list[str]) -> None:
    if not len(rows):
        return
    first = rows[:MAX_ERRORS].tolist()
    hints = {name: suggestion(name, known, or_all=len(known) <= 20) if known else "" for name in set(labels[first])}
    errors = [
        FieldError(
            field=labels.name, row=row + 1, message=f"factor_model has no factor {name[:201]}. {hints[name]}".strip()
        )
        for row, name in zip(first, labels[first], strict=True)
    ]
    listed = InvalidInput.listing(errors, len(rows))
    raise InvalidInput(listed.detail, errors=errors, code="unknown_factor")
