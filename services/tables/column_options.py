"""The query options that name columns: `columns`, `scale` and `ignore`."""

import math
import re
from collections.abc import Mapping, Sequence

from services.inputs.columns import Column
from services.inputs.errors import InvalidInput, suggestion
from services.tables.header_text import columns_found, fold


def parse_columns(text: str, columns: Mapping[str, Column]) -> dict[str, str]:
    """The header that the caller chose for each input."""
    named: dict[str, str] = {}
    # A header may hold commas, so split only before the next `input:`.
    for entry in filter(None, re.split(r",(?=\s*\w+\s*:)", text.strip(" ,"))):
        name, colon, header = (part.strip() for part in entry.partition(":"))
        if not (colon and header) or name in named:
            detail = "Write columns as input:header pairs, each input once. To set a column aside, use ignore=HEADER."
            raise InvalidInput(detail, field="columns")
        if name not in columns:
            detail = f"columns names {name[:100]}, which is not an input. {suggestion(name, columns)}"
            raise InvalidInput(detail, field="columns")
        named[name] = header
    return named


def parse_scale(entries: Sequence[str], numeric: Mapping[str, str], columns: Mapping[str, Column]) -> dict[str, float]:
    """The factor of each input. `numeric` has their headers. Debt with no column stands for its parts."""
    factors: dict[str, float] = {}
    for entry in entries:
        column, _, written = entry.rpartition(":")
        try:
            factor = float(written)
        except ValueError:
            factor = math.nan
        if not (column and 0 < factor < math.inf):
            raise InvalidInput("Write scale as input:factor pairs, as in debt:0.001, each above 0.", field="scale")
        parts = columns[column].schema.get("x-instead-of", ()) if column in columns and column not in numeric else ()
        for name in [part for part in parts if part in numeric] or inputs_called(column, numeric, "scale"):
            if name in factors:
                raise InvalidInput(f"scale names {name} twice.", field="scale")
            factors[name] = factor
    return factors


def inputs_called(entry: str, numeric: Mapping[str, str], option: str) -> list[str]:
    """The inputs that an option means, by their name or by their header."""
    if found := [name for name, header in numeric.items() if fold(entry) in (fold(name), fold(header))]:
        return found
    detail = f"{option} names {entry[:100]}, which is no number column here. {suggestion(entry, numeric)}"
    raise InvalidInput(detail, field=option)


def find_named(wanted: str, headers: Sequence[str], name: str) -> str:
    found = [wanted] if wanted in headers else [header for header in headers if fold(header) == fold(wanted)]
    if len(found) != 1:
        detail = f"No one column is called {wanted[:100]}, as the columns option has it. {columns_found(headers)}"
        raise InvalidInput(detail, field=name, code="missing_column")
    return found[0]


def is_listed(header: str, entries: Sequence[str]) -> bool:
    """Whether a list between commas has this header, which may itself hold commas."""
    return bool(entries) and f",{fold(header)}," in f",{','.join(map(fold, entries))},"
