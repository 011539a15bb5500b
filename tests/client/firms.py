import pytest

HULL = {"equity": 3, "equity_vol": 0.8, "debt": 10, "rate": 0.05}  # Hull's textbook example
HULLS_PD = pytest.approx(0.127, abs=5e-4)
