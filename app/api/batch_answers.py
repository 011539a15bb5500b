"""A batch as an HTTP answer."""

import polars as pl
from fastapi import Response

from app.api.reading_headers import reading_headers
from app.api.table_responses import table_response
from services.operations.verdicts import failed_rows
from services.tables import Format, Table


def batch_response(answer: pl.DataFrame, table: Table, format: Format) -> Response:
    headers = reading_headers(table.headers, table.passed_through, table.defaults_used)
    headers["X-Rows-Failed"] = str(failed_rows(answer))
    return table_response(answer, format, headers)
