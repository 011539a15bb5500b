"""A JSON table: an array of objects, JSON lines, or one object as pandas writes it.

polars' own reader silently reads `true` as 1.0. Long runs of flat rows go to `json_flat_rows`. The rest is parsed a
slice at a time, which keeps the Python objects few, and never holds the GIL for long.
"""

import codecs
import io
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import IO, Any, cast

import orjson
import polars as pl
from pydantic_core import from_json

from services.inputs.errors import InvalidInput, UnreadableTable
from services.tables.formats import Limits
from services.tables.json_columns import as_columns
from services.tables.raw_cells import RawCells
from services.tables.reading import Reading
from services.tables.right_of_way import give_way

SLICE_BYTES = 2**16
_SLICES_IN_A_RUN, _FEWEST_SLICES_IN_A_RUN = 32, 2
_LONGEST_OBJECT_BYTES = 2**24
_BLANKS = b" \t\r\n"
_BETWEEN_ROWS = re.compile(rb"\}\s*,\s*(?=\{)")
_BETWEEN_LINES = re.compile(rb"\}[ \t]*[\r\n]\s*(?=\{)")  # which no single JSON document holds
_DIGITS_AS_ZEROS = bytes(48 if 48 <= byte <= 57 else byte if byte == ord(".") else 32 for byte in range(256))
_ADVICE = 'Send an array of objects, one for each row. From pandas, use orient="records".'

_Slice = tuple[list[Any], bytes, int | None]  # rows, their text, and where in the file the next row starts


def read_json(file: IO[bytes], reading: Reading, limits: Limits) -> Iterator[RawCells]:
    text = file.read(SLICE_BYTES).lstrip()
    start = file.tell() - len(text)
    if text.startswith(b"["):
        pieces = _pieces(file, start + len(text) - len(text[1:].lstrip(_BLANKS)), limits, is_lines=False)
    elif not text.startswith(b"{"):
        raise InvalidInput(f"The body is not a JSON table. {_ADVICE}", field="body")
    elif _BETWEEN_LINES.search(text) or _BETWEEN_LINES.search(text := text + file.read(_LONGEST_OBJECT_BYTES)):
        pieces = _pieces(file, start, limits, is_lines=True)
    elif len(text) > _LONGEST_OBJECT_BYTES:
        raise InvalidInput(f"A table in one JSON object may have 16 MiB. {_ADVICE}", field="body")
    else:
        pieces = iter([as_columns(_object_rows(_parsed(text), reading, limits), limits)])
    return (RawCells(cells, "json") for cells in pieces)


def _pieces(file: IO[bytes], first: int, limits: Limits, *, is_lines: bool) -> Iterator[pl.DataFrame]:
    start: int | None = first
    next_try, size = first, file.seek(0, io.SEEK_END)
    run_bytes, fewest_bytes = _SLICES_IN_A_RUN * SLICE_BYTES, _FEWEST_SLICES_IN_A_RUN * SLICE_BYTES
    while start is not None:
        if next_try <= start < size - 2 * fewest_bytes:
            from services.tables.json_flat_rows import flat_rows  # not above, as the decoders have no use for kernels

            file.seek(start)
            if run := flat_rows(file.read(run_bytes), is_lines=is_lines, fewest_bytes=fewest_bytes):
                yield run[0]
                start += run[1]
                continue
            next_try = start + run_bytes // 2
        file.seek(start)
        rows, text, start = _line_slice(file) if is_lines else _array_slice(file)
        give_way()
        cells = as_columns(rows, limits)
        if any(map(_may_be_rounded, cells)) and _has_long_integer(text):
            cells = as_columns(_parsed(text), limits)
        yield cells


def _may_be_rounded(cells: pl.Series) -> bool:
    """orjson rounds a whole number past 64 bits to a float. Columns show that far more quickly than the text does."""
    if cells.dtype.is_float():
        return not -(2.0**63) < cast(float, cells.min()) <= cast(float, cells.max()) < 2.0**63
    return cells.dtype.is_nested()


def is_one_row(text: bytes, lists: Collection[str] = ()) -> bool:
    """Whether the text is meant as one object of inputs, not as a table. `lists` are the inputs that are lists."""
    text = text.removeprefix(codecs.BOM_UTF8)
    if not text.lstrip().startswith(b"{") or _BETWEEN_LINES.search(text):
        return False
    try:
        document = _parse(text)
    except ValueError:
        return len(text) < _LONGEST_OBJECT_BYTES
    return not _holds_table(document) or any(name in document for name in lists)


