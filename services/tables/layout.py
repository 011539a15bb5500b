"""What is settled once for a whole table: its columns, which input each holds, and how it writes its cells."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from typing import Literal

import polars as pl
from pydantic import BaseModel

from services.tables.dates import Order, order_evidence, settle_order
from services.tables.decimal_comma_marks import is_marked
from services.tables.header_text import lost_percent_sign
from services.tables.numbers import Mark, mark_evidence, settle_marks, unmistakable
from services.tables.raw_cells import MIXED, ROW_FAULT, Origin, RawCells, as_mixed, as_text, is_text, json_text
from services.tables.reading import Reading
from services.tables.scales import Scales

# Only the pieces of a JSON table can differ in type; "native" is any other, which stays as it is.
CellType = Literal["empty", "text", "integer", "number", "boolean", "mixed", "native"]
_DTYPES: dict[CellType, pl.DataType] = {
    "empty": pl.Null(),
    "text": pl.String(),
    "integer": pl.Int64(),
    "number": pl.Float64(),
    "boolean": pl.Boolean(),
    "mixed": MIXED,
}
_PLAIN_TYPES = {type(dtype): kind for kind, dtype in _DTYPES.items() if kind != "mixed"}
_BARE = r"^[^%]*[1-9][^%]*$"  # a number that would be another in percent


class Layout(BaseModel):
    """Small, and can be kept as JSON beside the pieces that it describes."""

    origin: Origin
    rows: int
    title_lines: list[list[str]]
    types: dict[str, CellType]  # by header, in order
    headers: dict[str, str]  # by input
    in_percent: list[str]  # inputs
    marks: dict[str, Mark]  # by header
    orders: dict[str, Order]  # by header


def survey(pieces: Iterable[RawCells], reading: Reading) -> Layout:
    """Look at every piece once. Refuses a table that lacks a required column, or that can be read two ways."""
    schemas = []
    rows = 0
    filled: set[str] = set()
    marks: defaultdict[str, Counter[str]] = defaultdict(Counter)
    orders: defaultdict[str, Counter[str]] = defaultdict(Counter)
    seen: dict[str, None] = {}
    for piece in pieces:
        cells = piece.cells
        schemas.append(dtypes_of(cells))
        rows += len(cells)
        filled.update(
            name for name in piece.unnamed if name in cells and (as_text(cells[name]).str.strip_chars() != "").any()
        )
        seen.update(dict.fromkeys(name for name in cells.columns if name != ROW_FAULT))
        # A JSON column may first appear in a later piece.
        matched = reading.match(list(seen), partial=piece.origin == "json")
        if ROW_FAULT in cells:
            cells = cells.filter(cells[ROW_FAULT].is_null())
        for name, header in matched.items():
            column = reading.columns[name]
            if header not in cells:
                continue
            if column.kind in ("date", "datetime") and not cells[header].dtype.is_temporal():
                orders[header] += order_evidence(as_text(cells[header]))
            elif column.is_numeric and (text := written_numbers(cells[header], piece.origin, reading)) is not None:
                marks[header] += mark_evidence(text)
                marks[header]["noticed"] += is_marked(cells, header)
            if column.is_fraction and lost_percent_sign(header) and as_text(cells[header]).str.contains(_BARE).any():
                reading.require_stated_scale(name, header)
    types = {name: kind for name, kind in joint_types(schemas).items() if name in filled or name not in piece.unnamed}
    names = [name for name in types if name != ROW_FAULT]
    is_empty_array = piece.origin == "json" and not rows  # which has no way to name its columns
    headers = {} if is_empty_array else reading.match(names)
    if not is_empty_array:
        reading.check_required(headers, names)
    spare = {headers[name] for _, losers in reading.contests(headers) for name in losers}
    settled = settle_marks(marks, piece.origin, reading.options.decimal, spare)
    headers = {name: header for name, header in headers.items() if header in settled or header not in marks}
    Scales.of(headers, reading).require_comparable([*reading.named, *(n for n in headers if headers[n] in spare)])
    return Layout(
        origin=piece.origin,
        rows=rows,
        title_lines=[list(line) for line in piece.title_lines],
        types=types,
        headers=headers,
        in_percent=[] if is_empty_array else reading.in_percent(headers),
        marks=settled,
        orders={header: settle_order(header, own, reading.options.date_order) for header, own in orders.items()},
    )


def written_numbers(series: pl.Series, origin: Origin, reading: Reading) -> pl.Series | None:
    """The cells as text, if they are text that may be read as numbers."""
    if (origin == "json" and reading.strict_json) or not is_text(series.dtype):
        return None
    return series if series.dtype == pl.String else as_text(as_mixed(unmistakable(json_text(series))))


def joint_types(schemas: Iterable[Mapping[str, pl.DataType]]) -> dict[str, CellType]:
    found: defaultdict[str, set[CellType]] = defaultdict(set)
    for schema in schemas:
        for name, dtype in schema.items():
            found[name].add(_cell_type(dtype))
    return {name: _joint(kinds - {"empty"}) for name, kinds in found.items()}


def dtypes_of(cells: pl.DataFrame) -> dict[str, pl.DataType]:
    return dict(zip(cells.columns, cells.dtypes, strict=True))


def _cell_type(dtype: pl.DataType) -> CellType:
    return _PLAIN_TYPES.get(type(dtype)) or ("mixed" if dtype == MIXED else "native")


def _joint(kinds: set[CellType]) -> CellType:
    if len(kinds) > 1:
        return "number" if kinds == {"integer", "number"} else "mixed"
    return next(iter(kinds), "empty")


def conform(cells: pl.DataFrame, types: Mapping[str, CellType]) -> pl.DataFrame:
    """The piece with the whole table's columns and types."""
    if cells.columns == list(types) and list(map(_cell_type, cells.dtypes)) == list(types.values()):
        return cells
    columns = []
    for name, kind in types.items():
        series = cells[name] if name in cells else pl.repeat(None, len(cells), eager=True).alias(name)
        if kind != "native" and series.dtype != _DTYPES[kind]:
            series = as_mixed(json_text(series)) if kind == "mixed" else series.cast(_DTYPES[kind])
        columns.append(series)
    return pl.DataFrame(columns)
