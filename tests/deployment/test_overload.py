import threading
from concurrent.futures import ThreadPoolExecutor

from app.api.routes import operations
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
