import io

import polars as pl
import pytest


@pytest.fixture(scope="session")
def post_table(client):
    """Posts a data frame, or a list of rows, and gives the answer's JSON."""

    def post(route, table, expect=200, **options):
        if isinstance(table, pl.DataFrame):
            table.write_parquet(body := io.BytesIO())
            response = client.post(f"/v1/{route}", content=body.getvalue(), params=options)
        else:
            response = client.post(f"/v1/{route}", json=table, params=options)
        assert response.status_code == expect, response.text[:1000]
        return response.json()

    return post
