"""The kernels' calendar, against NumPy's."""

import numpy as np

from obligor import _dates
from obligor._jit import jit


@jit
def months_and_weekdays(days):
    return [(_dates.month_of(day), _dates.next_weekday(day)) for day in days]


def test_every_day_of_nine_centuries():
    dates = np.arange("1599-01-01", "2502-01-01", dtype="M8[D]")
    months, weekdays = np.array(months_and_weekdays(dates.astype(np.int64))).T
    assert np.array_equal(months, dates.astype("M8[M]").astype(np.int64))
    assert np.array_equal(weekdays, np.busday_offset(dates, 0, "forward").astype(np.int64))
