"""Units of money as headers and cells state them: `Debt ($000)`, `market_cap_usd_m`, `1.2bn`."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from services.tables.currency_names import CURRENCY_WORDS, currency_named

_WORDS = {
    3: ("k", "000", "000s", "thousand", "thousands", "thou", "ths", "tsd"),
    5: ("lakh", "lakhs"),
    6: ("m", "mm", "mn", "mio", "mil", "mill", "mln", "million", "millions", "000000"),
    7: ("cr", "crore", "crores"),
    9: ("b", "bn", "bil", "bln", "mrd", "billion", "billions"),
    12: ("t", "tn", "trn", "trillion", "trillions"),
}
POWERS = {word: power for power, words in _WORDS.items() for word in words}
CELL_SIZE = f"(?i:{'|'.join(word for word in POWERS if word.isalpha())})"

_SIZE, _CURRENCY = "|".join(POWERS), "|".join(map(re.escape, CURRENCY_WORDS))
_UNIT = re.compile(
    rf"(?:(?P<bracket>[(\[])|[\s,]|(?=[$€£¥]))\s*(?:in\s+)?(?P<before>{_CURRENCY})?[\s,]*(?:in\s+)?(?P<size>{_SIZE})?\.?"
    rf"\s*(?:of\s+)?(?P<after>{_CURRENCY})?\s*[)\]]?$"
)


@dataclass(frozen=True)
class MoneyUnit:
    power: int  # of ten
    currency: str | None
    stem: str  # the rest of the header


@lru_cache(4096)
def stated_unit(header: str) -> MoneyUnit | None:
    text = re.sub(
        r"['’]|(?<=0),(?=0)",
        "",
        " ".join(unicodedata.normalize("NFKC", header[-200:]).lower().replace("_", " ").split()),
    )
    if not (found := _UNIT.search(text)):
        return None
    currency, size = found["before"] or found["after"], found["size"] or ""
    if not (currency or len(size) > 1 or (size and found["bracket"])):  # the B of Debt B is no billion
        return None
    is_german_thousand = size == "t" and found["after"]  # TEUR
    power = 3 if is_german_thousand else POWERS.get(size, 0)
    return MoneyUnit(power, currency_named(currency) if currency else None, text[: found.start()])
