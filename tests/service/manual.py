"""Reads a page's calls and the answers shown under them, runs the calls, and compares the two."""

import csv
import io
import json
import re
import subprocess
from contextlib import suppress
from decimal import Decimal

from tests.servers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
_HTTP_ERROR = 22  # curl's exit code
_PARTS = re.compile(
    r"^```(?P<language>\w*)\n(?P<code>(?s:.*?))^```|(?P<heading>^#+ )|(?P<table>(?:^\|.*\n)+)", re.MULTILINE
)


def _parts(page):
    return list(_PARTS.finditer(page.read_text("utf-8")))


def blocks(page, language):
    return [part["code"] for part in _parts(page) if part["language"] == language]


def tables(page):
    return [_rows(part["table"]) for part in _parts(page) if part["table"]]


def calls(page):
    """Each block of curl commands, with the answer that is shown for it or None.

    The answer is what comes next in the same section: a json block, or a table whose headers are all `fields`.
    """
    parts = _parts(page)
    return [
        (part["code"], _shown(following))
        for part, following in zip(parts, [*parts[1:], None], strict=False)
        if part["language"] == "sh" and part["code"].startswith("curl")
    ]


def _shown(part):
    if part and part["language"] == "json":
        return json.loads(part["code"], parse_float=Decimal, parse_int=Decimal)
    if part and part["table"] and re.match(r"(\| `\w+` )+\|\n", part["table"]):
        return _rows(part["table"])
    return None


def _rows(table):
    header, _, *rows = ([cell.strip(" `") for cell in line.split("|")[1:-1]] for line in table.splitlines())
    return [dict(zip(header, map(_cell, row), strict=True)) for row in rows]


def _cell(text):
    return Decimal(text.replace(",", "")) if re.fullmatch(r"-?\d[\d,]*(\.\d+)?(e-?\d+)?", text) else text or None


def run(block, url, folder, *, is_refused=False):
    """What the commands print. Each one must succeed, unless the last is one that the service must refuse."""
    script = 'set -eo pipefail; curl() { command curl --fail-with-body --noproxy "*" "$@"; }\n' + block
    script = script.replace("localhost:8000", url.removeprefix("http://"))
    done = subprocess.run(["bash", "-c", script], cwd=folder, capture_output=True, errors="replace")
    assert done.returncode == (_HTTP_ERROR if is_refused else 0), block + done.stdout[-1000:] + done.stderr
    return done.stdout


def last_answer(printed):
    """The last JSON document that a block printed, or the rows of the CSV that follows it."""
    answer, rest = None, printed.lstrip()
    with suppress(json.JSONDecodeError):
        while rest.startswith(("{", "[")):
            answer, end = json.JSONDecoder().raw_decode(rest)
            rest = rest[end:].lstrip()
    if not rest:
        return answer
    return [{name: _cell(text) for name, text in row.items()} for row in csv.DictReader(io.StringIO(rest))]


def differences(shown, given, where="answer"):
    """Where a shown answer is untrue. It may round numbers, leave out fields and items, and cut a text with "..."."""
    if isinstance(shown, dict) and isinstance(given, dict):
        return [
            found
            for name in shown
            if name != "..."
            for found in (
                differences(shown[name], given[name], f"{where}.{name}")
                if name in given
                else [f"{where} has no {name}"]
            )
        ]
    if shown and isinstance(shown, list) and isinstance(given, list) and given:
        return _items_differences(shown, given, where)
    return [] if _agrees(shown, given) else [f"{where} is shown as {shown}, but is {given}"]


def _items_differences(shown, given, where):
    start = 0
    for item in shown:
        tried = [differences(item, given[at], f"{where}[{at}]") for at in range(start, len(given))]
        if [] not in tried:
            return min(tried, key=len, default=[f"{where} ends before {item}"])
        start += tried.index([]) + 1
    return []


def _agrees(shown, given):
    if isinstance(shown, Decimal):
        half_a_digit = Decimal(5).scaleb(shown.as_tuple().exponent - 1)
        return type(given) in (int, float, Decimal) and abs(Decimal(str(given)) - shown) <= half_a_digit
    if isinstance(shown, str) and shown.endswith(("...", "…")):
        return str(given).startswith(shown.rstrip(".… "))
    return shown == given and type(shown) is type(given)
