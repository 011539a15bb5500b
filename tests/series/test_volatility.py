import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.tseries.holiday import USFederalHolidayCalendar

from obligor import Status, series
from tests.series.oracle import simulate


@pytest.mark.parametrize("options", [{}, {"window": 20, "min_returns": 2}])
def test_volatility_matches_pandas(options):
    equity = simulate(1, 2300)[0]
    returns = pd.Series(np.log(equity)).diff()
    expected = returns.rolling(options.get("window", 250), options.get("min_returns")).std() * 252**0.5
    found = series.equity_volatility(equity, **options)
    assert_allclose(found.equity_vol, expected, rtol=1e-10)
    assert_array_equal(found.status == Status.TOO_FEW_OBSERVATIONS, expected.isna())


def test_returns_are_taken_where_given():
    price = simulate(2, 300)[0]
    returns = series.simple_returns(price)
    returns[40] = np.nan
    found = series.equity_volatility(price * np.where(np.arange(300) < 200, 1, 3), equity_return=returns)
    assert_allclose(found.equity_vol, series.equity_volatility(price).equity_vol, rtol=1e-12)


def test_windows_stop_at_a_firms_start_and_name_their_faults():
    found = series.equity_volatility([1, 2, 3, 0, 1, 2, 3, 5, 5, 5, np.nan], window=2, lengths=[7, 4])
    few, zero, ok = Status.TOO_FEW_OBSERVATIONS, Status.NON_POSITIVE_VALUE, Status.OK
    assert list(found.status) == [few, few, ok, zero, zero, zero, ok, few, few, Status.CONSTANT_SERIES, 1]


@pytest.mark.parametrize(
    ("frequency", "expected"),
    [
        ("D", 365),
        ("B", 261),
        (pd.offsets.CustomBusinessDay(calendar=USFederalHolidayCalendar()), 252),
        ("W", 52),
        ("BME", 12),
        ("QE", 4),
        ("YE", 1),
        ("3D", 365.25 / 3),
    ],
)
def test_the_dates_tell_the_frequency(frequency, expected):
    dates = pd.date_range("1950" if expected < 5 else "2001", periods=251, freq=frequency)
    assert series.observations_per_year(dates) == pytest.approx(expected, rel=1e-12)
    equity = simulate(3, 251)[0]
    found = series.equity_volatility(equity, dates=dates).equity_vol[-1]
    assert found == pytest.approx(np.diff(np.log(equity)).std(ddof=1) * expected**0.5, rel=1e-12)
