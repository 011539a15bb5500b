"""Values that Arrow can hold and other formats cannot. Each once made polars panic."""

import io

import pyarrow as pa
import pytest

from services.tables import Format

ROUTE = "/v1/merton/calibrate/batch?equity=3&equity_vol=0.8&debt=10&rate=0.05"


def answers(client, **columns):
    table, file = pa.table(columns), io.BytesIO()
    with pa.ipc.new_file(file, table.schema) as writer:
        writer.write_table(table)
    return {format: client.post(ROUTE, content=file.getvalue(), headers={"Accept": format}) for format in Format}


@pytest.mark.parametrize(
    ("column", "echoed"),
    [
        (pa.array([0, 2**31 - 1, None], pa.date32()), ["1970-01-01", "out of range", None]),
        (pa.array([2932896], pa.date32()), ["9999-12-31"]),
        (pa.array([2**62], pa.timestamp("ms")), ["out of range"]),
        (pa.array([253402300799000], pa.timestamp("ms", "Asia/Tokyo")), ["+10000-01-01T08:59:59+09:00"]),
        (pa.array([[b"ab"]], pa.list_(pa.binary(), 1)), [["ab"]]),
        (pa.array([[(1, b"ab")]], pa.map_(pa.int8(), pa.binary())), [[{"key": 1, "value": "ab"}]]),
    ],
)
def test_such_a_column_is_passed_through_in_every_format(client, column, echoed):
    found = answers(client, note=column)
    assert {answer.status_code for answer in found.values()} == {200}
    assert [row["note"] for row in found[Format.JSON].json()] == echoed


def test_such_an_input_fails_its_row_and_does_not_take_the_default(client):
    (row,) = answers(client, maturity=pa.array([2**31 - 1], pa.date32()))[Format.JSON].json()
    assert row["status"] == "invalid_input"


def test_categories_under_a_name_that_polars_takes_for_a_pattern(client):
    found = answers(client, **{"*": pa.array(["a"]).dictionary_encode(), "x": [[1.0]]})
    assert {"column_*": "a", "x": [1.0]}.items() <= found[Format.JSON].json()[0].items()


def test_bytes_in_a_list_that_are_no_text_are_named(client):
    assert "Column note holds bytes" in answers(client, note=[[b"\xff"]])[Format.JSON].json()["detail"]
