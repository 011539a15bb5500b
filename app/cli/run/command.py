"""Reads the command's arguments, runs it, and delivers the answer.

Importing is most of a small run's time, so what only a terminal or a server needs is imported where it is used.
"""

import atexit
import gc
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO
from urllib.parse import unquote

import orjson
import polars as pl

from app.cli.run.local import run_locally
from app.cli.run.task import Exit, RunError, Task
from services.catalog import OPERATIONS
from services.inputs.call_values import call_values_of
from services.inputs.columns import columns_of
from services.inputs.errors import ObligorError, suggestion
from services.operations.calls import MAX_OBJECT_BYTES
from services.operations.declarations import Operation, RowCalculation, input_schema
from services.tables import Format, Upload
from services.tables.formats import BLOCK_BYTES, spool
from services.tables.read_json import is_one_row
from services.tables.text import as_utf8

_FORMATS = {format.name.lower(): format for format in Format} | {"arrows": Format.ARROW_STREAM, "feather": Format.ARROW}


@contextmanager
def _few_collections() -> Iterator[None]:
    """Loading the compiler makes objects that all stay, and walking them again and again is a fifth of a small run."""
    usual = gc.get_threshold()
    gc.set_threshold(500_000)
    atexit.register(gc.freeze)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


@_few_collections()
def run_command(
    name: str,
    file: str,
    extra: Sequence[str],
    output: Path | None,
    format_name: str | None,
    url: str | None,
    api_key: str | None,
) -> Exit:
    try:
        name = name.strip("/").removeprefix("v1/").removesuffix("/batch")
        if name.startswith("-") or file.startswith("--"):
            raise RunError("Put the route's options after NAME and FILE.", Exit.USAGE)
        if name not in OPERATIONS:
            raise RunError(f"There is no {name}. {suggestion(name, OPERATIONS)}", Exit.USAGE)
        with _open(file) as source:
            query = _with_files_read(OPERATIONS[name], _query(extra))
            return _run(name, source, query, output, format_name, url, api_key)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        sys.stderr.close()
        return Exit.DONE
    except (RunError, ObligorError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        return error.exit if isinstance(error, RunError) else Exit.REFUSED


def _run(
    name: str,
    source: IO[bytes],
    query: dict[str, str],
    output: Path | None,
    format_name: str | None,
    url: str | None,
    api_key: str | None,
) -> Exit:
    operation = OPERATIONS[name]
    is_single = isinstance(operation, RowCalculation) and _is_single(operation, source)
    is_table = isinstance(operation, RowCalculation) and not is_single
    on_screen = output is None and format_name is None and sys.stdout.isatty()
    format = Format.ARROW if on_screen and is_table else _format(format_name, output, is_table)
    if format != Format.JSON and not is_table and (isinstance(operation, RowCalculation) or not operation.main_table):
        raise RunError("This answer is a JSON document, not a table. Write it to a .json file.", Exit.USAGE)
    if output and not output.parent.is_dir():
        raise RunError(f"There is no folder {output.parent}.", Exit.USAGE)
    # Into a temporary file first, so that a failed run leaves no partial answer and spoils no earlier one.
    with tempfile.TemporaryFile() as sink:
        with _progress() as report:
            task = Task(name, source, query, is_single, format, sink, report)
            if url:
                from app.cli.run.remote import run_remotely

                headers = run_remotely(task, url, api_key)
            else:
                headers = run_locally(task)
        sink.seek(0)
        if output:
            with output.open("wb") as file:
                shutil.copyfileobj(sink, file)
        elif not on_screen:
            shutil.copyfileobj(sink, sys.stdout.buffer)
            sys.stdout.flush()
        else:
            _show(sink, operation, is_table)
    return _summarise(headers) if is_table else Exit.DONE


@contextmanager
def _progress() -> Iterator[Callable[[str, float | None], None]]:
    if not sys.stderr.isatty():
        yield lambda *_: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        stage = bar.add_task("Starting", total=None)
        yield lambda text, done: bar.update(stage, description=text, completed=done, total=None if done is None else 1)


def _show(answer: IO[bytes], operation: Operation, is_table: bool) -> None:
    from rich.console import Console

    from app.cli.run.display import show_document, show_rows

    if isinstance(operation, RowCalculation) and is_table:
        show_rows(Console(), pl.scan_ipc(answer), list(operation.outputs.model_fields))
    else:
        show_document(Console(), orjson.loads(answer.read()))


def _is_single(calculation: RowCalculation, source: IO[bytes]) -> bool:
    model = calculation.single_inputs
    return is_one_row(Upload(source).head(MAX_OBJECT_BYTES), model.model_fields.keys() - columns_of(model))


def _open(file: str) -> IO[bytes]:
    try:
        source = sys.stdin.buffer if file == "-" else Path(file).open("rb")  # noqa: SIM115
    except OSError as error:
        raise RunError(f"Cannot open {file}: {error.strerror}.", Exit.USAGE) from None
    return source if source.seekable() else spool(iter(lambda: source.read(BLOCK_BYTES), b""))


def _query(words: Sequence[str]) -> dict[str, str]:
    """From --name value, or --name=value."""
    query: dict[str, str] = {}
    remaining = iter(words)
    for word in remaining:
        flag, equals, given = word.partition("=")
        value = given if equals else next(remaining, None)
        name = flag.removeprefix("--").replace("-", "_")
        if not flag.startswith("--") or value is None or name in query:
            raise RunError(f"Cannot read {word}. Give each option once, as --name value.", Exit.USAGE)
        query[name] = value
    return query


def _with_files_read(operation: Operation, query: dict[str, str]) -> dict[str, str]:
    """`--zero-curve @curve.json` reads a whole-call value from a file: the value, or an answer that has it."""
    for name in call_values_of(input_schema(operation)):
        if query.get(name, "").startswith("@"):
            with _open(query[name][1:]) as file:
                text = as_utf8(Upload(file), None).read(MAX_OBJECT_BYTES).decode()
            with suppress(ValueError, LookupError, TypeError):
                text = orjson.dumps(orjson.loads(text)[name]).decode()
            query = {**query, name: text.strip()}
    return query


def _format(format_name: str | None, output: Path | None, is_table: bool) -> Format:
    name = (format_name or (output.suffix[1:] if output else "")).lower() or ("csv" if is_table else "json")
    if name not in _FORMATS:
        raise RunError(f"Cannot write {name}. Use csv, json, xlsx, parquet or arrow.", Exit.USAGE)
    return _FORMATS[name]


def _summarise(headers: Mapping[str, str]) -> Exit:
    for title, header in (("Passed through", "X-Columns-Passed-Through"), ("Defaults used", "X-Defaults-Used")):
        if text := headers.get(header):
            print(f"{title}:", "".join(filter(str.isprintable, unquote(text))), file=sys.stderr)
    failed = int(headers["X-Rows-Failed"])
    print(f"{failed:,} row{'' if failed == 1 else 's'} failed.", file=sys.stderr)
    return Exit.ROWS_FAILED if failed else Exit.DONE
