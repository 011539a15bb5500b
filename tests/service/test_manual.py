"""What can be checked of the manual with no server, and that the comparison in test_live.py can fail."""

import json
import re

import pytest

from tests.service import manual

each_page = pytest.mark.parametrize("page", manual.PAGES, ids=lambda page: page.name)
NO_CURL = ("client", "page", "performance")  # which open with Python, a picture and `make bench`
ANSWER = {"pd": 0.126971, "tiny": 9.4e-15, "ok": True, "gap": None, "rows": [{"t": 1}, {"t": 5}], "why": "It fell."}


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


@pytest.mark.parametrize(
    "page", [page for page in manual.PAGES if page.stem not in NO_CURL], ids=lambda page: page.name
)
def test_a_page_opens_with_a_call_and_its_answer(page):
    block, shown = manual.calls(page)[0]
    assert shown
    assert page.read_text("utf-8").partition(block)[0].count("\n## ") <= 1


@pytest.fixture(scope="module")
def routes(client):
    return {path.removeprefix("/v1/") for path in client.get("/openapi.json").json()["paths"]}


@each_page
def test_the_routes_named_exist(page, routes):
    models = {route.split("/")[0] for route in routes if "/" in route} - {"firms", "jobs"}
    named = re.findall(r"`(?:POST |GET )?(?:/v1/)?([a-z-]+(?:/[a-z-]+)+)`", page.read_text("utf-8"))
    assert [route for route in named if route.split("/")[0] in models and route not in routes] == []


@pytest.mark.parametrize(
    ("shown", "is_true"),
    [
        ('{"pd": 0.127, "tiny": 9e-15, "ok": true, "gap": null, "...": "..."}', True),
        ('{"pd": 0.12697, "rows": [{"t": 5}], "why": "It ..."}', True),
        ('{"why": "It …"}', True),
        ('{"pd": 0.12700}', False),
        ('{"pd": 0.126}', False),
        ('{"tiny": 8e-15}', False),
        ('{"ok": 1}', False),
        ('{"gap": 0}', False),
        ('{"other": null}', False),
        ('{"rows": []}', False),
        ('{"rows": [{"t": 5}, {"t": 1}]}', False),
        ('{"rows": [{"t": 3}]}', False),
        ('{"why": "It rose ..."}', False),
    ],
)
def test_a_shown_answer_must_hold_to_its_last_digit(shown, is_true, tmp_path):
    page = tmp_path / "page.md"
    page.write_text(f"```sh\ncurl a\n```\n\nIt gives:\n\n```json\n{shown}\n```\n", "utf-8")
    [(_, parsed)] = manual.calls(page)
    given = manual.last_answer('{"an": "earlier call"}' + json.dumps(ANSWER))
    assert (manual.differences(parsed, given) == []) == is_true


def test_a_table_of_fields_is_an_answer_and_a_block_of_another_section_is_not(tmp_path):
    page, call = tmp_path / "page.md", "```sh\ncurl a\n```\n\n"
    page.write_text(f"{call}| `id` | `pd` |\n|---|---|\n| A | 0.13 |\n\n{call}## Errors\n\n```json\n{{}}\n```\n")
    [(_, table), (_, nothing)] = manual.calls(page)
    assert nothing is None
    assert manual.differences(table, manual.last_answer("id,pd\nA,0.127\n")) == []
    assert manual.differences(table, manual.last_answer("id,pd\nA,0.124\n")) != []
