"""The signs, codes and names of currencies."""

import itertools

_SIGNS = {
    "$": ("USD", "CAD", "AUD", "NZD", "HKD", "SGD", "BRL", "MXN"),
    "€": ("EUR",),
    "£": ("GBP",),
    "¥": ("JPY", "CNY"),
    "₹": ("INR",),
    "₩": ("KRW",),
}
_CODES = (*itertools.chain(*_SIGNS.values()), "CHF", "SEK", "NOK", "DKK", "ZAR", "PLN")
SPELLINGS = {f"{code[:2]}$": code for code in ("USD", "CAD", "AUD", "NZD", "HKD")}
SPELLINGS |= {"C$": "CAD", "A$": "AUD", "S$": "SGD", "R$": "BRL", "￥": "¥"}
SIGN_OF = {code: sign for sign, codes in _SIGNS.items() for code in codes}

_NAMES = {"dollars": "$", "us dollars": "USD", "euro": "EUR", "euros": "EUR"}
_BY_WORD = {word.lower(): word for word in (*_SIGNS, *_CODES)} | {w.lower(): c for w, c in SPELLINGS.items()} | _NAMES

CURRENCY_WORDS = tuple(_BY_WORD)  # as a header may have them, in lower case
CURRENCY = rf"(?:(?:US|CA|AU|NZ|HK|[ACRS])?\p{{Sc}}|{'|'.join(_CODES)})"


def currency_named(word: str) -> str:
    return _BY_WORD[word]


def are_different(one: str, other: str) -> bool:
    return one != other and SIGN_OF.get(one) != other and one != SIGN_OF.get(other)
