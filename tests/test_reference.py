"""Posts every case of tests/reference. README.md there says where the figures are from."""

import json
from pathlib import Path

import pytest

CASES = [
    pytest.param(json.loads(line), id=f"{path.stem}-{number}")
    for path in sorted(Path(__file__).with_name("reference").glob("*.jsonl"))
    for number, line in enumerate(path.read_text().splitlines(), 1)
]


@pytest.mark.parametrize("case", CASES)
def test_reference_case(client, case):
    answer = client.post(case["route"], json=case["request"]).json()
    for path, expected in case["expect"].items():
        found = answer
        for step in path.split("."):
            found = found[int(step)] if isinstance(found, list) else found[step]
        if isinstance(expected, int | float):
            assert abs(found - expected) <= case.get("rtol", 0) * abs(expected) + case.get("atol", 1e-290), path
        else:
            assert found == expected, path
