"""Raw cells as each format's reader gives them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import polars as pl

from services.tables.quick_series import starts_between
from services.tables.reading import Reading

HEADER_SEARCH_LINES = 60
# A text column that says why a line is not a row, such as having more cells than the header.
ROW_FAULT = "\x00fault"
# A JSON column of several types keeps each cell's JSON text.
MIXED = pl.Struct({"\x00json": pl.String})

Origin = Literal["json", "typed", "csv", "semicolon_csv"]


@dataclass(frozen=True)
class RawCells:
    cells: pl.DataFrame
    origin: Origin
    title_lines: Sequence[Sequence[str]] = field(default_factory=list)
    unnamed: Sequence[str] = ()  # columns without a header, which are dropped if they are empty


def find_header(lines: Sequence[Sequence[str]], reading: Reading) -> tuple[int, tuple[int, int]]:
    """The header's position among the first lines, and how sure it is: the inputs it names, then its width."""
    widths = [sum(bool(cell.strip()) for cell in line) for line in lines]
    scores = [reading.score(line[:2000]) for line in lines]
    for find in reading.header_finders if max(scores) < 2 else ():
        if (found := find(lines)) is not None:
            return found, (1, widths[found])
    # With no name known, the header is the first line that is not a lone title.
    position = (
        scores.index(max(scores)) if any(scores) else next(i for i, w in enumerate(widths) if w >= min(2, max(widths)))
    )
    return position, (scores[position], widths[position])


def unique_headers(cells: Sequence[str]) -> tuple[list[str], list[str]]:
    """The headers, with repeats numbered as Bid, Bid.1, and the names made up for blank ones."""
    headers: dict[str, None] = {}
    unnamed = []
    for position, cell in enumerate(cells, 1):
        name = base = usable_name(cell.strip()) if cell.strip() else f"column_{position}"
        repeat = 0
        while name in headers or (name != cell.strip() and name in cells):
            repeat += 1
            name = f"{base}.{repeat}"
        headers[name] = None
        if not cell.strip():
            unnamed.append(name)
    return list(headers), unnamed


def usable_name(name: str) -> str:
    """polars takes `*` and `^...$` for patterns, and numbers a column that has no name."""
    return f"column_{name}" if name in ("", "*") or (name[0], name[-1]) == ("^", "$") else name


def without_empty_rows(cells: pl.DataFrame) -> pl.DataFrame:
    if any(not series.has_nulls() and starts_between(series, "!", "~") for series in cells):
        return cells
    return cells.filter(~empty_rows(cells))


def empty_rows(cells: pl.DataFrame) -> pl.Series:
    empty = pl.repeat(True, len(cells), eager=True)
    for series in cells:
        empty &= (series.str.strip_chars() == "").fill_null(True)
        if not empty.any():
            break
    return empty


def is_text(dtype: pl.DataType) -> bool:
    """Or a JSON column of several types, which may have text."""
    return type(dtype) is pl.String or (type(dtype) is pl.Struct and dtype == MIXED)


def as_text(series: pl.Series) -> pl.Series:
    """Cells as a person would read them."""
    if series.dtype == pl.String:
        return series.clone()
    if series.dtype == MIXED:
        text = json_text(series)
        return (
            pl.select(pl.when(text.str.starts_with('"')).then(text.str.json_path_match("$")).otherwise(text))
            .to_series()
            .alias(series.name)
        )
    if series.dtype.is_nested():
        return json_text(series)
    if series.dtype == pl.Binary:
        return series.bin.encode("hex")
    if series.dtype == pl.Duration:
        return series.dt.to_string("iso")
    return series.cast(pl.String)


def json_text(series: pl.Series) -> pl.Series:
    if series.dtype == MIXED:
        return series.struct[0].alias(series.name)
    text = series.alias("v").to_frame().to_struct().struct.json_encode().str.strip_prefix('{"v":').str.strip_suffix("}")
    return text.set(series.is_null(), None).alias(series.name)


def as_mixed(text: pl.Series) -> pl.Series:
    return text.alias(MIXED.fields[0].name).to_frame().to_struct(text.name)
