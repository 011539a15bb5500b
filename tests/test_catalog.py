"""What holds for every operation, whichever model it belongs to."""

import re

import grimp
import jsonschema_rs
import pytest

from app.api.openapi_document.references import resolved
from services.catalog import OPERATIONS, as_option
from services.inputs.columns import columns_of
from services.operations.declarations import RowCalculation, TableAnalysis

ROW_CALCULATIONS = [name for name, operation in OPERATIONS.items() if isinstance(operation, RowCalculation)]


@pytest.fixture(scope="module")
def document(client):
    return client.get("/openapi.json?formats=all").json()


@pytest.mark.parametrize("path", [*OPERATIONS, *(f"{name}/batch" for name in ROW_CALCULATIONS)])
def test_the_documented_example_gives_the_documented_answer(client, document, path):
    entry = resolved(document["paths"][f"/v1/{path}"]["post"], document)
    query = {p["name"]: as_option(p["example"]) for p in entry.get("parameters", ()) if "example" in p}
    content = entry["requestBody"]["content"]
    response = client.post(f"/v1/{path}", json=content["application/json"]["example"], params=query)
    assert response.status_code == 200, response.text
    assert response.headers.get("x-rows-failed", "0") == "0"
    schema = entry["responses"]["200"]["content"]["application/json"]["schema"]
    jsonschema_rs.validate(schema, response.json())
    if isinstance(OPERATIONS.get(path), TableAnalysis) or path.endswith("/batch"):
        assert client.post(f"/v1/{path}", content=content["text/csv"]["example"], params=query).status_code == 200


@pytest.mark.parametrize("name", ROW_CALCULATIONS)
def test_a_batch_row_equals_the_single_call(client, name):
    calculation = OPERATIONS[name]
    request = {key: value for key, value in calculation.example.items() if key in columns_of(calculation.inputs)}
    single = client.post(f"/v1/{name}", json=request).json()
    good, bad = client.post(f"/v1/{name}/batch", json=[request, {}]).json()
    assert {key: good[key] for key in calculation.outputs.model_fields} == {
        key: single[key] for key in calculation.outputs.model_fields
    }
    assert (good["status"], bad["status"]) == ("ok", "invalid_input")


@pytest.mark.parametrize("name", ROW_CALCULATIONS)
def test_an_empty_table_gives_an_empty_table(client, name):
    assert client.post(f"/v1/{name}/batch", json=[]).json() == []


@pytest.mark.parametrize("name", ROW_CALCULATIONS)
def test_every_number_states_its_unit(name):
    calculation = OPERATIONS[name]
    columns = [*columns_of(calculation.inputs).values(), *columns_of(calculation.outputs).values()]
    assert [column.name for column in columns if column.kind == "number" and not column.unit] == []


@pytest.mark.parametrize("name", ROW_CALCULATIONS)
def test_every_warning_has_a_code_of_its_own(name):
    codes = [check.code for check in OPERATIONS[name].warnings]
    assert [code for code in codes if code == "invalid_input" or not re.fullmatch("[a-z_]+", code)] == []


def test_the_service_reaches_the_cores_private_code_in_one_place():
    graph = grimp.build_graph("obligor", "schemas", "services", "db", "app", cache_dir=None)
    outside = [module for module in graph.modules if not module.startswith("obligor")]
    imported = {found for module in outside for found in graph.find_modules_directly_imported_by(module)}
    assert {name for name in imported if name.startswith("obligor") and "._" in name} == {"obligor._internal"}
