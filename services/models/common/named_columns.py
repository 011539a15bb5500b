"""Columns that an option names and no schema knows, read as variables or as groups."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from schemas.base import Unit
from schemas.named_columns import NamedColumnOptions
from schemas.tables import TableOptions
from services.inputs.checks import Mask
from services.inputs.columns import Column, Kind
from services.inputs.errors import InvalidInput, suggestion
from services.models.common.ratings import rating_positions
from services.tables import Reading, Table, bind, survey
from services.tables.decimal_comma_marks import is_marked
from services.tables.label_checks import refuse_total
from services.tables.numbers import is_missing, mark_evidence, settle_marks
from services.tables.raw_cells import RawCells, as_text
from services.tables.reading import fold, says_percent

_DATE = pl.col("date").dt
PERIODS = {
    "year": _DATE.year().cast(pl.String),
    "half_year": pl.format("{}H{}", _DATE.year(), (_DATE.quarter() + 1) // 2),
    "quarter": pl.format("{}Q{}", _DATE.year(), _DATE.quarter()),
    "month": _DATE.strftime("%Y-%m"),
}
RATING_HEADERS = ("rating", "creditrating")  # folded
_CALL = re.compile(r"(\w+)\s*\((.+)\)")
_FLAG = r"(?i)^\s*(true|false|yes|no|[tfyn])\s*$"


class NamedColumns:
    """Each method gives a value for every row, null where the cell is empty, and refuses a bad cell in `used`."""

    def __init__(self, table: Table, options: NamedColumnOptions, used: Mask) -> None:
        self._table, self._used = table, used
        decimal = options.decimal or ("comma" if table.has_decimal_commas else None)
        self._options = TableOptions(decimal=decimal, date_order=options.date_order)
        self.read: dict[str, str] = {}  # the header behind each name that was asked for

    def find(self, name: str) -> str | None:
        """The header that is this name, or else is that but for case and spacing."""
        alike = (header for header in self._table.sent.columns if fold(header) == fold(name))
        return name if name in self._table.sent else next(alike, None)

    def split(self, term: str, functions: Iterable[str]) -> tuple[str | None, str]:
        """`log(amount)` as its function and its column's name, unless a column is called just that."""
        call = None if self.find(term) else _CALL.fullmatch(term)
        return (call[1].lower(), call[2].strip()) if call and call[1].lower() in functions else (None, term)

    def variable(self, term: str, option: str) -> pl.Series:
        """Numbers, or flags as 0 and 1; `log(COLUMN)`; `notch(COLUMN)`, which a column called rating is by itself."""
        function, name = self.split(term, ("log", "ln", "notch"))
        header = self.read[term] = self._header(name, option)
        cells = self._table.sent[header]
        if function == "notch" or (fold(header) in RATING_HEADERS and self._mostly(cells, r"^\s*\(?[A-Da-d]")):
            ratings = replace(self._table, frame=as_text(cells).to_frame("rating"))
            values = rating_positions(ratings, self._used) + 1
        else:
            values = self._parsed(header, "boolean" if self._mostly(cells, _FLAG) else "number")
        values = values.cast(pl.Float64).alias(term)
        if function not in ("log", "ln"):
            return values
        self._table.refuse(
            (values <= 0).fill_null(False).to_numpy() & self._used, option, f"{term} needs {header} above 0."
        )
        return values.log()

    def groups(self, term: str, option: str) -> pl.Series:
        """Labels; or `year(COLUMN)` and the other `PERIODS` of a column of dates."""
        function, name = self.split(term, PERIODS)
        header = self.read[term] = self._header(name, option)
        if function:
            return self._parsed(header, "date").to_frame("date").select(PERIODS[function].alias(term)).to_series()
        labels = as_text(self._table.sent[header]).str.strip_chars().alias(term)
        # NA is a ticker, so of the marks for a missing cell only these count.
        return labels.set(((labels == "") | labels.str.starts_with("#N/A")).fill_null(False), None)

    def dates(self, name: str, option: str) -> pl.Series:
        header = self.read[name] = self._header(name, option)
        return self._parsed(header, "date").alias(name)

    def refuse_totals(self, values: pl.Series) -> None:
        """Refuse a spreadsheet's row of totals, which would be the largest outlier of any regression."""
        column = Column(values.name, "number", False, {})
        refuse_total(replace(self._table, frame=values.to_frame(), columns={values.name: column}), values.name)

    def _header(self, name: str, option: str) -> str:
        if header := self.find(name) or self._table.headers.get(name):
            return header
        detail = f"{option} names {name[:100]}, which is no column. {suggestion(name, self._table.sent.columns)}"
        raise InvalidInput(detail, field=option, code="missing_column")

    def _mostly(self, cells: pl.Series, pattern: str) -> bool:
        if cells.dtype.is_numeric():
            return False
        text = as_text(cells.filter(self._used).drop_nulls().head(1000))
        text = text.filter(~is_missing(text))
        return 2 * int(text.str.contains(pattern).sum()) > len(text)

    def _parsed(self, header: str, kind: Kind) -> pl.Series:
        sent = self._table.sent
        # A batch's last columns may say that this one has decimal commas.
        cells = sent.select(series for series in sent if series.name in (header, "message", "warning_codes"))
        options = self._options
        if kind == "number" and sent[header].dtype == pl.String and not options.decimal:
            evidence = mark_evidence(sent[header])
            if (
                not (evidence["point"] or evidence["comma"] or is_marked(cells, header))
                and evidence["1.234"] + evidence["1,234"]
            ):
                # Whether 1.234 is over a thousand shows in how the table writes its other numbers.
                others = {c.name: mark_evidence(c.head(10_000)) for c in sent if c.dtype == pl.String}
                marks = settle_marks(others | {header: evidence}, "csv", None, spare=others.keys() - {header})
                options = options.model_copy(update={"decimal": marks[header]})
        # A coefficient is per unit of the column as it is written, whatever unit its header states.
        own = f"{header} column" if says_percent(header) else header
        column = Column(header, kind, False, {"x-unit": Unit.FRACTION} if kind == "number" else {})
        reading = Reading({header: column}, options, {}, {header: own}, strict_json=False)
        cells = cells.rename({header: own})
        table = bind(cells, survey([RawCells(cells, "csv")], reading), reading)
        table.require_valid(self._used)
        return table.frame[header]


