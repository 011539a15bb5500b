"""The committed OpenAPI document is a promise: it may grow, and nothing in it may go or change."""

import copy
import json
import re

import pytest

from scripts.write_openapi import COMMITTED, breaks, current

PROMISED = json.loads(COMMITTED.read_text("utf-8"))


def test_nothing_promised_is_removed_or_changed():
    assert list(breaks(PROMISED, current())) == []


def test_everything_offered_is_promised():
    assert list(breaks(current(), PROMISED)) == [], "run `make openapi`"


def request(document):
    return document["paths"]["/v1/merton/calibrate"]["post"]["requestBody"]["content"]["application/json"]["schema"]


@pytest.mark.parametrize(
    "change",
    [
        lambda d: d["paths"].pop("/v1/merton/price"),
        lambda d: d["components"]["schemas"]["MertonCalibrateAnswer"]["properties"].pop("spread_bp"),
        lambda d: d["components"]["schemas"]["Problem"]["properties"].pop("title"),
        lambda d: d["paths"]["/v1/merton/price/batch"]["post"]["parameters"].pop(),
        lambda d: request(d)["properties"]["maturity"].update(default=5),
        lambda d: request(d)["properties"]["method"]["enum"].pop(),
        lambda d: request(d)["required"].append("maturity"),
    ],
)
def test_a_break_is_noticed(change):
    changed = copy.deepcopy(PROMISED)
    change(changed)
    assert list(breaks(PROMISED, changed))


def test_the_docs_page_loads_nothing_from_elsewhere(client):
    links = re.findall(r'(?:src|href)="([^"]+)"', client.get("/docs").text)
    assert len(links) >= 2
    assert all(link.startswith("/") and client.get(link).status_code == 200 for link in links)
