"""How a batch's answer tells its next reader that a column which it passed through has decimal commas.

The answer's own numbers have decimal points, so without this a 1.458 that meant a thousand and more would read as a
decimal.
"""

from urllib.parse import quote

import polars as pl

from services.tables.raw_cells import as_text


def comma_code(header: str) -> str:
    """The warning's code, which names the column."""
    return f"decimal_comma:{quote(header[:60], safe='')}"


def comma_message(header: str) -> str:
    return f"Column {_without_braces(header)} is passed on as written, from a file with decimal commas."


def is_batch_answer(cells: pl.DataFrame) -> bool:
    return "warning_codes" in cells or "message" in cells


def is_marked(cells: pl.DataFrame, header: str) -> bool:
    # Release 0.1 wrote no codes, but this sentence, which therefore stays here whatever becomes of the message.
    released = f"Column {_without_braces(header)} is passed on as written, from a file with decimal commas."
    marks = {"warning_codes": f" {comma_code(header)} ", "message": released}
    return any(
        (" " + as_text(column) + " ").str.contains(mark, literal=True).any()
        for column in cells
        if (mark := marks.get(column.name.replace("input_", "")))
    )


def _without_braces(header: str) -> str:
    return header[:60].replace("{", "(").replace("}", ")")  # a message is a format string
