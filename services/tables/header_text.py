"""What a header says, whichever input it may name."""

import re
from collections.abc import Sequence

_UNIT_NOTE = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]\s*$|[\s_,]*(%|(?<=[\s_])(?:pct|percent))\s*$", re.IGNORECASE)
_REPEAT = re.compile(r"\.\d+$")
PERCENT_NOTES = ("%", "in %", "% p.a.", "pct", "percent")


def fold(header: str) -> str:
    """A header without its letter case, spacing and punctuation."""
    return re.sub(r"[\s_\-./:*'\"\ufeff]+", "", header.casefold())


def unit_note(header: str) -> str:
    """The `USD m` of `Debt (USD m)`, or the `%` of `Rate %`."""
    found = _UNIT_NOTE.search(header[-60:])
    return (found[1] or found[2] or "").strip().lower() if found else ""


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
