"""Tables to and from the service. pandas and polars are imported only for a caller who uses them."""

import io
import os
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeAlias
from urllib.parse import unquote

import httpx

from obligor_client._errors import ObligorError
from obligor_client._service import FORMATS
from obligor_client._values import as_json

Table: TypeAlias = Any  # a pandas or polars frame, a list of dicts, or a file's path
Into: TypeAlias = str | os.PathLike[str]  # "rows", "pandas", "polars", or the path of a file to write

_JSON, _ARROW = FORMATS[".json"], FORMATS[".arrows"]


@dataclass(frozen=True)
class Upload:
    body: bytes | Path
    kind: str = "rows"  # what an answer in kind is
    rows: int = 0  # if they are known
    original: Any = None

    @property
    def size(self) -> int:
        return self.body.stat().st_size if isinstance(self.body, Path) else len(self.body)


def upload_of(table: Table) -> Upload:
    """The service tells the format from the bytes."""
    if isinstance(table, str | os.PathLike):
        path = Path(table).expanduser()
        return Upload(path if path.is_file() else path.read_bytes())  # A pipe has no size, and reads only once.
    if _is(table, "polars", "LazyFrame"):
        table = table.collect()
    if _is(table, "polars", "DataFrame"):
        body = table.write_ipc_stream(None).getvalue() if len(table) else table.write_csv().encode()
        return Upload(body, "polars", len(table), table)
    if _is(table, "pandas", "DataFrame"):
        return Upload(_pandas_body(table), "pandas", len(table), table)
    rows = list(table) if isinstance(table, Iterable) else [table]
    if all(isinstance(row, Mapping) for row in rows):
        return Upload(as_json(rows), "rows", len(rows), rows)
    raise TypeError(f"A table is a pandas or polars frame, a list of dicts or a path, not this {type(table).__name__}.")


def _is(table: object, library: str, name: str) -> bool:
    return any((kind.__module__.partition(".")[0], kind.__name__) == (library, name) for kind in type(table).__mro__)


def _pandas_body(frame: Any) -> bytes:
    index = frame.index
    holds_data = any(name not in frame.columns for name in index.names) and (index.name or index.dtype.kind not in "iu")
    if frame.empty or frame.columns.has_duplicates or not all(isinstance(name, str) for name in frame.columns):
        # Only a file holds a header alone, or that of a download with tickers or dates across.
        return str(frame.to_csv(index=bool(holds_data))).encode()
    if holds_data:
        frame = frame.reset_index([level for level, name in enumerate(index.names) if name not in frame.columns])
    if find_spec("pyarrow"):
        arrow = import_module("pyarrow")
        with suppress(arrow.ArrowException, OverflowError):  # as for a column of mixed types, which JSON can hold
            table, body = arrow.Table.from_pandas(frame, preserve_index=False), io.BytesIO()
            with arrow.ipc.new_stream(body, table.schema) as writer:
                writer.write_table(table)
            return body.getvalue()
    return as_json(frame.astype(object).where(frame.notna(), None).to_dict("records"))  # to_json would round


class Download:
    """How to ask for a table, and how to read it."""

    def __init__(self, into: Into) -> None:
        self.kind, self.path = str(into), None
        if into in ("rows", "pandas", "polars"):
            if into != "rows":
                import_module(self.kind)  # to fail before the work, and not after it
            self.accept = _ARROW if into == "polars" or (into == "pandas" and find_spec("pyarrow")) else _JSON
            return
        self.path = Path(into).expanduser()
        if self.path.suffix.lower() not in FORMATS:
            raise ValueError(f"`into` is 'rows', 'pandas', 'polars', or a path that ends in {', '.join(FORMATS)}.")
        if not self.path.parent.is_dir():
            raise FileNotFoundError(f"There is no folder {self.path.parent}.")
        self.accept = FORMATS[self.path.suffix.lower()]

    def read(self, response: httpx.Response) -> Any:
        if self.path:
            return self.path
        if not response.headers.get("content-type", "").startswith(_ARROW):
            answer = json_of(response)
            is_frame = self.kind == "pandas" and isinstance(answer, list)
            return import_module("pandas").DataFrame(answer) if is_frame else answer
        if self.kind == "polars":
            return import_module("polars").read_ipc_stream(response.content)
        return import_module("pyarrow").ipc.open_stream(response.content).read_all().to_pandas(date_as_object=False)


def json_of(response: httpx.Response) -> Any:
    try:
        return None if response.status_code == httpx.codes.NO_CONTENT else response.json()
    except ValueError:
        detail = "The server's answer is not JSON, as Obligor's is. Check the URL."
        raise ObligorError(detail, "unexpected_answer", response.status_code) from None


def with_own_columns(answer: Any, upload: Upload, response: httpx.Response, echo: str) -> Any:
    """Puts back the caller's own values for the columns that were only passed through, with their types and index."""
    original = upload.original
    if original is None or len(answer) != len(original):
        return answer
    read = {unquote(entry.partition("=")[2]) for entry in response.headers.get("x-columns-read", "").split(", ")}
    sent = {name for row in original for name in row} if upload.kind == "rows" else set(original.columns)
    answered = set(answer[0] if answer else ()) if upload.kind == "rows" else set(answer.columns)
    # A column with an output's name has been renamed or left out, and the output must stay.
    renamed = {re.sub("^(input_)+", "", name) for name in answered - sent}
    echoed = sent if echo.lower() in ("all", "true") else set(echo.split(","))
    own = [name for name in (sent & answered & echoed) - renamed if name.strip() not in read]
    return _PUT_BACK[upload.kind](answer, original, own)


def _in_rows(answer: Any, original: Any, own: list[str]) -> Any:
    for row, sent in zip(answer, original, strict=True):
        row.update((name, sent[name]) for name in own if name in sent)
    return answer


def _in_polars(answer: Any, original: Any, own: list[str]) -> Any:
    return answer.with_columns(original[name] for name in own)


def _in_pandas(answer: Any, original: Any, own: list[str]) -> Any:
    for name in () if original.columns.has_duplicates else own:
        answer[name] = original[name].array.copy()
    of_index = [name for name in answer.columns[: original.index.nlevels] if name not in original.columns]
    unnamed = ("index", "column_1", *(f"level_{level}" for level in range(original.index.nlevels)))
    return answer.drop(columns=[n for n in of_index if n in (*original.index.names, *unnamed)]).set_axis(original.index)


_PUT_BACK: dict[str, Callable[[Any, Any, list[str]], Any]] = {
    "rows": _in_rows,
    "polars": _in_polars,
    "pandas": _in_pandas,
}
