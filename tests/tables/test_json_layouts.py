"""JSON tables as pandas writes them. Expected values are those written into each file."""

import json

import pandas as pd
import pytest

from services.tables import read_json
from services.tables.read_json import is_one_row
from tests.tables.test_styles import read, refusal

DATES = pd.to_datetime(["1969-01-02", "1999-12-31", "2020-03-04"])
FRAME = pd.DataFrame({"firm_id": ["007", "a}\n{b", "C"], "date": DATES, "debt": [1.5, None, 3]})
ROWS = list(zip(FRAME["firm_id"], DATES.date, [1.5, None, 3], strict=True))


@pytest.mark.filterwarnings("ignore:.*epoch")
@pytest.mark.parametrize("slice_bytes", [16, 2**18])
@pytest.mark.parametrize(
    "layout",
    [{}, {"indent": 2}, {"orient": "index"}, {"orient": "split"}, {"orient": "records", "lines": True}],
)
def test_pandas_layouts(monkeypatch, layout, slice_bytes):
    monkeypatch.setattr(read_json, "SLICE_BYTES", slice_bytes)
    body = FRAME.to_json(**layout)
    assert read(body).sent.rows() == ROWS
    assert not is_one_row(body.encode())


@pytest.mark.parametrize("orient", ["columns", "index", "split"])
def test_an_index_of_ids_is_kept(orient):
    body = FRAME.drop(columns="date").set_index("firm_id").to_json(orient=orient)
    assert read(body, columns="firm_id:index").sent.rows() == [(firm, debt) for firm, _, debt in ROWS]


def test_lines_past_what_is_read_at_first(monkeypatch):
    monkeypatch.setattr(read_json, "SLICE_BYTES", 20)
    monkeypatch.setattr(read_json, "_LONGEST_OBJECT_BYTES", 100)
    body = "".join(json.dumps({"debt": debt}) + "\r\n\r\n" for debt in range(200))
    assert read(body).frame["debt"].to_list() == list(range(200))
    assert "not valid JSON" in refusal(read, body[:-8])


def test_lists_and_a_lone_line():
    assert read('{"debt": [1, 2], "rate": [0.1, 0.2]}').sent.rows() == [(1, 0.1), (2, 0.2)]
    assert read('{"debt": 1}\n').sent.rows() == [(1,)]
    assert is_one_row(b'\xef\xbb\xbf{"debt": 1, "maturities": [1]}')
    assert is_one_row(b'{"thresholds_bp": [700]}', ["thresholds_bp"])


@pytest.mark.parametrize(
    "body",
    ['{"debt": [1, 2], "rate": [0.1]}', '{"data": [{"debt": 1}]}', '{"columns": ["debt"], "data": [[1, 2]]}', "{}"],
)
def test_an_object_that_is_no_table(body):
    assert "array of objects" in refusal(read, body)


def test_a_number_among_text_keeps_its_decimal_point():
    body = '[{"debt": 1.234}, {"debt": "2,5"}, {"debt": "3,5"}]'
    assert read(body, decimal="point").frame["debt"][0] == 1.234
    assert read(body).faults["row"].to_list() == [0]  # not 1,234 in the style of the others
