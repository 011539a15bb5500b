"""Brings a table's columns to one unit: by the `scale` option, or else by what their headers state."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import polars as pl

from services.inputs.errors import AmbiguousTable
from services.tables.column_options import parse_scale
from services.tables.currency_names import are_different
from services.tables.header_text import fold, unit_note
from services.tables.money_units import MoneyUnit, stated_unit
from services.tables.reading import Reading


@dataclass(frozen=True)
class Scales:
    """The table's unit is that of its first money input that states one, in the schema's order."""

    given: Mapping[str, float]  # the option, by input; it takes the place of what a header states
    money: Mapping[str, str]  # the header of each other input that is in the table's unit
    stated: Mapping[str, MoneyUnit]  # of those whose header has one

    @classmethod
    def of(cls, headers: Mapping[str, str], reading: Reading) -> "Scales":
        numeric = {name: headers[name] for name, c in reading.columns.items() if name in headers and c.kind == "number"}
        given = parse_scale(reading.options.scale or (), numeric, reading.columns) if headers else {}
        money = {n: h for n, h in numeric.items() if reading.columns[n].in_money_unit and n not in given}
        return cls(given, money, {name: unit for name, header in money.items() if (unit := stated_unit(header))})

    @property
    def power(self) -> int:
        return next((unit.power for unit in self.stated.values()), 0)

    @property
    def usd_per_unit(self) -> float | None:
        currencies = {unit.currency for unit in self.stated.values()} - {None}
        return 10.0**self.power if currencies and currencies <= {"$", "USD"} else None

    def power_of(self, header: str) -> int:
        """The unit in which a column's cells are written."""
        return unit.power if (unit := stated_unit(header)) else self.power

    def apply(self, name: str, values: pl.Series) -> pl.Series:
        if name in self.given:
            factor = self.given[name]
        elif name in self.stated and self.stated[name].power != self.power:
            factor = 10.0 ** (self.stated[name].power - self.power)
        else:
            return values
        return (values * factor).round_sig_figs(15)  # 0.001 is not exact, and 900 should not be 900.0000000000001

    def require_comparable(self, named: Iterable[str]) -> None:
        """Refuse headers whose units differ in a way that cannot be converted, unless the caller named them."""
        found = {name: header for name, header in self.money.items() if name not in named}
        unknown = {fold(unit_note(header)) for name, header in found.items() if name not in self.stated} - {""}
        clash = self._currency_clash(found)
        if clash or len(unknown) + any(name in self.stated for name in found) > 1:
            first, second = clash or [name for name in found if name in self.stated or unit_note(found[name])][:2]
            raise AmbiguousTable(
                f"Columns {' and '.join(found.values())} state different units. Add scale={second}:FACTOR, with "
                f"the factor that turns {found[second]} into the unit of {found[first]}: 1 if they are the same.",
                field=first,
            )

    def doubts(self, other_headers: Iterable[str]) -> Iterator[tuple[str, str]]:
        """The code and message of each warning, which holds for every row."""
        if clash := self._currency_clash(self.money):
            first, second = (self.money[name][:60] for name in clash)
            advice = f"Add scale={clash[1]}:FACTOR, with the factor that turns the second into the unit of the first."
            yield "two_currencies", f"Columns {first} and {second} are in two currencies. {advice}"
        if self.stated and (unstated := [name for name in self.money if name not in self.stated]):
            others = {unit.power for header in other_headers if (unit := stated_unit(header)) and unit.power}
            if len(others | {unit.power for unit in self.stated.values()}) > 1:
                name, first = unstated[0], self.money[next(iter(self.stated))][:60]
                message = f"Column {self.money[name][:60]} states no unit, and is taken to be in that of {first}."
                yield "unit_assumed", f"{message} If it is not, add scale={name}:FACTOR."

    def _currency_clash(self, names: Iterable[str]) -> tuple[str, str] | None:
        known = [(name, unit.currency) for name in names if (unit := self.stated.get(name)) and unit.currency]
        return next(((a, b) for a, one in known for b, other in known if are_different(one, other)), None)
