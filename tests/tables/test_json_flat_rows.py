"""The quick reader of flat rows against the general one, which rests on orjson."""

import json

import orjson
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from services.catalog import OPERATIONS
from services.inputs.errors import UnreadableTable
from services.operations.calls import call_batch
from services.tables import DIRECT_LIMITS, Format, Upload, json_flat_rows, read_json, write_table
from services.tables.json_columns import as_columns
from services.tables.json_flat_rows import flat_rows

FLOATS = st.floats(-1e300, 1e300)
INTEGERS = st.integers(-(10**15) + 1, 10**15 - 1)
TEXTS = st.text(max_size=6) | st.sampled_from(["", '"', "\\", "a\tb", "},{", "null", "1.5", " a ", "#", "\ufeff"])
ROWS = st.fixed_dictionaries(
    {"id": st.none() | TEXTS},
    optional={
        "a": st.none() | FLOATS | INTEGERS,
        "ab": st.none() | INTEGERS,
        'é"': st.none() | st.booleans(),
        "": st.none(),
        "^a$": TEXTS,
    },
).flatmap(lambda row: st.permutations(list(row.items())).map(dict))


def read(text, *, is_lines=False):
    return flat_rows(text.encode(), is_lines=is_lines, fewest_bytes=0)


@settings(max_examples=150)
@given(st.lists(ROWS, min_size=1, max_size=5), st.booleans(), st.sampled_from([None, 1]), st.booleans())
def test_flat_rows_give_the_general_readers_columns(rows, is_lines, indent, ensure_ascii):
    between = "\r\n" if is_lines else " , "
    text = "".join(json.dumps(row, indent=indent, ensure_ascii=ensure_ascii) + between for row in rows)
    cells, size = read(text + '{"cut', is_lines=is_lines)
    assert size == len(text.encode())
    assert_frame_equal(cells, as_columns(rows, DIRECT_LIMITS), check_exact=True)


@settings(max_examples=400)
@given(
    st.text('0123456789-+.eE"\\untrfals{}[],: \t', max_size=7)
    | st.from_regex(r"-?[0-9]{1,20}(\.[0-9]{1,30})?(e-?[0-9]{1,3})?", fullmatch=True)
)
def test_no_cell_is_read_that_orjson_refuses_or_reads_otherwise(cell):
    text = f'{{"a":{cell},"b":1}},{{'
    if found := read(text):
        rows = orjson.loads(f"[{text[: found[1] - 1]}]")
        assert repr(found[0].to_dicts()) == repr(as_columns(rows, DIRECT_LIMITS).to_dicts())


@pytest.mark.parametrize(
    "row",
    [
        '{"a":"1"}',
        '{"a":true}',
        '{"a":[1]}',
        '{"a":NaN}',
        '{"a":01}',
        '{"a":-0}',
        '{"a":9007199254740993}',
        '{"a":1,"a":2}',
        '{"a":1,}',
        '{"b":1,"c":tru}',
        "{}",
    ],
)
def test_a_run_ends_before_an_unusual_row(row):
    cells, size = read(f'{{"a":1}},{row},{{"a":3}},{{')
    assert (cells.to_dicts(), size) == ([{"a": 1}], 8)


@pytest.mark.parametrize("row", ['{"a":1e999}', r'{"a":"\x"}', r'{"a":"\ud800"}', r'{"a":1,"\u0061":2}'])
def test_what_only_conversion_shows_is_left_to_the_general_reader(row):
    assert read(f"{row},{{") is None


@pytest.mark.parametrize("as_lines", [False, True])
def test_a_table_with_odd_rows_has_one_answer_with_the_quick_reader_and_without(monkeypatch, as_lines):
    rows = [{"firm": f"É{i}", "equity": 3 + i / 7, "equity_vol": 0.8, "debt": 10 + i, "rate": 0.05} for i in range(400)]
    rows[90]["debt"], rows[200]["rate"], rows[201]["note"], rows[330]["maturity"] = "n/a", True, [1], 2
    body = ("\n".join(map(json.dumps, rows)) if as_lines else json.dumps(rows, indent=1)).encode()

    def answer(body):
        return b"".join(write_table([call_batch(OPERATIONS["merton/calibrate"], Upload.of(body), {})[0]], Format.JSON))

    runs, expected = [], answer(body)
    monkeypatch.setattr(json_flat_rows, "flat_rows", lambda *a, **k: runs.append(flat_rows(*a, **k)) or runs[-1])
    monkeypatch.setattr(read_json, "SLICE_BYTES", 200)
    assert answer(body) == expected
    assert 300 < sum(len(run[0]) for run in runs if run) < 398
    assert pl.read_json(expected, schema={"status": pl.String})["status"].ne("ok").arg_true().to_list() == [90, 200]
    with pytest.raises(UnreadableTable):
        answer(body[:-9])
