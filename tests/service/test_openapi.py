"""The OpenAPI document keeps each release's promises, and is fit to read."""

import json
import re
from collections import Counter

import jsonschema_rs
import pytest

from app.api.openapi_document.references import followed, operations, resolved
from scripts.openapi_breaks import breaks
from scripts.write_openapi import as_text, current, generated, released
from services.catalog import as_option
from services.tables import Format

RELEASED = released()
SINGLE, BATCH, RESULT = "/v1/merton/calibrate", "/v1/merton/calibrate/batch", "/v1/jobs/{id}/result"


@pytest.fixture(scope="module")
def document():
    return current()


@pytest.mark.parametrize("release", sorted({"0.1.0", *RELEASED}))
def test_nothing_promised_is_removed_or_changed(document, release):
    assert list(breaks(RELEASED[release], document)) == []


def test_what_is_committed_is_current(document):
    stale = [path.name for path, text in generated(document).items() if path.read_text("utf-8") != text]
    assert stale == [], "run `make openapi`"


def test_the_file_holds_the_document(document):
    assert json.loads(as_text(document)) == document


def at(document, *keys):
    """The node at these keys: the shared component itself, where references lead to one."""
    node = document
    for key in keys:
        node = next(p for p in node if followed(p, document)["name"] == key) if isinstance(node, list) else node[key]
        while isinstance(node, dict) and "$ref" in node:
            node = at(document, *node["$ref"].split("/")[1:])
    return node


def request(d, path, *keys):
    return at(d, "paths", path, "post", "requestBody", "content", "application/json", "schema", *keys)


def answer(d, path, *keys):
    return at(d, "paths", path, "post", "responses", "200", "content", "application/json", "schema", *keys)


def option(d, name, *keys):
    return at(d, "paths", BATCH, "post", "parameters", name, *keys)


NEEDED = {"name": "new", "in": "query", "required": True, "schema": {"type": "string"}}
BREAKS = {
    "/v1/merton/price is gone": lambda d: d["paths"].pop("/v1/merton/price"),
    "operationId was": lambda d: d["paths"][SINGLE]["post"].update(operationId="calibrate"),
    "spread_bp is gone": lambda d: answer(d, SINGLE, "properties").pop("spread_bp"),
    "required changes for spread_bp": lambda d: answer(d, SINGLE, "required").remove("spread_bp"),
    "status may now be null": lambda d: answer(d, BATCH, "items", "properties", "status").update(
        type=["string", "null"]
    ),
    "title is gone": lambda d: at(d, "components", "schemas", "Problem", "properties").pop("title"),
    "parameters equity is gone": lambda d: d["paths"][BATCH]["post"]["parameters"].pop(0),
    "parameters requires new": lambda d: d["paths"][BATCH]["post"]["parameters"].append(NEEDED),
    "post parameters requires new": lambda d: d["paths"][SINGLE]["post"].update(parameters=[NEEDED]),
    "sheet is now bound by required": lambda d: option(d, "sheet").update(required=True),
    "is now bound by maximum": lambda d: option(d, "equity", "schema").update(maximum=1e6),
    "maximum was 1": lambda d: option(d, "rate", "schema").update(maximum=0.5),
    "type was 'number'": lambda d: option(d, "rate", "schema").update(type="integer"),
    "default was 1": lambda d: request(d, SINGLE, "properties", "maturity").update(default=5),
    "nullable is gone": lambda d: request(d, SINGLE, "properties", "recovery").update(type="number"),
    "enum changes for naive": lambda d: at(d, "components", "schemas", "MertonTermMethod", "enum").remove("naive"),
    "required changes for maturity": lambda d: request(d, SINGLE, "required").append("maturity"),
    "changes for mcap": lambda d: request(d, BATCH, "items", "properties", "equity", "x-synonyms").remove("mcap"),
    "requestBody content text/csv is gone": lambda d: at(d, "components", "requestBodies", "TableFile", "content").pop(
        "text/csv"
    ),
    "200 content text/csv is gone": lambda d: at(d, "paths", BATCH, "post", "responses", "200").pop("x-alternative"),
    "X-Rows-Failed is gone": lambda d: at(d, "paths", BATCH, "post", "responses", "200", "headers").pop(
        "X-Rows-Failed"
    ),
    "has other choices": lambda d: at(d, "components", "schemas", "JobResult", "anyOf").append({"type": "string"}),
}


