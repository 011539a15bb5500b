"""The short forms of `make soak` and `make fuzz`."""

from collections import Counter

import pytest

from tests.drills.fuzzing import run_case
from tests.drills.soak import soak

pytestmark = pytest.mark.drill


def test_a_soak_with_one_kill_of_each_kind():
    soak(kills=4, seed=1, warm_up_rounds=30)


def test_damaged_tables_are_read_or_refused_by_name():
    outcomes = Counter(map(run_case, range(800)))
    assert min(outcomes["read"], outcomes["unreadable_table"]) > 100
