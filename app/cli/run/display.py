"""Answers laid out for a terminal."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import polars as pl
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

_ROWS_SHOWN = 40
_CELL_WIDTH = 24
# What a credit analyst looks for first, when the terminal is too narrow for every column.
_FIRST = ("status", "pd_", "spread_bp", "asset_vol", "beta_", "dd_")


def show_rows(console: Console, rows: pl.LazyFrame, outputs: Sequence[str]) -> None:
    count, names = rows.select(pl.len()).collect().item(), rows.collect_schema().names()
    outputs = [name for name in outputs if name in names]  # --outputs may have left some out
    ranked = [*names[:1], *(n for start in _FIRST for n in (*outputs, "status") if n.startswith(start)), *outputs]
    _show_table(console, rows.head(_ROWS_SHOWN).collect().to_dicts(), count, ranked, names)
    for row in rows.with_row_index("\x00row", 1).filter(pl.col("message").is_not_null()).head(10).collect().to_dicts():
        console.print(_plain("Row {}: {}".format(row["\x00row"], row["message"])))


def show_document(console: Console, document: Mapping[str, Any]) -> None:
    figures = Table(box=None, show_header=False)
    tables = []
    for path, value in _leaves(document, ""):
        if isinstance(value, list) and value and isinstance(value[0], dict):
            tables.append((path, value))
        else:
            figures.add_row(_plain(path), _cell(value))
    console.print(figures)
    for path, rows in tables:
        console.print(_plain(f"\n{path}"), style="bold")
        flat = [dict(_leaves(row, "")) for row in rows[:_ROWS_SHOWN]]
        _show_table(console, flat, len(rows), [], list(flat[0]))


def _leaves(document: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in document.items():
        if isinstance(value, dict):
            yield from _leaves(value, f"{prefix}{name}.")
        elif name == "warnings":
            yield from ((f"{prefix}warning", notice["message"]) for notice in value or ())
        else:
            yield prefix + name, value


def _show_table(
    console: Console, rows: Sequence[Mapping[str, Any]], count: int, ranked: Sequence[str], names: Sequence[str]
) -> None:
    cells = {name: [_cell(row.get(name)) for row in rows] for name in names}
    room, kept = console.width, set()
    for name in dict.fromkeys([*ranked, *names]):
        width = max(len(name), min(_CELL_WIDTH, max(map(len, cells[name]), default=0))) + 2
        if width <= room:
            room -= width
            kept.add(name)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name in filter(kept.__contains__, names):
        is_text = any(isinstance(row.get(name), str) for row in rows)
        table.add_column(
            _plain(name), justify="left" if is_text else "right", no_wrap=True, max_width=max(_CELL_WIDTH, len(name))
        )
    for line in zip(*(cells[name] for name in names if name in kept), strict=True):
        table.add_row(*line)
    console.print(table)
    if len(kept) < len(names) or len(rows) < count:
        console.print(
            f"{len(rows):,} of {count:,} rows and {len(kept)} of {len(names)} columns; -o FILE saves all.",
            style="dim",
            highlight=False,
        )


def _cell(value: Any) -> Text:
    if isinstance(value, list):
        is_short = len(value) <= 8 and not any(isinstance(item, dict | list) for item in value)
        return Text(", ").join(map(_cell, value)) if is_short else Text(f"({len(value):,} items)")
    if isinstance(value, float):
        return Text(f"{value:,.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:.4g}")
    return _plain("" if value is None else str(value))


def _plain(text: str) -> Text:
    """A user's text, which must act neither as markup nor as terminal codes."""
    return Text("".join(letter if letter.isprintable() else " " for letter in text))
