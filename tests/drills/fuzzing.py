"""Damages tables at random and feeds them to the readers, which must refuse each one by name or read it soundly.

`python -m tests.drills.fuzzing [SECONDS [FIRST_CASE]]` prints the first cases of each kind of fault. A case is made
from its number alone, so `run_case(NUMBER)` repeats it.
"""

import datetime
import decimal
import gzip
import io
import itertools
import json
import random
import re
import resource
import sys
import time
import traceback
import zipfile
from collections import Counter
from contextlib import contextmanager, suppress
from functools import cache
from unittest.mock import patch

import openpyxl
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from services.catalog import OPERATIONS
from services.histories.uploads import read_observations
from services.inputs.errors import ObligorError
from services.operations.calls import analysis_arguments, reading_for
from services.operations.declarations import RowCalculation, TableAnalysis
from services.operations.json_answers import to_json
from services.operations.row_runner import calculate_table
from services.tables import (
    DIRECT_LIMITS,
    Format,
    Upload,
    bind,
    decoders,
    read_csv,
    read_json,
    read_raw_cells,
    read_table,
    survey,
    write_table,
)
from services.tables.quick_series import FEW_ROWS
from tests.servers import ROOT

COMPUTED = "merton/calibrate"  # Other operations' tables are only read, which needs no kernel.
OBSERVATIONS = "observations"
SLOW_SECONDS = 5  # of this process's own time
PIECE_BYTES = 2**13  # in place of megabytes, so that a long table is cut in several places
CELLS = [
    *("", " ", "NA", "nan", "-inf", "1e999", "-0", "1,5", "1.234,5", "1,234", "(3)", "5%", "%", "$1.2B", "€", "1 000"),
    *(
        "9" * 400,
        "0x10",
        "１２",
        "٣",
        "−1",
        "true",
        "null",
        "#DIV/0!",
        "=1+1",
        "Total",
        "BBB+",
        "*",
        "^a$",
        "{0}",
        "\\",
    ),
    *("2025-02-30", "0000-01-01", "9999-12-31", "31/12/25", "12/31/2025", "2025Q1", "2025-13", "20250331", "45000"),
    *("2025-03-31T23:59:60+99:00", "Mar-25", '"', "a\nb", "\r", ";", "\t", "\ufeff", "İ", "ß" * 300, "\x00", "\ud800"),
    *("status", "message", "row", "date", "Debt (USD m)", "Rate %", "equity.1", "input_status", "column_1", "Ticker"),
    *(None, True, 0, -1, 2**63, 10**40, 1e308, 5e-324, float("nan"), [], [1, "a"], [[]], {}, {"a": {"": [None]}}),
]
BYTES = [
    b'"',
    b",",
    b";",
    b"\n",
    b"\r",
    b"\x00",
    b"\xff\xfe",
    b"\xef\xbb\xbf",
    b"\xc3",
    b"[",
    b"]",
    b"{",
    b"}",
    b"\\u",
    b"sep=|\n",
]
XML = [b"", b"0", b"-1", b"e", b"s", b"b", b"d", b"A0", b"C9", b"A1:B99999", b"XFD1", b"1e400", b"99999999999", b"&#0;"]
TYPED = [
    pa.scalar([(1, b"x")], pa.map_(pa.int8(), pa.binary())),
    pa.scalar([("a", b"x")], pa.map_(pa.string(), pa.binary())),
    pa.scalar(2**50, pa.time64("us")),
    pa.scalar(253402300799000, pa.timestamp("ms", "Asia/Tokyo")),
    *(pa.scalar(-(2**31), pa.date32()), pa.scalar(2**62, pa.timestamp("ms")), pa.scalar(2**62, pa.duration("ms"))),
    *(pa.scalar(0, pa.timestamp("ns", "Asia/Tokyo")), pa.scalar(2**64 - 1, pa.uint64()), pa.scalar(-128, pa.int8())),
    *(pa.scalar(b"\xff", pa.binary(1)), pa.scalar([b"\xff"], pa.list_(pa.binary(), 1)), pa.scalar(1.5, pa.float16())),
    *(pa.scalar([("a", 1)], pa.map_(pa.string(), pa.int8())), pa.scalar([2**31 - 1], pa.list_(pa.date32()))),
    *map(
        pa.scalar, (decimal.Decimal("9" * 38), decimal.Decimal("0.05"), datetime.time(1), datetime.timedelta(1), None)
    ),
    *map(pa.scalar, ({"a": b"x", "*": 1}, [[1.0]], [None], [datetime.timedelta(1)], float("inf"), True)),
]
OPTIONS = [{"decimal": "comma"}, {"decimal": "point"}, {"encoding": "utf-16"}, {"encoding": "cp1251"}, {"sheet": "1"}]


