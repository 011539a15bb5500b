"""From raw cells to a `Table`: parses, converts, checks and fills each input."""

from collections.abc import Iterator
from functools import reduce
from operator import or_
from typing import Any

import polars as pl

from schemas.base import Unit
from services.inputs.columns import Column
from services.tables.cells import DTYPES, breaches, expectation, parse_column
from services.tables.currencies import currency_clashes
from services.tables.header_text import says_percent
from services.tables.layout import Layout, conform
from services.tables.money_units import stated_unit
from services.tables.raw_cells import ROW_FAULT, as_text
from services.tables.reading import Reading
from services.tables.rivals import settle_rivals
from services.tables.row_warnings import RowWarning, header_warnings, set_aside, unread_columns
from services.tables.scales import Scales
from services.tables.table import Table
from services.tables.totals import with_totals_named

_FAULTS = pl.Schema({"row": pl.UInt32(), "field": pl.String(), "message": pl.String()})
_NO_ROWS = pl.Series(dtype=pl.UInt32)


def bind(cells: pl.DataFrame, layout: Layout, reading: Reading) -> Table:
    """Parse and check a piece of the table that `layout` describes, or all of it."""
    cells, headers = conform(cells, layout.types), layout.headers
    sent = {series.name: series for series in cells if series.name != ROW_FAULT}
    scales = Scales.of(headers, reading)
    inputs, unreadable = {}, {}
    for name, header in headers.items():
        column = reading.columns[name]
        power = scales.power_of(header) if column.in_money_unit else None
        written, unreadable[name] = parse_column(cells[header], column, layout, reading, power)
        inputs[name] = scales.apply(name, written)
        # A column goes back in the unit that its header states, so that the next reader gets it right too.
        if column.is_numeric and says_percent(header):
            sent[header] = (written * 100).round_sig_figs(15)
        elif column.kind != "text":
            sent[header] = written if stated_unit(header) else inputs[name]
    notes: list[RowWarning] = []
    for name in (
        name for name in headers if reading.columns[name].schema.get("x-lenient") and name not in reading.named
    ):
        past = (rows.fill_null(False) for rows, _ in breaches(inputs[name], reading.columns[name]))
        bad = reduce(or_, past, pl.repeat(False, len(cells), eager=True).scatter(unreadable[name], True))
        notes += set_aside(cells[headers[name]], bad, name)
        inputs[name], unreadable[name], sent[headers[name]] = (
            inputs[name].set(bad, None),
            _NO_ROWS,
            cells[headers[name]],
        )
    rivals = {name for sides in reading.contests(headers) for side in sides for name in side}
    filled = {name: inputs[name].is_not_null().scatter(unreadable[name], True) for name in rivals}
    unused, warnings = settle_rivals(filled, headers, reading)
    money = {n: cells[h] for n, h in headers.items() if reading.columns[n].unit == Unit.MONEY and n in scales.money}
    for name, rows in unused.items():
        inputs[name] = inputs[name].set(rows, None)
        unreadable[name] = unreadable[name].filter(~rows.gather(unreadable[name]))
        if name in money:
            money[name] = as_text(money[name]).set(rows, None)

    fills = {"usd_per_unit": scales.usd_per_unit} if scales.usd_per_unit else {}
    fills |= reading.fills
    faults: list[pl.DataFrame] = []
    defaults_used = {}
    for name, column in reading.columns.items():
        if name in headers:
            values, unread = inputs[name], unreadable[name]
            faults += _cell_faults(cells[headers[name]], values, unread, column)
        else:
            values, unread = pl.repeat(None, len(cells), dtype=DTYPES[column.kind], eager=True), _NO_ROWS
        if values.null_count() > len(unread):
            if name not in reading.fills and not column.required:
                defaults_used[name] = fills.get(name, column.default)
            if (fill := fills.get(name, column.default)) is not None:
                values = values.fill_null(_literal(fill, column))
            elif column.required:
                faults.append(_faults(values.is_null().scatter(unread, False).arg_true(), name, f"{name} is required."))
        inputs[name] = values.alias(name)
    faults += [_faults(*clash) for clash in currency_clashes(money)]

    others = [
        series for header, series in sent.items() if header not in headers.values() and not reading.ignores(header)
    ]
    warnings += [RowWarning(*doubt) for doubt in scales.doubts(series.name for series in others)]
    warnings += [*notes, *header_warnings(inputs, headers, reading), *unread_columns(others, inputs, headers, reading)]
    return Table(
        frame=pl.DataFrame([inputs[name] for name in reading.columns]),
        sent=pl.DataFrame(list(sent.values())),
        faults=_explained(pl.concat([_FAULTS.to_frame(), *faults]), cells),
        headers=headers,
        chosen=list(reading.named),
        defaults_used=defaults_used,
        columns=reading.columns,
        title_lines=layout.title_lines,
        has_decimal_commas="comma" in (reading.options.decimal, *layout.marks.values()),
        call_values=reading.call_values,
        warnings=warnings,
        options=reading.options,
    )


def _cell_faults(raw: pl.Series, values: pl.Series, unreadable: pl.Series, column: Column) -> Iterator[pl.DataFrame]:
    if len(unreadable):
        quoted = as_text(raw.gather(unreadable)).str.head(40)
        yield _faults(unreadable, column.name, f"{expectation(column)}, not '" + quoted + "'.")
    yield from (_faults(past.arg_true(), column.name, text) for past, text in breaches(values, column) if past.any())


def _explained(faults: pl.DataFrame, cells: pl.DataFrame) -> pl.DataFrame:
    """The faults in order of row, with the cause where the row as a whole shows it."""
    if ROW_FAULT in cells:
        # The cells of a broken line mean nothing, so that is all there is to say of it.
        broken = cells[ROW_FAULT]
        others = faults.filter(broken.gather(faults["row"]).is_null())
        faults = pl.concat([others, _faults(broken.is_not_null().arg_true(), None, broken.drop_nulls())])
    return with_totals_named(faults.sort("row", maintain_order=True), cells)


def _literal(value: Any, column: Column) -> pl.Expr:
    if column.kind in ("date", "datetime"):
        return pl.lit(value[:19]).str.to_datetime(time_unit="us").cast(DTYPES[column.kind])
    return pl.lit(value, DTYPES[column.kind])


def _faults(rows: pl.Series, field: str | None, message: pl.Series | str) -> pl.DataFrame:
    return rows.to_frame("row").with_columns(field=pl.lit(field, pl.String), message=pl.lit(message, pl.String))