def with_few_paths(document):
    paths = {path: document["paths"][path] for path in (SINGLE, BATCH, RESULT, "/v1/merton/price")}
    return json.loads(json.dumps(document | {"paths": paths}))


@pytest.mark.parametrize("message", BREAKS)
def test_a_break_is_noticed_through_the_references(document, message):
    changed = with_few_paths(document)
    BREAKS[message](changed)
    assert message in "\n".join(breaks(with_few_paths(RELEASED["0.1.0"]), changed))


def test_a_released_type_keeps_its_name(document):
    renamed = json.loads(json.dumps(with_few_paths(document)).replace('Notice"', 'Caution"'))
    assert list(breaks(with_few_paths(RELEASED["0.1.0"]), renamed)) == ["the type Notice is gone"]


def test_no_parameter_body_or_response_is_written_twice(document):
    parts = [
        part
        for operation in operations(document)
        for part in (*operation.get("parameters", ()), operation.get("requestBody"), *operation["responses"].values())
    ]
    parts += [part for kind in ("parameters", "responses") for part in document["components"][kind].values()]
    counts = Counter(json.dumps(part, sort_keys=True) for part in parts if part and "$ref" not in part)
    assert [part for part, count in counts.items() if count > 1] == []


def test_types_have_short_names(document):
    types = [name for name, schema in document["components"]["schemas"].items() if schema.keys() & {"required", "enum"}]
    assert [name for name in types if not re.fullmatch("[A-Z][A-Za-z]{2,34}", name)] == []
    assert '"properties"' not in json.dumps(document["paths"])


def test_every_operation_and_tag_is_explained_and_the_score_is_first(document):
    tags = [tag["name"] for tag in document["tags"] if tag["description"]]
    assert (tags[0], next(iter(document["paths"]))) == ("credit", "/v1/credit/score")
    assert {tag for operation in operations(document) for tag in operation["tags"]} == set(tags)
    assert [operation["operationId"] for operation in operations(document) if not operation.get("description")] == []


def test_a_table_is_json_for_generators_and_any_format_on_the_docs_page(client, document):
    page = client.get(re.search(r'url: "(.*)"', client.get("/docs").text)[1]).json()
    for source, formats in ((document, {Format.JSON}), (page, set(Format))):
        batch = resolved(source["paths"][BATCH]["post"], source)
        assert set(batch["responses"]["200"]["content"]) == formats
        assert set(batch["requestBody"]["content"]) - {"multipart/form-data"} == formats
    assert "multipart/form-data" in batch["requestBody"]["content"]
    assert client.get("/openapi.json").json() == document


@pytest.mark.parametrize(("name", "value"), [("wide", "equity"), ("publication_lag_days", 1), ("echo", "none")])
def test_a_tables_option_is_listed_where_it_is_taken_and_nowhere_else(client, document, name, value):
    listed, taken = set(), set()
    for path, methods in document["paths"].items():
        names = [followed(parameter, document)["name"] for parameter in methods.get("post", {}).get("parameters", ())]
        if "sheet" in names and "/jobs/" not in path and "{" not in path:
            needed = (followed(parameter, document) for parameter in methods["post"]["parameters"])
            query = {p["name"]: as_option(p["example"]) for p in needed if p.get("required")} | {name: value}
            listed |= {path} if name in names else set()
            taken |= set() if f"{name} is for" in client.post(path, params=query, content="a\n").text else {path}
    assert listed == taken != set()


def test_outputs_is_offered_only_by_the_document_that_does_not_promise_whole_rows(client, document):
    rows = [{"equity": 3, "equity_vol": 0.8, "debt": 10, "rate": 0.05}]
    narrow = client.post(BATCH, params={"outputs": "spread_bp"}, json=rows).json()
    for source, is_offered in ((document, False), (client.get("/openapi.json?formats=all").json(), True)):
        for path in (BATCH, "/v1/jobs/merton/calibrate"):
            parameters = resolved(source["paths"][path]["post"]["parameters"], source)
            assert ("outputs" in [parameter["name"] for parameter in parameters]) == is_offered
        for schema in (answer(source, BATCH), source["components"]["schemas"]["JobResult"]):
            assert jsonschema_rs.is_valid(resolved(schema, source), narrow) == is_offered


def test_the_docs_page_loads_nothing_from_elsewhere(client):
    links = re.findall(r'(?:src|href)="([^"]+)"', client.get("/docs").text)
    assert len(links) >= 2
    assert all(link.startswith("/") and client.get(link).status_code == 200 for link in links)
