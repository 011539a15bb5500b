"""Kernels that copy the cells of flat JSON rows into lines with tabs between them. They convert nothing.

Each takes the position at which something starts, and gives the position past it, or STOP if it is not plain JSON.
The text ends with a zero byte, which no rule accepts, so none reads past the end.
"""

import numpy as np
from numpy.typing import NDArray

from obligor._internal import inline, jit

Bytes = NDArray[np.uint8]
Numbers = NDArray[np.int64]

MOST_COLUMNS = 128
# What a column has held, as bits.
INTEGER, FRACTION, TEXT, ESCAPE, BOOLEAN = 1, 2, 4, 8, 16
STOP = -1
_MOST_DIGITS = 15  # of a whole number, so that a float holds it exactly
_QUOTE, _BACKSLASH, _COMMA, _COLON, _OPEN, _CLOSE, _TAB, _NEWLINE, _RETURN, _SPACE = b'"\\,:{}\t\n\r '
_MINUS, _PLUS, _POINT, _ZERO, _NINE, _E, _CAPITAL_E = b"-+.09eE"
_NULL, _TRUE, _FALSE = tuple(b"null"), tuple(b"true"), tuple(b"false")


@jit
def scan(text: Bytes, is_lines: bool, names: Numbers, kinds: Numbers, width: int, out: Bytes) -> tuple[int, ...]:
    """Copies rows from the start for as long as each is plain and another follows it.

    `names` has the start and end in `text` of the `width` names known so far, and gains the others. A text keeps its
    opening quote, which tells an empty one from null. Gives the rows, the bytes read and written, the width, and the
    width of the first line.
    """
    cells, found = np.empty((MOST_COLUMNS, 2), np.int64), np.empty(MOST_COLUMNS, np.int64)
    rows = read = written = first_width = 0
    while True:
        end, new_width = _row(text, read, names, width, cells, found)
        following = STOP if end == STOP else _next_row(text, end, is_lines)
        if following == STOP or written + end - read + new_width > len(out) or not _agree(kinds, found, new_width):
            return rows, read, written, width, first_width
        width = new_width
        for column in range(width):
            if found[column] > 0:
                kinds[column] |= found[column]
                start, size = cells[column, 0], cells[column, 1] - cells[column, 0]
                for offset in range(size):
                    out[np.uint64(written + offset)] = text[np.uint64(start + offset)]
                written += size
            out[written] = _TAB if column < width - 1 else _NEWLINE
            written += 1
        rows, read, first_width = rows + 1, following, first_width or width


@inline
def _at(text: Bytes, position: int) -> int:
    return text[np.uint64(position)]  # type: ignore[no-any-return]  # unsigned, or numba tests for a negative one


@inline
def _row(text: Bytes, at: int, names: Numbers, width: int, cells: Numbers, found: Numbers) -> tuple[int, int]:
    """Fills in where each column's cell is and its kind, which is -1 if the row lacks it. Also gives the new width."""
    for column in range(width):
        found[column] = -1
    if _at(text, at) != _OPEN:
        return STOP, width
    column = -1
    while True:
        start = _blanks(text, at + 1)
        column += 1
        if column >= width or not _is_name(text, start, names, column):
            column = 0
            while column < width and not _is_name(text, start, names, column):
                column += 1
            if column == width:
                end = _string(text, start)[0]
                if end == STOP or width == MOST_COLUMNS:
                    return STOP, width
                names[column, 0], names[column, 1], found[column] = start, end, -1
                width += 1
        at = _blanks(text, start + names[column, 1] - names[column, 0])
        if found[column] >= 0 or _at(text, at) != _COLON:
            return STOP, width
        start = _blanks(text, at + 1)
        at, kind = _value(text, start)
        if at == STOP:
            return STOP, width
        cells[column, 0], cells[column, 1], found[column] = start, at - 1 if kind & TEXT else at, kind
        at = _blanks(text, at)
        if _at(text, at) != _COMMA:
            return at + 1 if _at(text, at) == _CLOSE else STOP, width


@inline
def _is_name(text: Bytes, at: int, names: Numbers, column: int) -> bool:
    known, end = names[column, 0], names[column, 1]
    while known < end and _at(text, known) == _at(text, at):
        known, at = known + 1, at + 1
    return bool(known == end)


@inline
def _next_row(text: Bytes, at: int, is_lines: bool) -> int:
    end, is_parted = _blanks(text, at), False
    if is_lines:
        for position in range(at, end):
            is_parted |= _at(text, position) == _NEWLINE or _at(text, position) == _RETURN
    elif _at(text, end) == _COMMA:
        end, is_parted = _blanks(text, end + 1), True
    return end if is_parted and _at(text, end) == _OPEN else STOP


@inline
def _agree(kinds: Numbers, found: Numbers, width: int) -> bool:
    """Whether each column would still hold only numbers, only texts or only flags."""
    for column in range(width):
        kind = kinds[column] | max(found[column], 0)
        if (kind & (INTEGER | FRACTION) > 0) + (kind & TEXT > 0) + (kind & BOOLEAN > 0) > 1:
            return False
    return True


@inline
def _value(text: Bytes, at: int) -> tuple[int, int]:
    """With its kind, which is 0 for null."""
    first = _at(text, at)
    if first == _QUOTE:
        return _string(text, at)
    if first == _NULL[0]:
        return _word(text, at, _NULL), 0
    if first == _TRUE[0]:
        return _word(text, at, _TRUE), BOOLEAN
    if first == _FALSE[0]:
        return _word(text, at, _FALSE), BOOLEAN
    return _number(text, at)


@inline
def _word(text: Bytes, at: int, letters: tuple[int, ...]) -> int:
    for letter in letters:
        if _at(text, at) != letter:
            return STOP
        at += 1
    return at


@inline
def _string(text: Bytes, at: int) -> tuple[int, int]:
    """Whether its escapes are valid is for whoever decodes them."""
    kind = TEXT
    if _at(text, at) != _QUOTE:
        return STOP, kind
    at += 1
    while _at(text, at) != _QUOTE:
        if _at(text, at) == _BACKSLASH:
            at, kind = at + 1, TEXT | ESCAPE
        if _at(text, at) < _SPACE:
            return STOP, kind
        at += 1
    return at + 1, kind


@inline
def _number(text: Bytes, at: int) -> tuple[int, int]:
    first = at + 1 if _at(text, at) == _MINUS else at
    end = whole_end = first + 1 if _at(text, first) == _ZERO else _digits(text, first)
    if end != STOP and _at(text, end) == _POINT:
        end = _digits(text, end + 1)
    if end != STOP and (_at(text, end) == _E or _at(text, end) == _CAPITAL_E):
        end = _digits(text, end + 2 if _at(text, end + 1) == _MINUS or _at(text, end + 1) == _PLUS else end + 1)
    if end != whole_end:
        return end, FRACTION
    is_minus_zero = first > at and _at(text, first) == _ZERO  # which readers take in different ways
    return STOP if end - first > _MOST_DIGITS or is_minus_zero else end, INTEGER


@inline
def _digits(text: Bytes, at: int) -> int:
    end = at
    while _ZERO <= _at(text, end) <= _NINE:
        end += 1
    return end if end > at else STOP


@inline
def _blanks(text: Bytes, at: int) -> int:
    while _at(text, at) <= _SPACE and _at(text, at) in (_SPACE, _NEWLINE, _RETURN, _TAB):
        at += 1
    return at
