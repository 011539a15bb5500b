"""A table whose inputs are typed and checked."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from schemas.problem import FieldError
from schemas.tables import TableOptions
from services.inputs.columns import Column
from services.inputs.errors import MAX_ERRORS, InvalidInput, suggestion
from services.tables.header_text import fold
from services.tables.raw_cells import as_text
from services.tables.row_warnings import RowWarning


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
    warnings: Sequence[RowWarning] = ()  # on how it was read; a batch and an analysis both pass them on
    is_download: bool = False  # whether it came in a vendor's layout
    source_rows: pl.Series | None = None  # each row's place in the file, from 0, if a vendor's layout moved it
    options: TableOptions = field(default_factory=TableOptions)
    # The one value of each input that has no column. `replace` leaves it empty, as the frame may then be another.
    constants: dict[str, Any] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return self.frame.height

    @property
    def passed_through(self) -> list[str]:
        return [header for header in self.sent.columns if header not in self.headers.values()]

    def has(self, name: str) -> bool:
        """Whether any row has this input."""
        return self.frame[name].null_count() < len(self)

    def numbers(self, name: str) -> NDArray[np.float64]:
        """An input as floats: NaN where not given, a choice by its position, a date as days since 1970."""
        if name in self.constants:
            values = np.empty(self.frame.height)
            values.fill(self.columns[name].to_float(self.constants[name]))
            return values
        series = self.frame.get_column(name)
        column, nulls = self.columns[name], series.null_count()
        if nulls == len(series):
            return np.full(nulls, np.nan)
        if column.kind == "choice":
            series = series.cast(pl.Enum(column.choices)).to_physical()
        return (series if series.dtype == pl.Float64 else series.cast(pl.Float64)).to_numpy()

    def text(self, header: str, option: str) -> pl.Series:
        """Any column as text, such as one to group by. `option` is the query option that named it."""
        if header in self.frame and (header in self.headers or self.has(header)):
            return as_text(self.frame[header])
        for name in sorted(self.sent.columns, key=lambda name: name != header):
            if fold(name) == fold(header):
                return as_text(self.sent[name])
        detail = f"{option} names {header[:100]}, which is no column. {suggestion(header, self.sent.columns)}"
        raise InvalidInput(detail, field=option, code="missing_column")

    def row_numbers(self, rows: pl.Series) -> pl.Series:
        """As the caller counts them, from 1."""
        return 1 + (rows if self.source_rows is None else self.source_rows.gather(rows))

    def require_valid(self, rows: NDArray[np.bool_] | None = None) -> None:
        """Refuse the table, listing the rows, if it has a fault; or only if one of `rows` has."""
        faults = self.faults if rows is None else self.faults.filter(pl.Series(rows[self.faults["row"].to_numpy()]))
        if len(faults):
            first = faults.head(MAX_ERRORS)
            numbered = first.with_columns(row=self.row_numbers(first["row"])).unique(maintain_order=True).iter_rows()
            errors = [FieldError(field=name, message=message, row=row) for row, name, message in numbered]
            raise InvalidInput.listing(errors, len(errors) + len(faults) - len(first))

    def refuse(self, rows: NDArray[np.bool_] | pl.Series, field: str, message: str) -> None:
        """Refuse the table, listing the rows, if any of `rows` is true."""
        found = pl.Series(rows).arg_true()
        if len(found):
            errors = [FieldError(field=field, message=message, row=row) for row in self.row_numbers(found[:MAX_ERRORS])]
            raise InvalidInput.listing(errors, len(found))
