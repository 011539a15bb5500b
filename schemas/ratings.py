"""Credit ratings as outputs."""

from typing import Literal

# A kernel gives a rating as its position here, which is one less than its notch: AAA is notch 1, and BBB notch 9.
Rating = Literal[
    "AAA", "AA+", "AA", "AA-", "A+", "A", "A-", "BBB+", "BBB", "BBB-", "BB+", "BB", "BB-", "B+", "B", "B-",
    "CCC+", "CCC", "CCC-", "CC", "C", "D",
]  # fmt: skip
