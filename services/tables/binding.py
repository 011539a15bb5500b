"""From raw cells to a `Table`: parses, converts, checks and fills each input."""

from collections.abc import Iterator
from datetime import datetime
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
from services.tables.quick_series import NO_ROWS, frame_of, repeated
from services.tables.raw_cells import ROW_FAULT, as_text
from services.tables.reading import Reading
from services.tables.rivals import settle_rivals
from services.tables.row_warnings import RowWarning, header_warnings, set_aside, unread_columns
from services.tables.scales import Scales
from services.tables.table import Table
from services.tables.totals import with_totals_named

_FAULTS = pl.Schema({"row": pl.UInt32(), "field": pl.String(), "message": pl.String()})
_NO_FAULTS = _FAULTS.to_frame()


def bind(cells: pl.DataFrame, layout: Layout, reading: Reading) -> Table:
    """Parse and check a piece of the table that `layout` describes, or all of it."""
    cells, headers = conform(cells, layout.types), layout.headers
    raw = dict(zip(cells.columns, cells.get_columns(), strict=True))
    sent = {header: series for header, series in raw.items() if header != ROW_FAULT}
    scales = Scales.of(headers, reading)
    inputs, unreadable = {}, {}
    for name, header in headers.items():
        column = reading.columns[name]
        power = scales.power_of(header) if column.in_money_unit else None
        written, unreadable[name] = parse_column(raw[header], column, layout, reading, power)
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
        past = [rows.fill_null(False) for rows, _ in breaches(inputs[name], reading.columns[name])]
        if not (past or len(unreadable[name])):
            sent[headers[name]] = raw[headers[name]]
            continue
        bad = reduce(or_, past, pl.repeat(False, len(cells), eager=True).scatter(unreadable[name], True))
        notes += set_aside(raw[headers[name]], bad, name)
        inputs[name], unreadable[name], sent[headers[name]] = (
            inputs[name].set(bad, None),
            NO_ROWS,
            raw[headers[name]],
        )
    rivals = {name for sides in reading.contests(headers) for side in sides for name in side}
    filled = {name: inputs[name].is_not_null().scatter(unreadable[name], True) for name in rivals}
    unused, warnings = settle_rivals(filled, headers, reading)
    money = {n: raw[h] for n, h in headers.items() if reading.columns[n].unit == Unit.MONEY and n in scales.money}
    for name, rows in unused.items():
        inputs[name] = inputs[name].set(rows, None)
        unreadable[name] = unreadable[name].filter(~rows.gather(unreadable[name]))
        if name in money:
            money[name] = as_text(money[name]).set(rows, None)

    fills = {"usd_per_unit": scales.usd_per_unit} if scales.usd_per_unit else {}
    fills |= reading.fills
    faults: list[pl.DataFrame] = []
    defaults_used, constants, count = {}, {}, len(cells)
    for name, column in reading.columns.items():
        fill = fills.get(name, column.default)
        if name in headers:
            values, unread = inputs[name], unreadable[name]
            faults += _cell_faults(raw[headers[name]], values, unread, column)
            if (is_lacking := values.null_count() > len(unread)) and fill is not None:
                values = values.fill_null(pl.lit(_typed(fill, column), DTYPES[column.kind]))
            inputs[name] = values.alias(name)
        else:
            is_lacking, unread = count > 0, NO_ROWS
            value = _typed(fill, column)
            inputs[name] = values = repeated(name, value, DTYPES[column.kind], count)
            if column.kind not in ("text", "datetime"):
                constants[name] = value
        if is_lacking and not column.required and name not in reading.fills:
            defaults_used[name] = fill
        elif is_lacking and fill is None and column.required:
            faults.append(_faults(values.is_null().scatter(unread, False).arg_true(), name, f"{name} is required."))
    faults += [_faults(*clash) for clash in currency_clashes(money)]

    others = [
        series for header, series in sent.items() if header not in headers.values() and not reading.ignores(header)
    ]
    warnings += [RowWarning(*doubt) for doubt in scales.doubts(series.name for series in others)]
    warnings += [*notes, *header_warnings(inputs, headers, reading), *unread_columns(others, inputs, headers, reading)]
    table = Table(
        frame=frame_of(inputs[name] for name in reading.columns),
        sent=frame_of(sent.values()),
        faults=_explained(faults, cells),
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
    table.constants.update(constants)
    return table


def _cell_faults(raw: pl.Series, values: pl.Series, unreadable: pl.Series, column: Column) -> Iterator[pl.DataFrame]:
    if len(unreadable):
        quoted = as_text(raw.gather(unreadable)).str.head(40)
        yield _faults(unreadable, column.name, f"{expectation(column)}, not '" + quoted + "'.")
    yield from (_faults(past.arg_true(), column.name, text) for past, text in breaches(values, column) if past.any())


def _explained(found: list[pl.DataFrame], cells: pl.DataFrame) -> pl.DataFrame:
    """The faults in order of row, with the cause where the row as a whole shows it."""
    if not found and ROW_FAULT not in cells:
        return _NO_FAULTS
    faults = pl.concat([_NO_FAULTS, *found])
    if ROW_FAULT in cells:
        # The cells of a broken line mean nothing, so that is all there is to say of it.
        broken = cells[ROW_FAULT]
        others = faults.filter(broken.gather(faults["row"]).is_null())
        faults = pl.concat([others, _faults(broken.is_not_null().arg_true(), None, broken.drop_nulls())])
    return with_totals_named(faults.sort("row", maintain_order=True), cells)


def _typed(value: Any, column: Column) -> Any:
    """A JSON value as its column holds it."""
    if value is None or column.kind not in ("date", "datetime"):
        return value
    moment = datetime.fromisoformat(value[:19])
    return moment.date() if column.kind == "date" else moment


def _faults(rows: pl.Series, field: str | None, message: pl.Series | str) -> pl.DataFrame:
    return rows.to_frame("row").with_columns(field=pl.lit(field, pl.String), message=pl.lit(message, pl.String))
