"""A few rows of CSV, as polars writes them. Its writer is slow to start, and waits for threads that may be busy."""

import math
import re

import orjson
import polars as pl

from services.tables.formulas import has_formula

_FEW_CELLS, _FEW_BYTES = 4096, 2**17
_PLAIN_TYPES = {pl.Float64, pl.Int64, pl.Boolean, pl.String, pl.Null}
_NEEDS_QUOTES = re.compile(r'[,"\r\n]|\A\Z')


def few_csv_rows(frame: pl.DataFrame) -> bytes | None:
    """None unless the frame is small, and has only numbers, flags and texts that no spreadsheet would run."""
    if not 0 < math.prod(frame.shape) <= _FEW_CELLS or frame.estimated_size() > _FEW_BYTES:
        return None
    types = list(map(type, frame.dtypes))
    if not _PLAIN_TYPES.issuperset(types):
        return None
    columns = []
    for kind, cells in zip(types, zip(*frame.rows(), strict=True), strict=True):
        if kind is not pl.String:  # JSON writes numbers and flags as CSV does, and null for NaN and infinity
            columns.append(orjson.dumps(cells)[1:-1].decode().replace("null", "").split(","))
            continue
        texts = set(cells) - {None}
        if has_formula(texts):
            return None
        written = {None: ""} | {text: _quoted(text) if _NEEDS_QUOTES.search(text) else text for text in texts}
        columns.append([written[cell] for cell in cells])
    return "".join([",".join(cells) + "\n" for cells in zip(*columns, strict=True)]).encode()


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'