@cache
def examples():
    """Each operation's own, as lines of cells."""
    observed = [[firm, f"2025-03-{day}", day, 10, 0.05, "BBB", "Mining"] for firm in "AB" for day in (27, 28, 31)]
    found = {OBSERVATIONS: [["firm_id", "date", "equity", "debt", "rate", "rating", "note"], *observed]}
    for name, operation in OPERATIONS.items():
        if isinstance(operation, RowCalculation | TableAnalysis):
            rows = [operation.example] * 3 if isinstance(operation, RowCalculation) else operation.example[:8]
            rows = json.loads(to_json([dict(row) for row in rows]))
            headers = [header for header, cell in rows[0].items() if not isinstance(cell, list | dict)]
            found[name] = [[*headers, "note"], *([*map(row.get, headers), "x"] for row in rows)]
    return found


@cache
def vendor_files():
    return [path.read_bytes()[:3000] for path in sorted(ROOT.glob("tests/**/*.csv"))]


def make_case(number):
    chance = random.Random(number)
    name = chance.choices([COMPUTED, OBSERVATIONS, chance.choice(sorted(examples()))], [3, 1, 6])[0]
    lines = [list(line) for line in examples()[name]]
    write = chance.choice([_csv, _csv, _csv, _json, _json, _xlsx, _arrow, _vendor_file])
    if write is not _xlsx and chance.random() < 0.25:  # Most steps have one way for a few rows and another for many.
        lines += [list(line) for line in itertools.islice(itertools.cycle(lines[1:]), 2 * FEW_ROWS)]
    for _ in range(chance.randrange(4)):
        _change_cells(lines, chance)
    body = write(lines, chance)
    body = _change_bytes(body, chance) if chance.random() < 0.4 else body
    body = _change_bytes(gzip.compress(body, mtime=0), chance) if chance.random() < 0.02 else body
    header = str(chance.choice(examples()[name][0]))
    options = [*OPTIONS, {"percent": header}, {"columns": f"{header}:note"}]
    return name, body, chance.choice(options) if chance.random() < 0.2 else {}, chance.choice(list(Format))


@contextmanager
def _keeping_decoders():
    """A server replaces one whose reader has raised an error. That takes as long as fifty cases."""
    reply = decoders._Decoder.reply

    def forgiving(decoder):
        kind, content = reply(decoder)
        return kind, (content[0], True) if kind == "end" and isinstance(content[0], decoders.Crashed) else content

    with patch.object(decoders._Decoder, "reply", forgiving):
        yield


@_keeping_decoders()
def run_case(number):
    """`read`, or the code of the refusal. Anything else that is raised is a fault."""
    name, body, query, format = make_case(number)
    try:
        if name == OBSERVATIONS:
            read_observations(Upload.of(body), query, None)
            return "read"
        if isinstance(operation := OPERATIONS[name], TableAnalysis):
            options = {key: str(value) for key, value in operation.example_options.items()}
            analysis_arguments(operation, Upload.of(body), options | query, DIRECT_LIMITS)
            return "read"
        reading = reading_for(operation, query)
        table = read_table(Upload.of(body), reading, DIRECT_LIMITS)
        if not table.is_download:
            assert _found(_read_as_a_job(body, reading)).equals(_found([table]))
        if name == COMPUTED:
            frame = calculate_table(operation, table)
            written = b"".join(write_table([frame], format))
            assert format != Format.JSON or len(json.loads(written, parse_constant=_not_json)) == len(frame)
    except ObligorError as error:
        if error.status >= 500:
            raise
        error.detail.encode()
        return error.code
    return "read"


def _read_as_a_job(body, reading):
    """Piece by piece, which must not change what is found."""
    # Where a quote is misplaced, the cut decides how many lines it spoils.
    csv_bytes = read_csv.PIECE_BYTES if b'"' in body else PIECE_BYTES
    with patch.object(read_csv, "PIECE_BYTES", csv_bytes), patch.object(read_json, "SLICE_BYTES", PIECE_BYTES):
        try:
            pieces = list(read_raw_cells(Upload.of(body), reading, DIRECT_LIMITS))
            layout = survey(pieces, reading)
            return [bind(piece.cells, layout, reading) for piece in pieces]
        except ObligorError as error:
            if "runs on" in error.detail:  # a line that is longer than these pieces
                raise
            raise AssertionError(f"Only a job is refused: {error.detail}") from error


def _found(tables):
    """Each row's inputs, or else its faults. A row at fault may or may not have had its defaults filled in."""
    found = []
    for table in tables:
        faults = pl.Series("\0faults", [""] * len(table), pl.String)
        if len(table.faults):
            each = table.faults.group_by("row").agg(pl.col("message").sort().str.join(" "))
            faults.scatter(each["row"], each["message"])
        inputs = table.frame.select(pl.when(faults == "").then(pl.all()).name.keep()) if faults.max() else table.frame
        found.append(inputs.hstack([faults]))
    return pl.concat(found)


def _not_json(constant):
    raise AssertionError(constant)


