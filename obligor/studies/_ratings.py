"""Long-term credit ratings, in the spellings of S&P and Fitch, of Moody's and of DBRS."""

import re

_GRADES = {"AA": "AA", "A": "A", "BBB": "BAA", "BB": "BA", "B": "B", "CCC": "CAA"}  # those with notches: Moody's name
RATINGS = ("AAA", *(grade + sign for grade in _GRADES for sign in ("+", "", "-")), "CC", "C", "D")

_NOTCHES = {rating: notch for notch, rating in enumerate(RATINGS)}
_NOTCHES |= {"CA": _NOTCHES["CC"], "SD": _NOTCHES["D"], "RD": _NOTCHES["D"]}
_NOTCHES |= {moodys: _NOTCHES[grade] for grade, moodys in _GRADES.items()}
_NOTCHES |= {f"{moodys}{n}": _NOTCHES[grade] + n - 2 for grade, moodys in _GRADES.items() for n in (1, 2, 3)}
# DBRS says (high) and (low), which vendors shorten to H and L. It also divides CC and C, which the others do not.
_NOTCHES |= {
    grade + spelling: _NOTCHES[grade] + step * (grade in _GRADES)
    for grade in (*_GRADES, "CC", "C")
    for word, step in (("HIGH", -1), ("LOW", 1))
    for spelling in (f"({word})", f"({word[0]})", word, word[0])
}
_UNRATED = {"", "NR", "WR", "WD", "NA", "N/A", "NOTRATED", "UNRATED", "WITHDRAWN", "DISCONTINUED"}
_LONGEST = 200
_DASHES = str.maketrans("−–—", "---")
# Marks for provisional, unsolicited, structured and on watch, none of which moves a rating.
_MARKS = re.compile(r"^\(P\)|(U|PI)?(\((SF|HYB|EXP|PRELIM)\)|SF)?(/?\*[+-]?)?$")
# An outlook or a watch in words, such as "(Developing)", "CreditWatch Negative" or "on review for downgrade".
_WORD = (
    r"(?:STABLE|STA|POSITIVE|POS|NEGATIVE|NEG|DEVELOPING|DEV|EVOLVING|UNCERTAIN|OUTLOOK|TREND|CREDITWATCH|CREDIT|WATCH"
    r"|RATINGS?|CW|RW[NPE]|RUR|UR|UNDER|ON|REVIEW|FOR|WITH|POSSIBLE|UPGRADE|DOWNGRADE|DIRECTION|IMPLICATIONS)\b\.?"
)
_WORDS = rf"{_WORD}(?:[ :,-]+{_WORD})*"
# A dash between spaces leads in to the words; one that touches the grade is its minus.
_OUTLOOK = re.compile(rf"(?: - |[ ,;/]*)(?:\( ?{_WORDS} ?\)|\[{_WORDS}\]|\b{_WORDS})")
# S&P writes long-term/outlook/short-term, and the B of "BB/Stable/B" is no second long-term rating.
_SHORT_TERM = re.compile(rf"(?<=/) ?({_WORDS}) ?/ ?(?:A-[123]\+?|F[123]\+?|P-[123]|NP|[BCD]|--)$")


def rating_notch(rating: str) -> int | None:
    """The place of a rating in `RATINGS`, or None for "not rated". A split rating, "Baa1/BBB", is the lower one.

    An outlook or a watch mark is ignored. Raises ValueError for anything else.
    """
    if _plain(rating) in _UNRATED:
        return None
    words = " ".join(rating[:_LONGEST].split()).upper().translate(_DASHES)
    text = _plain(_OUTLOOK.sub("", _SHORT_TERM.sub(r"\1", words)))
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
        raise ValueError(f"{written!r} is not a rating such as BBB-, Baa3 or BBB (low)")
    return _NOTCHES[part]
