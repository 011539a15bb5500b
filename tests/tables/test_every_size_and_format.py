"""A row has one answer: alone, among a few or among many, in any format, and by the fast path or by the route."""

import io
import math

import numpy as np
import orjson
import polars as pl
import pytest
from fastapi.testclient import TestClient
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from app.api.application import create_app
from app.api.middleware import small_batch_fast_path
from app.settings import Settings
from services.catalog import OPERATIONS
from services.inputs.call_values import call_values_of
from services.inputs.checks import COMMON_REASONS
from services.inputs.columns import columns_of
from services.inputs.errors import InvalidInput
from services.operations import row_runner
from services.operations.calls import call_batch, call_single
from services.operations.declarations import RowCalculation
from services.operations.row_runner import request_columns
from services.tables import Format, Upload, write, write_table
from services.tables.quick_series import FEW_ROWS
from services.tables.read_json import SLICE_BYTES
from services.tables.small_csv import few_csv_rows

CALCULATIONS = {name: found for name, found in OPERATIONS.items() if isinstance(found, RowCalculation)}
READERS = {
    Format.JSON: lambda body, schema: pl.DataFrame(orjson.loads(body), schema=schema),
    Format.CSV: lambda body, schema: pl.read_csv(body, schema=schema),
    Format.PARQUET: lambda body, _: pl.read_parquet(body),
    Format.ARROW: lambda body, _: pl.read_ipc(body),
    Format.ARROW_STREAM: lambda body, _: pl.read_ipc_stream(body),
}
FLOATS = [math.nan, 0, 1, 2, 3, -0.5, 0.01, 0.3, 80, 1e5]
USUAL = {"equity": 4200.5, "equity_vol": 0.38, "debt": 6100.25, "rate": 0.04}
# Usual values, those that draw a warning, those out of bounds, and none.
SHARED = {
    "equity": st.floats(1, 1e6) | st.sampled_from([None, 0.0, -5.0, 1e-300]),
    "equity_vol": st.floats(0.01, 5) | st.sampled_from([None, 35.0]),
    "debt": st.floats(0, 1e6) | st.sampled_from([None, -1.0, 1e300]),
    "rate": st.floats(-0.1, 0.5) | st.sampled_from([None, 4.0]),
    "maturity": st.floats(0.1, 15) | st.sampled_from([None, 0.0]),
}
FIELDS = {
    "merton/calibrate": SHARED
    | {
        "method": st.sampled_from([None, "two_equation", "naive", "feldhutter_schaefer"]),
        "payout_rate": st.none() | st.floats(-0.1, 0.4),
        "payouts_to_shareholders": st.none() | st.booleans(),
        "asset_risk_premium": st.none() | st.floats(-2, 2),
    },
    "credit/score": SHARED
    | {
        "usd_per_unit": st.sampled_from([None, 1.0, 1e6, 1e12]),
        "financial": st.none() | st.booleans(),
        "equity_return": st.none() | st.floats(-1.5, 20),
        "cds_bp": st.none() | st.floats(1, 3000),
    },
}


@pytest.fixture(scope="module")
def warm(tmp_path_factory):
    with TestClient(create_app(Settings(data_dir=tmp_path_factory.mktemp("data")))) as client:
        client.app.state.warmup.warm.update(FIELDS)
        yield client


def written(table, format):
    return b"".join(write_table([table], format))


def tables_of(name):
    changes = st.lists(st.sampled_from(list(FIELDS[name])), max_size=4).flatmap(
        lambda names: st.fixed_dictionaries({each: FIELDS[name][each] for each in names})
    )
    return st.lists(changes.map(USUAL.__or__), min_size=1, max_size=6)


def assert_as_single_calls(calculation, rows, answer):
    outputs = list(columns_of(calculation.outputs))
    for row, found in zip(rows, answer.to_dicts(), strict=True):
        try:
            alone = orjson.loads(call_single(calculation, orjson.dumps(row), {}))
        except InvalidInput as error:
            alone = error
        if isinstance(alone, InvalidInput):
            assert found["status"] == alone.code
            assert all(field.message in found["message"] for field in alone.errors)
            continue
        assert found["status"] == "ok"
        assert orjson.loads(orjson.dumps([found[name] for name in outputs])) == [alone[name] for name in outputs]
        assert (found["warning_codes"] or "").split() == sorted({notice["code"] for notice in alone["warnings"]})
        assert (found["message"] or "") == " ".join(notice["message"] for notice in alone["warnings"])


@pytest.mark.parametrize("name", FIELDS)
@settings(max_examples=25)
@given(data=st.data())
def test_every_size_and_format_agrees_with_single_calls(client, warm, name, data):
    rows = data.draw(tables_of(name))
    table = pl.DataFrame(rows).with_columns(pl.col(pl.Null).cast(pl.Float64), firm_id=pl.lit("A"))
    expected, _ = call_batch(OPERATIONS[name], Upload.of(orjson.dumps(table.to_dicts())), {})
    assert_as_single_calls(OPERATIONS[name], rows, expected)
    for format, read in READERS.items():
        headers = {"Content-Type": format, "Accept": format, "X-Request-ID": "a"}
        for copies in (1, FEW_ROWS + 1):
            body = written(pl.concat([table] * copies), format)
            response = warm.post(f"/v1/{name}/batch", content=body, headers=headers)
            assert read(response.content, expected.schema).equals(pl.concat([expected] * copies)), (format, copies)
            if copies == 1 and format in (Format.JSON, Format.CSV):
                routed = client.post(f"/v1/{name}/batch", content=body, headers=headers)
                assert (routed.headers, routed.content) == (response.headers, response.content)


