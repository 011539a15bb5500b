"""The US 30/360 rule, with no branch, so that it serves both arrays and a kernel's scalars."""

from typing import Any

import numpy as np

# A date's month since January 1970, its day of that month, and the month's length: each a number, or each an array.
DateParts = tuple[Any, Any, Any]


def days_360(start: DateParts, end: DateParts) -> Any:
    (first_month, first, first_length), (last_month, last, last_length) = start, end
    from_february_end = (first_month % 12 == 1) & (first == first_length)
    to_february_end = (last_month % 12 == 1) & (last == last_length)
    # Two days more take the 28th or the 29th to the cap of 30.
    first = np.minimum(first + 2 * from_february_end, 30)
    last = np.minimum(last + 2 * (from_february_end & to_february_end), 30 + (first < 30))
    return 30 * (last_month - first_month) + last - first