def _array_slice(file: IO[bytes]) -> _Slice:
    text = b"[" + file.read(SLICE_BYTES)
    while more := file.read(max(SLICE_BYTES, len(text)) // 2):
        # A cut inside a string or a nested value does not parse, so one that parses is between rows.
        for cut in reversed(
            list(_BETWEEN_ROWS.finditer(text, len(text) - 4096))[-8:] or list(_BETWEEN_ROWS.finditer(text))[-8:]
        ):
            start = text[: cut.start() + 1] + b"]"
            with suppress(ValueError):
                return _parse(start, may_round=True), start, file.tell() - len(more) - len(text) + cut.end()
        _check_length(text)
        text += more
    return _parsed(text, may_round=True), text, None


def _line_slice(file: IO[bytes]) -> _Slice:
    text = file.read(SLICE_BYTES)
    while not (cut := _BETWEEN_LINES.search(text, SLICE_BYTES)) and (more := file.read(len(text) // 2 + 1)):
        _check_length(text)
        text += more
    array = b"[" + _BETWEEN_LINES.sub(b"},", text[: cut.start() + 1] if cut else text) + b"]"
    return _parsed(array, may_round=True), array, file.tell() - len(text) + cut.end() if cut else None


def _holds_table(document: dict[str, Any]) -> bool:
    return set(map(type, document.values())) in ({dict}, {list})


def _object_rows(document: dict[str, Any], reading: Reading, limits: Limits) -> list[Any]:
    """pandas' layouts `columns`, `index`, `split` and `list`, or a table of one line."""
    parts = list(document.values())
    names_inputs = reading.score(list(document)[:2000])
    if not _holds_table(document):
        if names_inputs:
            return [document]
    elif isinstance(parts[0], dict):
        if reading.score(list(parts[0])[:2000]) > names_inputs:
            return _with_index(list(document), parts)
        labels = list(dict.fromkeys(label for column in parts for label in column))
        limits.check_shape(len(labels), len(parts))
        return _with_index(labels, [{name: column.get(at) for name, column in document.items()} for at in labels])
    elif set(document) - {"index"} == {"columns", "data"}:
        names, lines = list(map(str, document["columns"])), document["data"]
        labels = document.get("index", range(len(lines)))
        is_whole = all(isinstance(line, list) and len(line) == len(names) for line in lines)
        if is_whole and len(labels) == len(lines) and len(set(names)) == len(names):
            return _with_index(labels, [dict(zip(names, line, strict=True)) for line in lines])
    elif names_inputs and len(set(map(len, parts))) == 1:
        limits.check_shape(len(parts[0]), len(parts))
        return [dict(zip(document, line, strict=True)) for line in zip(*parts, strict=True)]
    raise InvalidInput(f"The object is not a table, or its columns differ in length. {_ADVICE}", field="body")


def _with_index(labels: list[Any], rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """An index that is more than a count may hold the ids, so it becomes a column, named as pandas would."""
    if all(str(label) == str(position) for position, label in enumerate(labels)):
        return rows
    return [{"level_0" if "index" in row else "index": label, **row} for label, row in zip(labels, rows, strict=True)]


def _check_length(unparsed: bytes) -> None:
    if len(unparsed) > _LONGEST_OBJECT_BYTES:
        raise UnreadableTable("The body is not valid JSON of flat objects.", field="body", code="malformed_json")


def _parsed(text: bytes, *, may_round: bool = False) -> Any:
    try:
        return _parse(text, may_round=may_round)
    except ValueError as error:
        detail = f"The body is not valid JSON: {str(error).partition(' at line')[0]}."
        raise UnreadableTable(detail, field="body", code="malformed_json") from None


def _has_long_integer(text: bytes) -> bool:
    return b" " + b"0" * 19 in text.translate(_DIGITS_AS_ZEROS)


def _parse(text: bytes, *, may_round: bool = False) -> Any:
    if not may_round and _has_long_integer(text):
        return from_json(text)
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError:
        return from_json(text)  # reads NaN and Infinity, which should spoil only their own row
