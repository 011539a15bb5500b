"""The spot and the date in the lines above a chain's header."""

import datetime
import re
from collections.abc import Sequence

import polars as pl

from services.tables.dates import parse_dates

_NUMBER = r"(\d{1,3}(?:,\d{3})+(?:\.\d+)?|\d{1,12}(?:\.\d+)?)(?![\d.])"
# CBOE's first line is `Name,Last: 178.61,Change: 2.23`, and until 2019 was `XYZ (NAME),178.61,+2.23`.
_SPOT = re.compile(rf"\b(?:last|spot|underlying price)\s*:[\s,$]*{_NUMBER}|\),{_NUMBER},[-+]?\d", re.IGNORECASE)
_MONTH = r"[^\W\d_]{3,10}\.?"
_DATE = re.compile(
    rf"\b{_MONTH} \d\d?,? ?\d{{4}}\b|\b\d\d?\.?[ -](?:de )?{_MONTH}[ -](?:de )?\d{{4}}\b"
    r"|\b\d{4}[-/]\d\d[-/]\d\d|\b\d\d?[./]\d\d?[./]\d{4}\b",
    re.IGNORECASE,
)
_SEEMS_DATED = re.compile(r"^\s*(?:date|datum|fecha|as of)\b|(?<![\d.])(?:19|20)\d\d(?![\d.,]\d|\d)", re.IGNORECASE)
# CBOE's page writes the date in the browser's language: French, German, Spanish, Italian, Portuguese or Dutch.
_OTHER_NAMES = {
    "jan": "janvier januar jänner enero gennaio janeiro januari",
    "feb": "février februar febrero febbraio fevereiro februari",
    "mar": "mars märz marzo março maart",
    "apr": "avril abril aprile",
    "may": "mai mayo maggio maio mei",
    "jun": "juin juni junio giugno junho",
    "jul": "juillet juli julio luglio julho",
    "aug": "août agosto augustus",
    "sep": "septembre septiembre settembre setembro",
    "oct": "octobre oktober octubre ottobre outubro",
    "nov": "novembre noviembre novembro",
    "dec": "décembre dezember diciembre dicembre dezembro",
}
_ENGLISH = {name: month for month, names in _OTHER_NAMES.items() for name in names.split()} | {"de": ""}


def title_spot(lines: Sequence[Sequence[str]]) -> float | None:
    found = _SPOT.search(_joined(lines))
    return (float((found[1] or found[2]).replace(",", "")) or None) if found else None


def title_date(lines: Sequence[Sequence[str]]) -> datetime.date | None:
    """The one date in the title lines, as in `Date: August 25, 2023 at 4:15 PM EDT`."""
    text = pl.Series([_in_english(found) for found in _DATE.findall(_joined(lines))], dtype=pl.String)
    # A date that reads two ways gives two, and so none.
    dates = pl.concat([parse_dates(text, "mdy"), parse_dates(text, "dmy")]).dt.date().drop_nulls().unique()
    return dates.item() if len(dates) == 1 else None


def _in_english(date: str) -> str:
    return re.sub(r"[^\W\d]+", lambda word: _ENGLISH.get(word[0], word[0]), date.lower())


def dated_title(lines: Sequence[Sequence[str]]) -> str | None:
    """A title cell that seems to hold a date."""
    return next((cell.strip()[:80] for line in lines for cell in line if _SEEMS_DATED.search(cell[:1000])), None)


def _joined(lines: Sequence[Sequence[str]]) -> str:
    return "\n".join(",".join(cell.strip() for cell in line)[:1000] for line in lines)