@pytest.mark.parametrize("name", FIELDS)
@settings(max_examples=10)
@given(data=st.data())
def test_a_workbook_and_a_long_json_table_agree_with_single_calls(name, data):
    # A workbook keeps 15 or 16 digits.
    rows = [
        {k: float(f"{v:.12g}") if type(v) is float else v for k, v in row.items()} for row in data.draw(tables_of(name))
    ]
    table = pl.DataFrame(rows).with_columns(pl.col(pl.Null).cast(pl.Float64), firm_id=pl.lit("A"))
    from_workbook, _ = call_batch(OPERATIONS[name], Upload.of(written(table, Format.XLSX)), {})
    assert_as_single_calls(OPERATIONS[name], rows, from_workbook)
    copies = 8 * SLICE_BYTES // len(written(table, Format.JSON))
    from_json, _ = call_batch(OPERATIONS[name], Upload.of(written(pl.concat([table] * copies), Format.JSON)), {})
    assert from_json.equals(pl.concat([from_workbook] * copies))


@pytest.mark.parametrize("name", CALCULATIONS)
def test_every_check_judges_scalars_as_it_does_columns(name):
    """A single call gives a check scalars, and a batch gives it columns."""
    calculation, random = CALCULATIONS[name], np.random.default_rng(1)
    request = calculation.single_inputs.model_validate_json(orjson.dumps(calculation.example))
    example = request_columns(request, calculation.inputs)
    example |= calculation.compute(example, **{n: getattr(request, n) for n in call_values_of(calculation.inputs)})
    columns = {
        column: random.choice(FLOATS if values.dtype.kind == "f" else range(4), 60).astype(values.dtype)
        for column, values in example.items()
    }
    checks = [*calculation.rules, *calculation.reasons, *COMMON_REASONS, *calculation.warnings]
    with np.errstate(all="ignore"):
        together = [check.when(columns) for check in checks]
        for row in range(60):
            one = {column: values[row : row + 1] for column, values in columns.items()}
            expected = [check for check, found in zip(checks, together, strict=True) if found[row]]
            assert list(row_runner._met(checks, row_runner._first_row(one), one)) == expected


CELLS = st.sampled_from(["", " ", "1", "0.4", " 2", "1e3", "x", "NA", "35%", "=1+1", "Total", "é", "a;-b", "\u00a0"])


@settings(max_examples=60)
@given(st.lists(st.lists(CELLS, min_size=4, max_size=6), min_size=1, max_size=4), st.sampled_from(["\n", "\r\n"]))
def test_untidy_lines_are_read_and_written_alike_in_a_small_file_and_a_large_one(lines, ending):
    def answer(copies):
        text = "name,equity,equity_vol,debt,financial\n" + "".join(",".join(line) + ending for line in lines) * copies
        frame, _ = call_batch(OPERATIONS["credit/score"], Upload.of(text.encode()), {})
        return written(frame, Format.CSV).splitlines()[1:]

    copies = 2**13 // sum(len(",".join(line)) for line in lines) + FEW_ROWS
    assert answer(1) * copies == answer(copies)


def test_only_a_small_plain_batch_stays_on_the_event_loop(warm, monkeypatch):
    answered = []
    respond = small_batch_fast_path.batch_response
    monkeypatch.setattr(small_batch_fast_path, "batch_response", lambda *a: answered.append(len(a[0])) or respond(*a))
    route, wide = "/v1/merton/calibrate/batch", USUAL | dict.fromkeys(map(str, range(40)), 1)
    file = io.BytesIO(written(pl.DataFrame([USUAL] * 3), Format.CSV))
    for request in ({"json": [USUAL] * 100}, {"json": [USUAL] * 101}, {"json": [wide]}, {"files": {"file": file}}):
        assert warm.post(route, **request).headers["x-rows-failed"] == "0"
    assert warm.post(route, json=[USUAL] * 2, params={"maturity": 5}).headers["x-rows-failed"] == "0"
    assert warm.post(route, json=[{"equity": 1}]).json()["code"] == "missing_column"
    assert answered == [100, 2]


@pytest.mark.parametrize("name", FIELDS)
@settings(max_examples=100)
@given(data=st.data())
def test_leaving_out_the_checks_that_constants_settle_changes_no_answer(name, data):
    (row, *_), calculation = data.draw(tables_of(name)), OPERATIONS[name]
    # With a column for every input, nothing is constant and every check is made.
    in_full, table = call_batch(
        calculation, Upload.of(orjson.dumps([dict.fromkeys(columns_of(calculation.inputs)) | row])), {}
    )
    assert not table.constants
    assert_as_single_calls(calculation, [row], in_full)


KINDS = {
    pl.Float64: st.floats(),
    pl.Int64: st.integers(-(2**63), 2**63 - 1),
    pl.Boolean: st.booleans(),
    pl.String: st.text(max_size=3) | st.text(' ,"\r\n\tnul=', max_size=4),
    pl.Null: st.none(),
}


@settings(max_examples=200)
@given(st.data(), st.lists(st.sampled_from(list(KINDS)), min_size=1, max_size=4), st.integers(1, 3))
def test_a_few_rows_of_csv_are_written_as_polars_writes_them(data, dtypes, rows):
    cells = [data.draw(st.lists(st.none() | KINDS[dtype], min_size=rows, max_size=rows)) for dtype in dtypes]
    frame = pl.DataFrame([pl.Series(f"c{i}", cells[i], dtype) for i, dtype in enumerate(dtypes)])
    few = few_csv_rows(frame)
    assume(few is not None)
    assert few == b"".join(write._many_csv_rows(frame))
