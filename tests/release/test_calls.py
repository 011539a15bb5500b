"""Every release's recorded calls give the same fields and figures today, but for the named corrections."""

import pytest

from tests.release.comparing import CORRECTIONS, RELEASES, calls, differences, is_corrected, replay

CALLS = [
    pytest.param(call, id=f"{release}-{number}-{call['url'].partition('?')[0][4:]}")
    for release in RELEASES
    for number, call in enumerate(calls(release, "calls"))
]


@pytest.mark.parametrize("call", CALLS)
def test_a_recorded_call(client, call):
    found = replay(client, call)
    assert {
        path: pair for path, pair in found.items() if not any(is_corrected(c, call, path) for c in CORRECTIONS)
    } == {}


def test_every_correction_gives_its_reason_and_is_needed(client):
    for correction in CORRECTIONS:
        assert correction["reason"]
        concerned = (case.values[0] for case in CALLS if is_corrected({**correction, "fields": "*"}, *case.values, ""))
        assert any(is_corrected(correction, call, path) for call in concerned for path in replay(client, call))


@pytest.mark.parametrize(
    ("new", "path"),
    [
        ({"pd": 0.100001, "rows": [1], "warnings": [{"code": "a"}]}, "pd"),
        ({"pd": None, "rows": [1], "warnings": [{"code": "a"}]}, "pd"),
        ({"rows": [1], "warnings": [{"code": "a"}]}, "pd"),
        ({"pd": 0.1, "rows": [1, 2], "warnings": [{"code": "a"}]}, "rows"),
        ({"pd": 0.1, "rows": [1], "warnings": [{"code": "b"}]}, "warnings.a"),
    ],
)
def test_a_break_is_noticed(new, path):
    assert list(dict(differences({"pd": 0.1, "rows": [1], "warnings": [{"code": "a"}]}, new))) == [path]
