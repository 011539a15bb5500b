"""Dates as people write them. Day or month first is settled for a whole column, never cell by cell.

A time zone is dropped, not applied: a close stamped 2008-09-12T23:00-05:00 belongs to the 12th.
"""

import re
from collections import Counter
from datetime import datetime, timedelta
from typing import Literal

import polars as pl

from services.inputs.errors import AmbiguousTable

Order = Literal["dmy", "mdy"]

_MONTHS = (
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_TIME = re.compile(
    r"[t ,]\s*(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s*([ap]m)?\s*(?:[a-z]{1,4})?\s*(?:[-+]\d\d?(?::?\d\d)?)?$"
)
_PART = re.compile(r"(\d+)(?:st|nd|rd|th)?|([a-z]+)")
_ISO = r"^([0-9]{4}-[0-9]{2}-[0-9]{2})(?:[T ]([0-9]{2}:[0-9]{2}:[0-9]{2}(?:\.[0-9]+)?)(?:Z|[-+][0-9]{2}:?[0-9]{2})?)?$"
_PERIOD = (
    r"(?i)^(?:FY ?)?(?<year>(?:1[89]|2[01])[0-9]{2})(?:[.,]0+|[- ]?Q(?<quarter>[1-4])|[-/M](?<month>0?[1-9]|1[0-2]))?$"
)
_IS_PERIOD = re.compile(_PERIOD.replace("(?<", "(?P<"))
_EXCEL_EPOCH = datetime(1899, 12, 30)


def order_evidence(text: pl.Series) -> Counter[str]:
    """How many distinct cells need the day first, how many the month, and how many read `either` way."""
    evidence = Counter[str]()
    distinct = text.drop_nulls().unique()
    for cell in distinct.filter(~distinct.str.contains(_ISO)):
        day_first, month_first = _parse(cell, "dmy"), _parse(cell, "mdy")
        if day_first != month_first:
            evidence["either" if day_first and month_first else "dmy" if day_first else "mdy"] += 1
    return evidence


def settle_order(header: str, evidence: Counter[str], option: Order | None) -> Order:
    day, month = evidence["dmy"], evidence["mdy"]
    if bool(day) != bool(month):
        return "dmy" if day else "mdy"
    if option or not (day or evidence["either"]):
        return option or "dmy"
    trouble = "has dates that read two ways. Add date_order=dmy if 03/04 is in April, or date_order=mdy if in March."
    if day:
        trouble = (
            "has dates with the day first and with the month first. Write them one way: date_order=dmy or "
            "date_order=mdy would misread those of the other kind that read both ways."
        )
    raise AmbiguousTable(f"Column {header} {trouble}", field=header)


def period_ends(text: pl.Series) -> pl.Series | None:
    """The last day of each year, quarter or month, if the column holds those and no other date."""
    if not text.drop_nulls().head(20).str.strip_chars().str.contains(_PERIOD).any():
        return None
    parts = text.str.strip_chars().str.extract_groups(_PERIOD).struct.unnest().cast(pl.Int32)
    if parse_dates(text.filter(parts["year"].is_null()), "dmy").is_not_null().any():
        return None
    return parts.select(pl.date("year", pl.coalesce("month", 3 * pl.col("quarter"), 12), 1).dt.month_end()).to_series()


def is_date(cell: str) -> bool:
    """Whether one cell is a date in either order, or a period."""
    return bool(_IS_PERIOD.match(cell.strip()) or _parse(cell, "dmy") or _parse(cell, "mdy"))


def parse_dates(text: pl.Series, order: Order) -> pl.Series:
    """Datetimes; null where the cell is not a date."""
    distinct = text.drop_nulls().unique()
    parts = distinct.str.extract_groups(_ISO).struct.unnest()
    iso = parts.to_series(0) + " " + parts.to_series(1).fill_null("00:00:00")
    values = iso.str.to_datetime("%Y-%m-%d %H:%M:%S%.f", time_unit="us", strict=False)
    if len(rows := values.is_null().arg_true()):
        values = values.scatter(
            rows, pl.Series([_parse(cell, order) for cell in distinct.gather(rows)], dtype=values.dtype)
        )
    if distinct.is_empty():
        return text.cast(pl.Datetime("us"))
    return text.replace_strict(distinct, values, default=None, return_dtype=pl.Datetime("us"))


def _parse(cell: str, order: Order) -> datetime | None:
    text = _WEEKDAY.sub("", cell.replace("\xa0", " ").strip().lower()[:80])
    try:
        if re.fullmatch(r"\d{5}([.,]\d+)?", text):  # an Excel serial; with fewer digits it is more likely a year
            return _EXCEL_EPOCH + timedelta(seconds=round(float(text.replace(",", ".")) * 86400))
        if re.fullmatch(r"-?\d{11,13}", text) and int(text) % 86_400_000 == 0:  # a day, as pandas writes it in JSON
            return datetime(1970, 1, 1) + timedelta(milliseconds=int(text))
        clock = timedelta()
        if time := _TIME.search(text):
            text, clock = text[: time.start()], _clock(time)
        return datetime(*_calendar(text, order)) + clock
    except (ValueError, OverflowError):
        return None


def _clock(time: re.Match[str]) -> timedelta:
    hours, minutes, seconds = int(time[1]), int(time[2]), float(f"{time[3] or 0}.{time[4] or 0}")
    if hours > (12 if time[5] else 23) or minutes > 59 or seconds >= 60:
        raise ValueError(time[0])
    if time[5]:
        hours = hours % 12 + (12 if time[5] == "pm" else 0)
    return timedelta(hours=hours, minutes=minutes, seconds=seconds)


def _calendar(text: str, order: Order) -> tuple[int, int, int]:
    if packed := re.fullmatch(r"((?:1[89]|2[01])\d\d)(\d\d)(\d\d)(?:\.0)?", text):
        return int(packed[1]), int(packed[2]), int(packed[3])
    if _PART.sub("", text).strip(" -/.,"):
        raise ValueError(text)
    first, second, third = (number or word for number, word in _PART.findall(text))
    if len(first) == 4 and first.isdigit():
        year, month, day = first, second, third
    elif first.isalpha() or (second.isdigit() and order == "mdy"):
        month, day, year = first, second, third
    else:
        day, month, year = first, second, third
    if month.isalpha():
        (month,) = (str(number) for number, name in enumerate(_MONTHS, 1) if len(month) > 2 and name.startswith(month))
    return _year(year), int(month), int(day)


def _year(text: str) -> int:
    year = int(text)
    if len(text) == 4:
        return year
    if len(text) != 2 or 50 <= year < 70:  # as likely an old observation as a long bond's maturity
        raise ValueError(text)
    return year + (2000 if year < 50 else 1900)
