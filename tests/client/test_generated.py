"""The client that openapi-python-client makes of the document, against the service."""

import importlib
import json
import os
import shutil
import subprocess
import sys

import pytest

from app.api.openapi_document.references import followed, operations
from tests.client.firms import HULL, HULLS_PD
from tests.jobs.polling import finished

# It wants other versions of httpx and typer than the service does, so `make test` gives it an environment of its own.
GENERATOR = shutil.which("openapi-python-client", path=f"{sys.prefix}/generator/bin{os.pathsep}{os.environ['PATH']}")
pytestmark = [
    pytest.mark.skipif(not GENERATOR, reason="openapi-python-client is not installed"),
    pytest.mark.filterwarnings("ignore::SyntaxWarning"),  # of its code before that is formatted
]


@pytest.fixture(scope="module")
def printed(client, tmp_path_factory):
    folder = tmp_path_factory.mktemp("generated")
    (folder / "openapi.json").write_bytes(client.get("/openapi.json").content)
    (folder / "config.json").write_text(json.dumps({"post_hooks": []}))  # which only format the code
    options = "--path openapi.json --config config.json --meta none --output-path generated --fail-on-warning"
    done = subprocess.run([GENERATOR, "generate", *options.split()], cwd=folder, capture_output=True, text=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        yield done


@pytest.fixture(scope="module")
def models(printed):
    return importlib.import_module("generated.models")


@pytest.fixture(scope="module")
def call(printed, client):
    generated = importlib.import_module("generated").Client(base_url="").set_httpx_client(client)

    def call(name, *path, **arguments):
        return importlib.import_module(f"generated.api.{name}").sync(*path, client=generated, **arguments)

    return call


def test_there_is_no_warning(printed):
    assert (printed.returncode, printed.stderr) == (0, "")


def test_a_single_call(call, models):
    answer = call("merton.merton_calibrate", body=models.MertonCalibrateRequest(**HULL))
    assert answer.pd_risk_neutral == HULLS_PD
    refused = call("merton.merton_calibrate", body=models.MertonCalibrateRequest(**HULL | {"equity": -1}))
    assert (refused.code, refused.errors[0].field) == ("invalid_input", "equity")


def test_a_batch_whose_option_is_not_hidden_by_a_rows_default(call, models):
    rows = [models.MertonCalibrateRow(**HULL, maturity=1), models.MertonCalibrateRow(**HULL)]
    rows[0]["firm_id"] = "007"
    own, filled = call("merton.merton_calibrate_batch", body=rows, maturity=5)
    assert (own["firm_id"], own.status, own.pd_risk_neutral) == ("007", "ok", HULLS_PD)
    assert filled.pd_risk_neutral > 0.3


def test_a_list_option_may_be_repeated_and_no_other(call, models, client):
    assert call("firms.get_watchlist_v1_watchlist_get", sector="none", signal=list(models.Signal)) == []
    assert "given twice" in client.get("/v1/watchlist?sector=a&sector=b").text
    assert "given twice" in client.post("/v1/merton/calibrate?rate=1&rate=2", json=HULL).text


def test_a_job_whose_result_has_its_own_type(call, models, client):
    job = call("jobs.jobs_merton_calibrate", body=[models.MertonCalibrateRow(**HULL)])
    finished(client, job.id)
    assert call("jobs.get_job", job.id).status == models.JobStatus.DONE
    (row,) = call("jobs.get_job_result", job.id)
    assert (type(row), row.pd_risk_neutral) == (models.MertonCalibrateResult, HULLS_PD)


def test_every_operation_can_send_its_example(models, client):
    document = client.get("/openapi.json").json()
    for operation in (operation for operation in operations(document) if "requestBody" in operation):
        name = f"generated.api.{operation['tags'][0].replace('-', '_')}.{operation['operationId'].replace('__', '_')}"
        content = followed(operation["requestBody"], document)["content"]["application/json"]
        schema, example = content["schema"], content["example"]
        model = getattr(models, schema.get("items", schema)["$ref"].rpartition("/")[2])
        body = list(map(model.from_dict, example)) if "items" in schema else model.from_dict(example)
        parameters = (followed(parameter, document) for parameter in operation.get("parameters", ()))
        needed = {p["name"]: p.get("example", "ACME") for p in parameters if p.get("required")}
        sent = importlib.import_module(name)._get_kwargs(body=body, **needed)["json"]
        assert json.loads(json.dumps(sent).replace("T00:00:00", "")) == example, name
