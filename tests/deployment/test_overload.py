import threading
from concurrent.futures import ThreadPoolExecutor

import polars as pl
import pytest

from app.api.routes import operations
from services.inputs.errors import TooLarge
from services.operations.json_answers import to_json
from services.tables import Format
from tests.deployment.calls import FIRM, SINGLE, STUDY, metric
from tests.jobs.polling import until


def test_a_full_queue_refuses_heavy_calls_and_no_others(start, monkeypatch):
    client = start(heavy_slots=1, heavy_queue=2)
    client.app.state.warmup.warm.add("merton/calibrate")
    client.post(STUDY, json={"simulations": 100})
    release, call_batch = threading.Event(), operations.call_batch
    monkeypatch.setattr(operations, "call_batch", lambda *arguments: release.wait(120) and call_batch(*arguments))

    def batch(rows=101, accept="*/*"):  # fewer would take no slot
        return client.post(f"{SINGLE}/batch", json=[FIRM] * rows, headers={"Accept": accept})

    def heavy_calls():
        return [metric(client, "obligor_heavy_calls", lane="compute", state=state) for state in ("running", "waiting")]

    with ThreadPoolExecutor(3) as callers:
        admitted = [callers.submit(batch) for _ in range(3)]
        try:
            until(lambda: heavy_calls() == [1, 2])
            unread = batch(30_000, "image/png")  # which its route would answer with 406
            for refused in (batch(), unread, client.post(STUDY, json={"simulations": 101})):
                assert (refused.status_code, refused.json()["code"]) == (503, "overloaded")
                assert int(refused.headers["retry-after"]) > 0
            assert client.post(SINGLE, json=FIRM).status_code == 200
            assert client.post(STUDY, json={"simulations": 100}).headers["x-cache"] == "hit"
            assert client.get("/v1/firms").status_code == 200
        finally:
            release.set()
    assert [call.result().status_code for call in admitted] == [200] * 3
    assert heavy_calls() == [0, 0]
    assert metric(client, "obligor_overloads_total") == 3
    assert metric(client, "obligor_requests_total", route=f"{SINGLE}/batch", status="503") == 2


def test_a_call_that_fails_gives_its_slot_back(start):
    client = start(heavy_slots=1, heavy_queue=0)
    assert [client.post(f"{SINGLE}/batch", json=[{"equity": 1}]).status_code for _ in range(3)] == [422] * 3
    assert client.post(f"{SINGLE}/batch", json=[FIRM]).status_code == 200


def test_a_json_answer_in_blocks_is_the_one_written_whole(client, monkeypatch):
    rows = [FIRM | {"id": row if row % 7 else f"F{row}", "debt": row - 1} for row in range(10_000)]

    def post(block_rows):
        monkeypatch.setattr("services.tables.write._JSON_BLOCK_ROWS", block_rows)
        return client.post(f"{SINGLE}/batch", json=rows)

    blocks, whole = post(999), post(len(rows))
    assert [row["id"] for row in blocks.json()] == [row["id"] for row in rows]
    assert blocks.content == whole.content
    assert {**blocks.headers, "x-request-id": ""} == {**whole.headers, "x-request-id": ""}


@pytest.mark.parametrize("format", [Format.JSON, Format.CSV, Format.ARROW_STREAM, Format.ARROW, Format.PARQUET])
def test_an_answer_that_is_written_as_it_is_read_is_the_one_written_whole(client, monkeypatch, format):
    rows = [FIRM | {"id": f"=F{row}", "debt": row - 1} for row in range(500)]
    whole = client.post(f"{SINGLE}/batch", json=rows, headers={"Accept": format})
    for name in (
        "app.api.table_responses.WRITTEN_AHEAD",
        "services.tables.write._SLICE",
        "services.tables.write._IN_MEMORY",
    ):
        monkeypatch.setattr(f"{name}_BYTES", 5000)
    streamed = client.post(f"{SINGLE}/batch", json=rows, headers={"Accept": format})
    assert ("content-length" in whole.headers, "content-length" in streamed.headers) == (True, False)
    if read := {
        Format.ARROW_STREAM: pl.read_ipc_stream,
        Format.ARROW: pl.read_ipc,
        Format.PARQUET: pl.read_parquet,
    }.get(format):
        assert read(streamed.content).equals(read(whole.content))
    else:
        assert streamed.content == whole.content


def test_a_document_that_would_repeat_a_vast_header_is_refused():
    frame = pl.DataFrame({"x" * 100_000: range(100_000)}).to_struct("other_columns").to_frame()
    with pytest.raises(TooLarge, match="header"):
        to_json({"rows": frame})


def test_a_form_s_fields_have_a_limit_together(client, monkeypatch):
    monkeypatch.setattr("app.api.request_bodies._MOST_FIELD_BYTES", 1000)
    answer = client.post(f"{SINGLE}/batch", data={"a": "x" * 600, "b": "x" * 600}, files={"file": b"equity\n1"})
    assert "in all" in answer.json()["detail"]
