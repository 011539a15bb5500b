"""A table whose inputs are typed and checked."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from schemas.base import Unit
from schemas.problem import FieldError
from services.inputs.columns import Column
from services.inputs.errors import MAX_ERRORS, InvalidInput, suggestion
from services.tables.cells import DTYPES, breaches, expectation, parse_column
from services.tables.currencies import currency_clashes
from services.tables.layout import Layout, conform
from services.tables.raw_cells import ROW_FAULT, as_text
from services.tables.reading import Reading, fold, says_percent

_FAULTS = pl.Schema({"row": pl.UInt32(), "field": pl.String(), "message": pl.String()})


@dataclass(frozen=True)
class Table:
    # Every input of the schema under its own name, with the query's values and the defaults filled in.
    frame: pl.DataFrame
    # The columns as they came, in order and under their headers: inputs parsed, the others untouched.
    sent: pl.DataFrame
    # `row` (from 0), `field` and `message` of each cell that is unreadable, out of bounds, or required and missing.
    faults: pl.DataFrame
    headers: Mapping[str, str]  # of each input that has a column
    chosen: Collection[str]  # the inputs whose column the caller named, which outrank any other source
    defaults_used: Mapping[str, Any]
    columns: Mapping[str, Column]
    title_lines: Sequence[Sequence[str]]  # the cells above the header
    has_decimal_commas: bool
    call_values: Mapping[str, Any]  # such as a curve; None where not given

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def passed_through(self) -> list[str]:
        return [header for header in self.sent.columns if header not in self.headers.values()]

    def has(self, name: str) -> bool:
        """Whether any row has this input."""
        return self.frame[name].null_count() < len(self)

    def numbers(self, name: str) -> NDArray[np.float64]:
        """An input as floats: NaN where not given, a choice by its position, a date as days since 1970."""
        series = self.frame[name]
        if series.null_count() == len(series):
            return np.full(len(series), np.nan)
        if self.columns[name].kind == "choice":
            series = series.cast(pl.Enum(self.columns[name].choices))
        return series.to_physical().cast(pl.Float64).to_numpy()

    def text(self, header: str, option: str) -> pl.Series:
        """Any column as text, such as one to group by. `option` is the query option that named it."""
        if header in self.frame and (header in self.headers or self.has(header)):
            return as_text(self.frame[header])
        for name in sorted(self.sent.columns, key=lambda name: name != header):
            if fold(name) == fold(header):
                return as_text(self.sent[name])
        detail = f"{option} names {header[:100]}, which is no column. {suggestion(header, self.sent.columns)}"
        raise InvalidInput(detail, field=option, code="missing_column")

    def require_valid(self, rows: NDArray[np.bool_] | None = None) -> None:
        """Refuse the table, listing the rows, if it has a fault; or only if one of `rows` has."""
        faults = self.faults if rows is None else self.faults.filter(pl.Series(rows[self.faults["row"].to_numpy()]))
        if len(faults):
            first = faults.head(MAX_ERRORS).iter_rows()
            errors = [FieldError(field=field, message=message, row=row + 1) for row, field, message in first]
            raise InvalidInput.listing(errors, len(faults))

    def refuse(self, rows: NDArray[np.bool_] | pl.Series, field: str, message: str) -> None:
        """Refuse the table, listing the rows, if any of `rows` is true."""
        found = pl.Series(rows).arg_true()
        if len(found):
            errors = [FieldError(field=field, message=message, row=row + 1) for row in found[:MAX_ERRORS]]
            raise InvalidInput.listing(errors, len(found))


def bind(cells: pl.DataFrame, layout: Layout, reading: Reading) -> Table:
    """Parse and check a piece of the table that `layout` describes, or all of it."""
    cells = conform(cells, layout.types)
    sent = {series.name: series for series in cells}
    inputs, faults, defaults_used = [], [], {}
    for name, column in reading.columns.items():
        unreadable = pl.Series(dtype=pl.UInt32)
        if (header := layout.headers.get(name)) is not None:
            values, unreadable = parse_column(cells[header], column, layout, reading)
            if column.is_numeric and says_percent(header):  # so that the next reader, too, gets what the header says
                sent[header] = (values * 100).round_sig_figs(15)
            elif column.kind != "text":
                sent[header] = values
            if len(unreadable):
                quoted = as_text(cells[header].gather(unreadable)).str.head(40)
                faults.append(_faults(unreadable, name, f"{expectation(column)}, not '" + quoted + "'."))
            faults += [_faults(past.arg_true(), name, text) for past, text in breaches(values, column) if past.any()]
        else:
            values = pl.repeat(None, len(cells), dtype=DTYPES[column.kind], eager=True)
        if values.null_count() > len(unreadable):
            if name not in reading.fills and not column.required:
                defaults_used[name] = column.default
            if (fill := reading.fills.get(name, column.default)) is not None:
                values = values.fill_null(_literal(fill, column))
            elif column.required:
                missing = values.is_null().scatter(unreadable, False).arg_true()
                faults.append(_faults(missing, name, f"{name} is required."))
        inputs.append(values.alias(name))
    money = {name: cells[header] for name, header in layout.headers.items() if reading.columns[name].unit == Unit.MONEY}
    faults += [_faults(*clash) for clash in currency_clashes(money)]
    all_faults = pl.concat([_FAULTS.to_frame(), *faults])
    if (broken := sent.pop(ROW_FAULT, None)) is not None:
        # The cells of a broken line mean nothing, so that is all there is to say of it.
        others = all_faults.filter(broken.gather(all_faults["row"]).is_null())
        all_faults = pl.concat([others, _faults(broken.is_not_null().arg_true(), None, broken.drop_nulls())])
    all_faults = all_faults.sort("row", maintain_order=True)
    return Table(
        frame=pl.DataFrame(inputs),
        sent=pl.DataFrame(list(sent.values())),
        faults=all_faults,
        headers=layout.headers,
        chosen=list(reading.named),
        defaults_used=defaults_used,
        columns=reading.columns,
        title_lines=layout.title_lines,
        has_decimal_commas="comma" in (reading.options.decimal, *layout.marks.values()),
        call_values=reading.call_values,
    )


def _literal(value: Any, column: Column) -> pl.Expr:
    if column.kind in ("date", "datetime"):
        return pl.lit(value[:19]).str.to_datetime(time_unit="us").cast(DTYPES[column.kind])
    return pl.lit(value, DTYPES[column.kind])


def _faults(rows: pl.Series, field: str | None, message: pl.Series | str) -> pl.DataFrame:
    return rows.to_frame("row").with_columns(field=pl.lit(field, pl.String), message=pl.lit(message, pl.String))
