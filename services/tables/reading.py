"""What a route wants of a table, and which header holds which input."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from pydantic import BaseModel

from schemas.base import Unit
from schemas.problem import FieldError
from schemas.tables import TableOptions
from services.inputs.call_values import call_values_of
from services.inputs.columns import Column, columns_of
from services.inputs.errors import AmbiguousTable, InvalidInput, suggestion
from services.inputs.validation import Query, check_option_names, parse_call_values, parse_fills, parse_options

_UNIT_NOTE = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]\s*$|[\s_,]*(%|(?<=[\s_])(?:pct|percent))\s*$", re.IGNORECASE)
_NUMBER = re.compile(r"-?\d*[.,]\d+")
_REPEAT = re.compile(r"\.\d+$")
_PERCENT_NOTES = ("%", "in %", "% p.a.", "pct", "percent")
_UNIT_NOTES: dict[str | None, tuple[str, ...]] = {
    Unit.PER_YEAR: (*_PERCENT_NOTES, "decimal"),
    Unit.FRACTION: (*_PERCENT_NOTES, "decimal"),
    Unit.YEARS: ("years", "year", "yrs", "yr", "y"),
    Unit.BP: ("bp", "bps"),
}


def fold(header: str) -> str:
    """A header without its letter case, spacing and punctuation."""
    return re.sub(r"[\s_\-./:*'\"\ufeff]+", "", header.casefold())


def unit_note(header: str) -> str:
    """The `USD m` of `Debt (USD m)`, or the `%` of `Rate %`."""
    found = _UNIT_NOTE.search(header[-60:])
    return (found[1] or found[2] or "").strip().lower() if found else ""


def says_percent(header: str) -> bool:
    return unit_note(header) in _PERCENT_NOTES


def lost_percent_sign(header: str) -> bool:
    return header.rstrip().endswith("..")


@dataclass(frozen=True)
class Reading:
    columns: Mapping[str, Column]
    options: TableOptions
    fills: Mapping[str, Any]  # inputs given in the query
    named: Mapping[str, str]  # the `columns` option: input to header
    # In JSON, text where a number belongs is an error, as it is in a single call. Analyses read it, because they
    # are fed batch answers, where a column that came from CSV is still text.
    strict_json: bool
    call_values: Mapping[str, Any] = field(default_factory=dict)  # such as a curve; None where not given

    @classmethod
    def of(
        cls, row: type[BaseModel], query: Query, *, other_options: Iterable[str] = (), strict_json: bool = False
    ) -> "Reading":
        columns = columns_of(row)
        check_option_names(query, [*other_options, *columns, *call_values_of(row), *TableOptions.model_fields])
        options = parse_options(TableOptions, query)
        fills = parse_fills(row, {name: value for name, value in query.items() if name not in other_options})
        named = _parse_columns_option(options.columns or "", columns)
        return cls(columns, options, fills, named, strict_json, parse_call_values(row, query))

    def score(self, cells: Iterable[str]) -> int:
        """How many inputs a line of cells names: the header is the line that names the most."""
        return len({self._meaning(cell) for cell in cells if len(cell) < 200 and not _NUMBER.fullmatch(cell)} - {None})

    def match(self, headers: Sequence[str], *, partial: bool = False) -> dict[str, str]:
        """The header of each input that has one. With `partial`, more headers may follow."""
        named = {n: h for n, h in self.named.items() if not partial or fold(h) in map(fold, headers)}
        matched = {name: _find(header, headers, name) for name, header in named.items()}
        candidates: dict[str, list[str]] = {}
        for header in headers:
            original = _REPEAT.sub("", header)
            name = self._meaning(original if original in headers else header, named=False)
            if name and name not in self.named and header not in matched.values():
                candidates.setdefault(name, []).append(header)
        for name, found in candidates.items():
            # Ids and dates come under many names at once; the input's own name settles those.
            exact = [header for header in found if fold(_REPEAT.sub("", header)) == fold(name)]
            found = exact if exact and not self.columns[name].is_numeric else found
            if len(found) > 1:
                choices = " or ".join(f"columns={name}:{header}" for header in found[:10])
                detail = f"Columns {' and '.join(found)} each mean {name}. Choose with {choices}."
                raise AmbiguousTable(detail, field=name)
            matched[name] = found[0]
        self._check_money_units({name: matched[name] for name in candidates})
        return matched

    def check_required(self, matched: Mapping[str, str], headers: Sequence[str]) -> None:
        for name, value in self.call_values.items():
            if value is None and name in headers:  # it would be passed through, and the rows computed without it
                raise InvalidInput(f"{name} holds for the whole table. Give it as a query option.", field=name)
        missing = [c.name for c in self.columns.values() if c.required and c.name not in {*matched, *self.fills}]
        if missing:
            detail = (
                f"No column for {', '.join(missing)}. {columns_found(headers)} Name the column with "
                f"columns={missing[0]}:HEADER, or give one value for all rows with {missing[0]}=VALUE."
            )
            errors = [FieldError(field=name, message=f"The table has no column for {name}.") for name in missing]
            raise InvalidInput(detail, errors=errors, code="missing_column")

    def in_percent(self, matched: Mapping[str, str]) -> list[str]:
        """The inputs whose cells are percentages, by the `percent` option or by their header."""
        numeric = {name: header for name, header in matched.items() if self.columns[name].is_numeric}
        names = [name for name, header in numeric.items() if says_percent(header)]
        for entry in self.options.percent or ():
            found = [name for name, header in numeric.items() if fold(entry) in (fold(name), fold(header))]
            if not found:
                detail = f"percent names {entry[:100]}, which is no number column here. {suggestion(entry, numeric)}"
                raise InvalidInput(detail, field="percent")
            names += found
        for name in names:
            if self.columns[name].unit in (Unit.BP, Unit.MONEY, Unit.YEARS, Unit.PER_100):
                raise InvalidInput(f"{name} cannot be in percent: its unit is {self.columns[name].unit}.", field=name)
        return names

    def takes_as_percent(self, header: str) -> bool:
        """Whether a column under this header would be an input in percent."""
        name = self._meaning(header)
        chosen = {fold(entry) for entry in self.options.percent or ()}
        return name is not None and (says_percent(header) or not chosen.isdisjoint((fold(name), fold(header))))

    def require_stated_scale(self, name: str, header: str) -> None:
        """For a header that may have lost its % sign."""
        if name not in self.named and not self.takes_as_percent(header):
            raise AmbiguousTable(
                f"Column {header} may have lost a % sign, as R writes Rate.... for Rate (%). If it is in percent, "
                f"add percent={name}; if it holds decimals, add columns={name}:{header}.",
                field=name,
            )

    def may_hold_numbers(self, header: str) -> bool:
        """Whether this column may be read as numbers. An analysis may read one that is no input; a batch never does."""
        name = self._meaning(header)
        return self.columns[name].is_numeric if name else not self.strict_json

    @cached_property
    def _names(self) -> dict[str, str]:
        synonyms = {fold(s): c.name for c in self.columns.values() for s in c.schema.get("x-synonyms", ())}
        return synonyms | {fold(name): name for name in self.columns}

    def _meaning(self, header: str, *, named: bool = True) -> str | None:
        folded = fold(header)
        if named and (name := next((n for n, chosen in self.named.items() if fold(chosen) == folded), None)):
            return name
        if folded in self._names or not (note := unit_note(header)):
            return self._names.get(folded)
        stem = fold(_UNIT_NOTE.sub("", header[-200:]))
        if (name := self._names.get(stem) or self._names.get(stem + note.removesuffix("s"))) is None:
            return None
        unit = self.columns[name].unit
        is_money = unit == Unit.MONEY and note not in _PERCENT_NOTES and not re.search("book|share", note)
        return name if is_money or note in _UNIT_NOTES.get(unit, ()) else None

    def _check_money_units(self, matched: Mapping[str, str]) -> None:
        money = {name: header for name, header in matched.items() if self.columns[name].unit == Unit.MONEY}
        if len({fold(unit_note(header)) for header in money.values()} - {""}) > 1:
            option = ",".join(f"{name}:{header}" for name, header in money.items())
            raise AmbiguousTable(
                f"Columns {' and '.join(money.values())} state different units. Put them in one, "
                f"or confirm that they are with columns={option}.",
                field=next(iter(money)),
            )


def _parse_columns_option(text: str, columns: Mapping[str, Column]) -> dict[str, str]:
    named: dict[str, str] = {}
    # A header may hold commas, so split only before the next `input:`.
    for entry in filter(None, re.split(r",(?=\s*\w+\s*:)", text.strip(" ,"))):
        name, colon, header = (part.strip() for part in entry.partition(":"))
        if not (colon and header) or name in named:
            raise InvalidInput("Write columns as input:header pairs, each input once.", field="columns")
        if name not in columns:
            detail = f"columns names {name[:100]}, which is not an input. {suggestion(name, columns)}"
            raise InvalidInput(detail, field="columns")
        named[name] = header
    return named


def _find(wanted: str, headers: Sequence[str], name: str) -> str:
    found = [wanted] if wanted in headers else [header for header in headers if fold(header) == fold(wanted)]
    if len(found) != 1:
        detail = f"No one column is called {wanted[:100]}, as the columns option has it. {columns_found(headers)}"
        raise InvalidInput(detail, field=name, code="missing_column")
    return found[0]


def columns_found(headers: Sequence[str]) -> str:
    shown = ", ".join(header[:60] for header in headers[:50]) or "none"
    return f"The columns found are: {shown}{', ...' if len(headers) > 50 else ''}."