def buckets(years: pl.Series, edges: Sequence[float]) -> pl.Series:
    """Labels such as `1-3y`, which holds 3 and not 1."""
    ends = sorted(set(edges))
    written = [str(float(end)).removesuffix(".0") for end in ends]
    names = [*(f"{low}-{high}y" for low, high in zip(["0", *written], written, strict=False)), f"over {written[-1]}y"]
    place = pl.Series(np.searchsorted(ends, years.to_numpy())).set(years.is_null(), None)
    return pl.Series(names, dtype=pl.Enum(names)).gather(place)


def quartile(values: pl.Expr) -> pl.Expr:
    """`Q1` for the lowest quarter to `Q4`, by rank. Equal values stay together, at their mean rank."""
    return pl.format("Q{}", (4 * (values.rank() - 0.5) / values.count()).floor().cast(pl.Int64) + 1)


def other_columns(table: Table, shown: Iterable[str] = (), read: Iterable[str] = ()) -> pl.Series:
    """For a row of an answer that stands for a row of the table: the columns not read, and the labels not `shown`."""
    labels = {h for name, h in table.headers.items() if not table.columns[name].is_numeric and name not in shown}
    kept = {*table.passed_through, *labels} - {*read}
    columns = [c if c.dtype.is_numeric() or c.dtype == pl.Boolean else as_text(c) for c in table.sent if c.name in kept]
    if not columns:
        return pl.repeat(None, len(table), eager=True).alias("other_columns")
    return pl.DataFrame(columns).to_struct("other_columns")
