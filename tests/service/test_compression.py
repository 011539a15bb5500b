import pytest
from fastapi.testclient import TestClient

ROUTE = "/v1/merton/calibrate/batch"
FIRM = {"equity": 3, "equity_vol": 0.8, "debt": 10, "rate": 0.05}
FAR, NEAR = "93.184.216.34", "10.0.0.7"  # only what the application is told; nothing is sent there


@pytest.mark.parametrize(
    ("host", "encodings", "accept", "rows", "is_packed"),
    [
        (FAR, "gzip, deflate", "text/csv", 50, True),
        (FAR, "gzip, deflate", "application/json", 10_000, True),
        (NEAR, "gzip", "application/json", 50, True),
        (NEAR, "deflate, gzip, br, zstd", "text/csv", 50, True),  # curl --compressed
        (NEAR, "gzip, deflate", "text/csv", 50, False),
        (FAR, "gzip;q=0, identity", "text/csv", 50, False),
        (FAR, "br, gzip;q=0.5", "text/csv", 50, True),
        (FAR, "gzip", "text/csv", 1, False),
        (FAR, "gzip", "application/vnd.apache.parquet", 50, False),
    ],
)
def test_an_answer_is_packed_where_that_pays(client, host, encodings, accept, rows, is_packed):
    caller = TestClient(client.app, client=(host, 50000))
    plain, asked = (
        caller.post(ROUTE, json=[FIRM] * rows, headers={"Accept": accept, "Accept-Encoding": each})
        for each in ("identity", encodings)
    )
    assert (asked.status_code, asked.content) == (200, plain.content)
    assert asked.headers.get("content-encoding") == ("gzip" if is_packed else None)
    assert ("Accept-Encoding" in asked.headers["vary"]) == is_packed
    assert "content-encoding" not in plain.headers


@pytest.mark.parametrize("path", ["/openapi.json", "/page/plotly.min.js", "/static-offline-docs/swagger-ui.css"])
def test_the_document_and_the_assets_are_packed_for_any_browser(client, path):
    response = client.get(path, headers={"Accept-Encoding": "gzip, deflate, br, zstd"})
    assert response.headers["content-encoding"] == "gzip"
    assert response.num_bytes_downloaded < len(response.content) / 3
