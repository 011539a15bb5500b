"""Sorts a panel's returns into bins: by spread, and by whatever `split_by` names."""

import itertools
from collections.abc import Sequence

import numpy as np
import polars as pl

from obligor import ecr
from obligor._internal import Floats, Indices
from schemas.ecr.panel import EcrFitOptions
from services.inputs.checks import Mask
from services.inputs.errors import InvalidInput
from services.models.common.named_columns import NamedColumns, quartile
from services.models.ecr.tables import encode
from services.tables import Table
from services.tables.reading import fold

MAX_BINS = 20_000
_SPLITS = ("duration", "period", "equity_sign", "common_sign", "specific_sign")


def sort_into_bins(table: Table, usable: Mask, options: EcrFitOptions) -> tuple[pl.DataFrame, Indices]:
    """Each bin's group and edges, and each usable row's bin."""
    edges = np.unique(options.oas_edges_bp or ecr.OAS_EDGES_BP).astype(np.float64)
    place = np.searchsorted(edges, table.numbers("oas_bp")[usable], side="right")
    # The open bins at either end are listed only if they hold a return.
    first, last = min(1, place.min()), max(len(edges) - 1, place.max())
    spreads = pl.DataFrame({"oas_from_bp": np.append(np.nan, edges), "oas_to_bp": np.append(edges, np.nan)})
    spreads = spreads[int(first) : int(last) + 1]

    # The header of an input stands for that input, so that `OAD` splits by ranges of duration as `duration` does.
    known = {fold(header): name for name, header in table.headers.items() if name in _SPLITS}
    known |= {fold(name): name for name in _SPLITS}
    names = list(dict.fromkeys(known.get(fold(name), name) for name in options.split_by or ()))
    for option, split in (("duration_edges", "duration"), ("period_edges", "period")):
        if getattr(options, option) and split not in names:
            raise InvalidInput(f"{option} has no effect without split_by={split}.", field=option)
    splits = [_split(table, usable, name, options) for name in names]
    group = np.zeros(len(place), np.int64)
    members = np.zeros(1, np.int64)  # a row of each group
    for labels, codes in splits:
        _, members, group = np.unique(group * len(labels) + codes[usable], return_index=True, return_inverse=True)
    if len(members) * len(spreads) > MAX_BINS:
        detail = f"split_by makes {len(members):,} groups, and so over {MAX_BINS:,} bins. Use a coarser column"
        detail += ", or for one of numbers its quartiles, as in split_by=equity_vol_quartile."
        raise InvalidInput(detail, field="split_by")
    keys = {name: labels.gather(codes[usable][members]) for name, (labels, codes) in zip(names, splits, strict=True)}
    groups = pl.DataFrame(keys).to_struct("group") if keys else pl.Series("group", [None])
    bins = groups.to_frame().join(spreads, how="cross", maintain_order="left_right")
    return bins, group * len(spreads) + place - first


def _split(table: Table, usable: Mask, name: str, options: EcrFitOptions) -> tuple[pl.Series, Indices]:
    """The groups of one name in `split_by`, and each row's."""

    def needed(column: str) -> Floats:
        if not table.has(column):
            raise InvalidInput(f"split_by={name} needs a {column} column.", field="split_by", code="missing_column")
        return table.numbers(column)

    if name == "duration":
        edges = np.unique(options.duration_edges or ecr.DURATION_EDGES)
        return _ranges([f"{edge:g}" for edge in edges], edges, needed("duration"), "under")
    if name == "period" and options.period_edges:
        dates = np.unique(np.array(options.period_edges, "datetime64[D]"))
        return _ranges(list(map(str, dates)), dates.astype(np.float64), needed("date"), "before")
    if name == "period" and not table.has("period"):
        needed("date")
        return encode(table.frame["date"].dt.year().cast(pl.String))
    if name in ("equity_sign", "common_sign", "specific_sign"):
        part = table.numbers("equity_return") if name == "equity_sign" else needed("equity_common_return")
        part = table.numbers("equity_return") - part if name == "specific_sign" else part
        return pl.Series(["negative", "positive"]), (part >= 0).astype(np.int64)
    if column := quartile_column(table, name):
        clock = table.frame["period"] if table.has("period") else table.frame["date"].dt.truncate("1mo")
        if not table.has("period"):
            needed("date")
        values = NamedColumns(table, options, usable).variable(column, "split_by")
        rows = pl.DataFrame({"value": values, "clock": clock}).filter(usable)
        quartiles = pl.repeat(None, len(table), dtype=pl.String, eager=True)
        found = rows.select(pl.when(pl.col("clock").is_not_null()).then(quartile(pl.col("value")).over("clock")))
        return encode(quartiles.scatter(np.flatnonzero(usable), found.to_series()))
    return encode(read_labels(table, name, "split_by"))


def quartile_column(table: Table, name: str) -> str | None:
    """The `equity_vol` of `equity_vol_quartile`, unless the table has a column called just that."""
    is_own = fold(name) in map(fold, table.sent.columns)
    return name.removesuffix("_quartile") if name.endswith("_quartile") and not is_own else None


def read_labels(table: Table, header: str, option: str) -> pl.Series:
    return table.text(header, option).str.strip_chars().replace("", None)


def _ranges(names: Sequence[str], edges: Floats, values: Floats, below: str) -> tuple[pl.Series, Indices]:
    inner = [f"{low} to {high}" for low, high in itertools.pairwise(names)]
    labels = pl.Series([f"{below} {names[0]}", *inner, f"from {names[-1]}", None])
    return labels, np.searchsorted(edges, values, side="right") + np.isnan(values)  # NaN sorts last
