"""A few rows of CSV, as polars writes them. Its writer is slow to start, and waits for threads that may be busy."""

import math
import re

import orjson
import polars as pl

_FEW_CELLS = 2048
_PLAIN_TYPES = {pl.Float64, pl.Int64, pl.Boolean, pl.String, pl.Null}
_NEEDS_QUOTES = re.compile(r'[,"\r\n]|\A\Z')


def is_small_and_plain(frame: pl.DataFrame) -> bool:
    return 0 < math.prod(frame.shape) <= _FEW_CELLS and _PLAIN_TYPES.issuperset(map(type, frame.dtypes))


def csv_lines(frame: pl.DataFrame) -> bytes:
    """Its floats must be finite."""
    columns = [_csv_cells(series) for series in frame.get_columns()]
    return "".join([",".join(cells) + "\n" for cells in zip(*columns, strict=True)]).encode()


def _csv_cells(series: pl.Series) -> list[str]:
    cells = series.to_list()
    if series.dtype != pl.String:  # JSON writes numbers and flags as CSV does
        return orjson.dumps(cells)[1:-1].decode().replace("null", "").split(",")
    return ["" if cell is None else _quoted(cell) if _NEEDS_QUOTES.search(cell) else cell for cell in cells]


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'
