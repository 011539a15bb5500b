"""Every release's Python names, commands, flags and settings are still there, and take the same calls."""

import json

import pytest

from obligor import __version__
from tests.release.comparing import HERE, RELEASES, differences
from tests.release.surface import surface


def breaks(old, new):
    found = [path for path, _ in differences(old, new) if path != "version"]
    return found + [f"{path} is newly required" for path in _newly_required(old, new)]


def _newly_required(old, new, path=""):
    for name, value in new.items():
        if isinstance(value, dict) and name in old:
            yield from _newly_required(old[name], value, f"{path}{name}.")
        elif value == "required" and name not in old:
            yield path + name


def released(release):
    return json.loads((HERE / release / "surface.json").read_text("utf-8"))


@pytest.mark.parametrize("release", RELEASES)
def test_nothing_is_gone_or_changed(release):
    assert breaks(released(release), surface()) == []
    assert release != __version__, "stored calibrations and jobs tell releases apart by the version"


@pytest.mark.parametrize(
    "change",
    [
        lambda s: s["python"].pop("obligor.merton.price"),
        lambda s: s["python"]["obligor.merton.price"]["positions"].update({"0": "debt"}),
        lambda s: s["python"]["obligor.merton.price"]["parameters"].update(maturity="5.0"),
        lambda s: s["python"]["obligor.merton.price"]["parameters"].update(horizon="required"),
        lambda s: s["python"]["obligor.Status"]["members"].update(NO_SOLUTION=5),
        lambda s: s["commands"]["run"]["parameters"].pop("-o"),
        lambda s: s["settings"].pop("OBLIGOR_REDIS_URL"),
    ],
)
def test_a_break_is_noticed(change):
    changed = released("0.1.0")
    change(changed)
    assert breaks(released("0.1.0"), changed)