def _change_cells(lines, chance):
    line, column, cell = chance.choice(lines), chance.randrange(len(lines[0])), chance.choice(CELLS)
    match chance.randrange(8):
        case 0:
            lines.insert(chance.randrange(len(lines) + 1), [cell] + [None] * (len(line) - 1))
        case 1:
            for each in lines:
                each.append(each[column])
        case 2:
            for each in lines[1:]:
                each[column] = cell
        case 3:
            del lines[chance.randint(1, 2) :]
        case 4:
            lines[0][column] = cell
        case _:
            line[column] = cell


def _change_bytes(body, chance):
    for _ in range(chance.randint(1, 3)):
        start = chance.randint(0, len(body))
        end = start + chance.choice([0, 1, 1, 1, 8, 10**6])
        body = (
            body[:start]
            + chance.choice([b"", chance.randbytes(1), body[start:end] * 2, chance.choice(BYTES)])
            + body[end:]
        )
    return body


def _csv(lines, chance):
    form, delimiter = chance.choice(["{}", "{}", '"{}"']), chance.choice(",,;\t|")
    text = chance.choice(["\n", "\r\n", "\r"]).join(
        delimiter.join(form.format("" if c is None else c) for c in line) for line in lines
    )
    return text.encode(chance.choice(["utf-8"] * 4 + ["utf-8-sig", "utf-16", "cp1252"]), "replace")


def _json(lines, chance):
    headers, rows = list(map(str, lines[0])), lines[1:]
    records = [dict(zip(headers, row, strict=True)) for row in rows]
    columns = {header: [record[header] for record in records] for header in headers}
    by_index = {header: dict(enumerate(cells)) for header, cells in columns.items()}
    layouts = [records, records, lines, columns, by_index, {"columns": lines[0], "data": rows}, {"data": records}]
    documents = chance.choice([records, *([layout] for layout in layouts)])
    return "\n".join(map(json.dumps, documents)).encode()


def _xlsx(lines, chance):
    book, plain, changed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for line in lines:
        book.active.append([c if isinstance(c, int | float | None) else ascii(c).strip("'") for c in line])
    book.active["B2"].number_format = chance.choice(["General", "0%", "yyyy-mm-dd", "[h]:mm"])
    book.active.merge_cells(chance.choice(["A2:A3", "F8:F9", "F8:F9"]))
    book.save(plain)
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(changed, "w") as new:
        for name in old.namelist():
            xml = b"" if name.startswith("docProps") else old.read(name)  # which holds the time
            if chance.random() < (0.6 if "sheet1" in name else 0.05) and (
                values := list(re.finditer(rb'(?<=[">])[\w:.]+(?=["<])', xml))
            ):
                start, end = chance.choice(values).span()
                xml = xml[:start] + chance.choice(XML) + xml[end:]
            new.writestr(zipfile.ZipInfo(name), xml)
    return changed.getvalue()


def _arrow(lines, chance):
    columns = []
    for _, *cells in zip(*lines, strict=True):
        column = pa.array([ascii(cell) for cell in cells], pa.string()).dictionary_encode()
        with suppress(pa.ArrowException, OverflowError, ValueError):
            column = pa.array(cells)
        typed = chance.choice(TYPED)
        columns.append(
            pa.repeat(typed, 1).take(pa.array([0] * len(cells), pa.int8())) if chance.random() < 0.15 else column
        )
    table, file = pa.table(columns, [ascii(header).strip("'") for header in lines[0]]), io.BytesIO()
    with (
        suppress(pa.ArrowException),
        chance.choice([pq.ParquetWriter, pa.ipc.new_file, pa.ipc.new_stream])(file, table.schema) as writer,
    ):
        writer.write_table(table)
    return file.getvalue()


def _vendor_file(lines, chance):
    parts = re.split(rb"([,;\n])", chance.choice(vendor_files()))
    for _ in range(chance.randrange(3)):
        parts[chance.randrange(min(len(parts), 80))] = str(chance.choice(CELLS)).encode(errors="replace")
    return b"".join(parts)


def fuzz(seconds, first):
    outcomes, deadline = Counter(), time.monotonic() + seconds
    for number in itertools.takewhile(lambda _: time.monotonic() < deadline, itertools.count(first)):
        start = time.process_time()
        try:
            outcomes[run_case(number)] += 1
            assert number < first + 50 or time.process_time() - start < SLOW_SECONDS, "slow"
        except (Exception, pl.exceptions.PanicException) as error:
            place = [
                step for step in traceback.extract_tb(error.__traceback__) if "site-packages" not in step.filename
            ][-1]
            outcomes[
                fault := f"FAULT {type(error).__name__} at {place.filename.removeprefix(str(ROOT))}:{place.lineno}"
            ] += 1
            if outcomes[fault] <= 5:
                print(f"Case {number}: {fault}: {ascii(error)[:200]}", flush=True)
    print(f"{outcomes.total():,} cases: {dict(outcomes)}")
    return any(outcome.startswith("FAULT") for outcome in outcomes)


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_DATA, (3 * 2**30, 3 * 2**30))
    seconds, first = map(int, [*sys.argv[1:], *["300", "0"][len(sys.argv) - 1 :]])
    sys.exit(fuzz(seconds, first))
