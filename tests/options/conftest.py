import polars as pl
import pytest


@pytest.fixture(scope="module")
def post(client):
    """Posts a chain, at a rate of 4% unless another is given, and gives the answer's JSON."""

    def post(table, **query):
        body = table.write_csv() if isinstance(table, pl.DataFrame) else table
        query = {name: value for name, value in ({"rate": 0.04} | query).items() if value is not None}
        response = client.post("/v1/options/chain", content=body, params=query)
        assert response.status_code in (200, 422), response.text
        return response.json()

    return post
