"""Keeps a spreadsheet from running the text of a CSV file."""

import re
from collections.abc import Iterable

import polars as pl

from services.tables.quick_series import FEW_ROWS, starts_between

_SIGNS = r"[=@+\-＝＠＋－﹦﹫﹢﹣]"  # East Asian spreadsheets take the wide forms for the plain ones
_FORMULA = rf"^\s*{_SIGNS}|^[\t\r]"
# A spreadsheet that expects semicolons or tabs starts a cell after each, and at each line, whatever our quotes say.
_LATER_FORMULA = rf'([;\t\r\n])((?:[^\S\t\r\n]|")*{_SIGNS})'
_ANY_FORMULA = re.compile(f"{_FORMULA}|{_LATER_FORMULA}")
_SIGNED_NUMBER = r"^\s*[-+][0-9.,]*([eE][-+]?[0-9]+)?%?$"


def has_formula(texts: Iterable[str]) -> bool:
    return any(map(_ANY_FORMULA.search, texts))


def defused(text: pl.Series) -> pl.Series:
    """With an apostrophe before whatever a spreadsheet would run."""
    if text.null_count() == len(text) or (len(text) <= FEW_ROWS and not has_formula(set(text.to_list()) - {None})):
        return text
    if text.str.contains_any(list(";\t\r\n")).any():  # quicker than the pattern
        text = text.str.replace_all(_LATER_FORMULA, "${1}'${2}")
    if starts_between(text, "A", "z"):
        return text
    risky = text.str.contains(_FORMULA).fill_null(False)
    if not risky.any():
        return text
    return ("'" + text).zip_with(risky & ~text.str.contains(_SIGNED_NUMBER).fill_null(False), text).alias(text.name)
