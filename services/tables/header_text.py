"""What a header says, whichever input it may name."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache, wraps

_UNIT_NOTE = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]\s*$|[\s_,]*(%|(?<=[\s_])(?:pct|percent))\s*$", re.IGNORECASE)
_REPEAT = re.compile(r"\.\d+$")
PERCENT_NOTES = ("%", "in %", "% p.a.", "pct", "percent")


def _remembered(function: Callable[[str], str]) -> Callable[[str], str]:
    """The same few headers are asked about many times a call. A long one is not worth its memory."""
    kept = lru_cache(4096)(function)
    return wraps(function)(lambda header: kept(header) if len(header) < 200 else function(header))


@_remembered
def fold(header: str) -> str:
    """A header without its letter case, spacing and punctuation."""
    return re.sub(r"[\s_\-./:*'\"\ufeff]+", "", header.casefold())


@_remembered
def unit_note(header: str) -> str:
    """The `USD m` of `Debt (USD m)`, or the `%` of `Rate %`."""
    found = _UNIT_NOTE.search(header[-60:])
    return (found[1] or found[2] or "").strip().lower() if found else ""


@_remembered
def stem(header: str) -> str:
    """The folded header without its unit note."""
    return fold(_UNIT_NOTE.sub("", header[-200:]))


def as_written(header: str, headers: Sequence[str]) -> str:
    """Bid for Bid.1, if that is how a repeat was numbered."""
    original = _REPEAT.sub("", header)
    return original if original in headers else header


def says_percent(header: str) -> bool:
    return unit_note(header) in PERCENT_NOTES


def lost_percent_sign(header: str) -> bool:
    return header.rstrip().endswith("..")


def columns_found(headers: Sequence[str]) -> str:
    shown = ", ".join(header[:60] for header in headers[:50]) or "none"
    return f"The columns found are: {shown}{', ...' if len(headers) > 50 else ''}."
