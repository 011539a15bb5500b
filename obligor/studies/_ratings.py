"""Long-term credit ratings, in the spellings of S&P and Fitch and of Moody's."""

import re

_GRADES = {"AA": "AA", "A": "A", "BBB": "BAA", "BB": "BA", "B": "B", "CCC": "CAA"}  # those with notches: Moody's name
RATINGS = ("AAA", *(grade + sign for grade in _GRADES for sign in ("+", "", "-")), "CC", "C", "D")

_NOTCHES = {rating: notch for notch, rating in enumerate(RATINGS)}
_NOTCHES |= {"CA": _NOTCHES["CC"], "SD": _NOTCHES["D"], "RD": _NOTCHES["D"]}
_NOTCHES |= {moodys: _NOTCHES[grade] for grade, moodys in _GRADES.items()}
_NOTCHES |= {f"{moodys}{n}": _NOTCHES[grade] + n - 2 for grade, moodys in _GRADES.items() for n in (1, 2, 3)}
_UNRATED = {"", "NR", "WR", "WD", "NA", "N/A", "NOTRATED", "UNRATED"}
_DASHES = str.maketrans("−–—", "---")
# Marks for provisional, unsolicited, structured and on watch, none of which moves a rating.
_MARKS = re.compile(r"^\(P\)|(U|\(SF\))?(/?\*[+-]?)?$")


def rating_notch(rating: str) -> int | None:
    """The place of a rating in `RATINGS`, or None for "not rated". A split rating, "Baa1/BBB", is the lower one.

    Raises ValueError for anything else.
    """
    text = _plain(rating)
    if text in _UNRATED:
        return None
    parts = [_MARKS.sub("", part) for part in re.split(r"/(?!\*)", text)]
    return max((_notch(part, rating) for part in parts if part not in _UNRATED - {""}), default=None)


def rating_range(name: str) -> tuple[int, int]:
    """The best and the worst notch of a group: "BBB" is BBB+ to BBB-, "AAA/A" is AAA to A-, and "Baa2" one notch."""
    notches = []
    for part in _plain(name).split("/"):
        notch, reach = _notch(part, name), int(part in _GRADES or part in _GRADES.values())
        notches += [notch - reach, notch + reach]
    return min(notches), max(notches)


def _plain(rating: str) -> str:
    return "".join(rating.split()).upper().translate(_DASHES)


def _notch(part: str, written: str) -> int:
    if part not in _NOTCHES:
        raise ValueError(f"{written!r} is not a rating such as BBB- or Baa3")
    return _NOTCHES[part]
