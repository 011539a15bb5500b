"""What a route wants of a table, and which header holds which input."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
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
from services.inputs.pickling import PickledByFields
from services.inputs.validation import Query, check_option_names, parse_call_values, parse_fills, parse_options
from services.tables.answer_columns import echoed_columns
from services.tables.column_options import find_named, inputs_called, is_listed, parse_columns
from services.tables.header_text import PERCENT_NOTES, as_written, columns_found, fold, says_percent, stem, unit_note
from services.tables.money_units import stated_unit

__all__ = ["Reading", "columns_found", "fold", "says_percent", "unit_note"]

_NUMBER = re.compile(r"-?\d*[.,]\d+")
_KEPT_MATCHES, _LONGEST_KEPT_HEADERS = 16, 2000
_UNIT_NOTES: dict[str | None, tuple[str, ...]] = {
    Unit.PER_YEAR: (*PERCENT_NOTES, "decimal"),
    Unit.FRACTION: (*PERCENT_NOTES, "decimal"),
    Unit.YEARS: ("years", "year", "yrs", "yr", "y"),
    Unit.BP: ("bp", "bps"),
}


@dataclass(frozen=True)
class Reading(PickledByFields):
    columns: Mapping[str, Column]
    options: TableOptions
    fills: Mapping[str, Any]  # inputs given in the query
    named: Mapping[str, str]  # the `columns` option: input to header
    # In JSON, text where a number belongs is an error, as it is in a single call. Analyses read it, because they
    # are fed batch answers, where a column that came from CSV is still text.
    strict_json: bool
    call_values: Mapping[str, Any] = field(default_factory=dict)  # such as a curve; None where not given
    alternatives: Sequence[Sequence[str]] = ()  # sets of inputs of which a row may have only one
    layout_names: Mapping[str, Sequence[str]] = field(default_factory=dict)  # a vendor's headers by input, best first
    set_aside: Sequence[str] = ()  # headers that a vendor's layout shows to be no input
    # Each gives the place of a vendor's header among a file's first lines, if it is there.
    header_finders: Sequence[Callable[[Sequence[Sequence[str]]], int | None]] = ()

    @classmethod
    def of(
        cls, row: type[BaseModel], query: Query, *, other_options: Iterable[str] = (), is_batch: bool = False
    ) -> "Reading":
        columns = columns_of(row)
        check_option_names(query, [*other_options, *columns, *call_values_of(row), *TableOptions.model_fields])
        options = parse_options(TableOptions, query)
        fills = parse_fills(row, {name: value for name, value in query.items() if name not in other_options})
        named = parse_columns(options.columns or "", columns)
        reading = cls(columns, options, fills, named, is_batch, parse_call_values(row, query))
        for name in () if reading.is_history else ("wide", "publication_lag_days"):
            if name in query:
                raise InvalidInput(f"{name} is for series/calibrate and uploads of observations.", field=name)
        for name in () if is_batch else ("outputs", "echo"):
            if name in query:
                raise InvalidInput(f"{name} is for the batches of row calculations.", field=name)
        numeric = [name for name, column in columns.items() if column.is_numeric]
        if options.wide is not None and options.wide not in numeric:
            raise InvalidInput(f"wide must name an input. {suggestion(options.wide, numeric)}", field="wide")
        return reading

    @property
    def is_history(self) -> bool:
        """Whether the table is of firms over time, and so may come in a vendor's layout."""
        return self.columns.keys() >= {"firm_id", "date", "price", "shares", "debt"}

    def has_column(self, name: str, headers: Iterable[str]) -> bool:
        return any(self._meaning(header) == name and not self.ignores(header, name) for header in headers)

    def score(self, cells: Iterable[str]) -> int:
        """How many inputs a line of cells names: the header is the line that names the most."""
        return len({self._meaning(cell) for cell in cells if len(cell) < 200 and not _NUMBER.fullmatch(cell)} - {None})

    def match(self, headers: Sequence[str], *, partial: bool = False) -> dict[str, str]:
        """The header of each input that has one. With `partial`, more headers may follow."""
        key = tuple(headers), partial
        if (matched := self._matches.get(key)) is None:
            matched = self._match(headers, partial)
            if len(self._matches) >= _KEPT_MATCHES:
                self._matches.clear()
            if sum(map(len, headers)) < _LONGEST_KEPT_HEADERS:
                self._matches[key] = matched
        return dict(matched)

    @cached_property
    def _matches(self) -> dict[tuple[tuple[str, ...], bool], dict[str, str]]:
        return {}

    def _match(self, headers: Sequence[str], partial: bool) -> dict[str, str]:
        named = {n: h for n, h in self.named.items() if not partial or fold(h) in map(fold, headers)}
        matched = {name: find_named(header, headers, name) for name, header in named.items()}
        candidates: dict[str, list[str]] = {}
        for header in headers:
            name = self._meaning(as_written(header, headers), named=False)
            if name and name not in self.named and header not in matched.values() and not self.ignores(header, name):
                candidates.setdefault(name, []).append(header)
        best = {name: self._best(name, found, headers) for name, found in candidates.items()}
        matched |= {name: found[0] for name, found in best.items()}
        spare = {name for _, losers in self.contests(matched) for name in losers}
        for name, found in best.items():
            if len(found) > 1 and name not in spare:
                choices = " or ".join(f"columns={name}:{header}" for header in found[:10])
                detail = f"Columns {' and '.join(found)} each mean {name}. Choose with {choices}."
                raise AmbiguousTable(detail, field=name)
        return {name: header for name, header in matched.items() if len(best.get(name, ())) < 2}

    def ignores(self, header: str, name: str | None = None) -> bool:
        """Whether a column is set aside, by its header or by the input that it would hold."""
        listed = self.options.ignore or ()
        return header in self.set_aside or is_listed(header, listed) or name in listed

    def contests(self, headers: Mapping[str, str]) -> Iterator[tuple[list[str], list[str]]]:
        """Among the inputs that have a column: those that win, and their rivals that then give way."""
        for name in headers:
            if others := [other for other in self.columns[name].schema.get("x-instead-of", ()) if other in headers]:
                chose_others = name not in self.named and not self.named.keys().isdisjoint(others)
                yield (others, [name]) if chose_others else ([name], others)
        for names in self.alternatives:
            chosen = [name for name in names if name in headers and name in self.named]
            if chosen and (others := [name for name in names if name in headers and name not in chosen]):
                yield chosen, others

    def check_required(self, matched: Mapping[str, str], headers: Sequence[str]) -> None:
        for name, value in self.call_values.items():
            if value is None and name in headers:  # it would be passed through, and the rows computed without it
                raise InvalidInput(f"{name} holds for the whole table. Give it as a query option.", field=name)
        for entry in self.options.ignore or ():
            if entry not in self.columns and not any(is_listed(entry, header.split(",")) for header in headers):
                detail = f"ignore names {entry[:100]}, which is no column. {columns_found(headers)}"
                raise InvalidInput(detail, field="ignore")
        if self.options.echo:
            echoed_columns(self.options, headers, matched)
        missing = [n for n, c in self.columns.items() if c.required and n not in matched and n not in self.fills]
        if missing:
            first = missing[0]
            meaning = self.columns[first].schema.get("description", "").partition(" [")[0].partition(". ")[0]
            detail = (
                f"No column for {', '.join(missing)}. {columns_found(headers)} If one holds {first} ({meaning}), name "
                f"it with columns={first}:HEADER. If all rows have the same, give it as {first}=VALUE."
            )
            if first == "firm_id" and self.is_history:
                detail += " If each column is a firm, add wide=price or wide=equity."
            errors = [FieldError(field=name, message=f"The table has no column for {name}.") for name in missing]
            raise InvalidInput(detail, errors=errors, code="missing_column")

    def in_percent(self, matched: Mapping[str, str]) -> list[str]:
        """The inputs whose cells are percentages, by the `percent` option or by their header."""
        numeric = {name: header for name, header in matched.items() if self.columns[name].is_numeric}
        names = [name for name, header in numeric.items() if says_percent(header)]
        for entry in self.options.percent or ():
            names += inputs_called(entry, numeric, "percent")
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
    def related_headers(self) -> set[str]:
        """Those, folded, that resemble an input or that one follows from."""
        keys = "x-resembles", "x-follows-from"
        return {fold(header) for c in self.columns.values() for key in keys for header in c.schema.get(key, ())}

    @cached_property
    def _names(self) -> dict[str, str]:
        synonyms = {fold(s): c.name for c in self.columns.values() for s in c.schema.get("x-synonyms", ())}
        vendors = {fold(header): name for name, headers in self.layout_names.items() for header in headers}
        return synonyms | {fold(name): name for name in self.columns} | vendors

    def _best(self, name: str, found: list[str], headers: Sequence[str]) -> list[str]:
        """Of the headers that mean an input, those that rank first."""
        if len(found) == 1:
            return found
        # In a batch's answer, the output `maturity` outranks the `Maturity` that was sent.
        if name in found and "warning_codes" in headers and all(stem(header) == fold(name) for header in found):
            return [name]
        column = self.columns[name]
        # Ids and dates come under many names at once; the input's own name settles those.
        own = () if column.is_numeric else (name,)
        ranked = [*map(fold, (*self.layout_names.get(name, ()), *column.schema.get("x-prefer", ()), *own))]

        def rank(header: str) -> tuple[bool, int]:
            unit, written = stated_unit(header), stem(as_written(header, headers))
            is_suffixed = written not in self._names and unit is not None  # debt_usd yields to debt
            written = fold(unit.stem) if unit and is_suffixed else written
            return is_suffixed, ranked.index(written) if written in ranked else len(ranked)

        first = min(map(rank, found))
        return [header for header in found if rank(header) == first]

    def _meaning(self, header: str, *, named: bool = True) -> str | None:
        folded = fold(header)
        if named and (name := next((n for n, chosen in self.named.items() if fold(chosen) == folded), None)):
            return name
        if folded in self._names:
            return self._names[folded]
        if (stated := stated_unit(header)) and (name := self._names.get(fold(stated.stem))):
            return name if self.columns[name].in_money_unit else None
        if not (note := unit_note(header)):
            return None
        if (name := self._names.get(stem(header)) or self._names.get(stem(header) + note.removesuffix("s"))) is None:
            return None
        unit = self.columns[name].unit
        is_money = unit == Unit.MONEY and note not in PERCENT_NOTES and not re.search("book|share", note)
        return name if is_money or note in _UNIT_NOTES.get(unit, ()) else None
