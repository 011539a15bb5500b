"""`obligor run`, locally. 0.127 is the default probability of Hull's textbook firm."""

import csv
import io
import json
import os
import pty
import subprocess
import sys

import polars as pl
import pytest
from typer.testing import CliRunner

from app.cli.commands import cli
from services.catalog import OPERATIONS, as_option
from services.operations.declarations import RowCalculation
from tests.servers import ROOT, free_port

FIRMS = "Ticker;Market Cap;equity_vol;debt\n007;3;80;10\n"
OPTIONS = ["--rate", "0.05", "--percent=equity_vol"]


def run(*arguments, input=None):
    return CliRunner().invoke(cli, ["run", *map(str, arguments)], input=input, catch_exceptions=False)


@pytest.fixture
def firms(tmp_path):
    (tmp_path / "firms.csv").write_text(FIRMS)
    return tmp_path / "firms.csv"


def test_piped_output_is_plain_csv(firms):
    result = run("merton/calibrate", firms, *OPTIONS)
    (row,) = csv.DictReader(io.StringIO(result.stdout))
    assert (result.exit_code, row["Ticker"]) == (0, "007")
    assert float(row["pd_risk_neutral"]) == pytest.approx(0.127, abs=5e-4)
    assert "0 rows failed" in result.stderr


@pytest.mark.parametrize(
    ("suffix", "read"),
    [("json", pl.read_json), ("xlsx", pl.read_excel), ("parquet", pl.read_parquet), ("arrow", pl.read_ipc)],
)
def test_the_output_file_names_its_format(firms, suffix, read):
    assert run("merton/calibrate", firms, "-o", firms.with_suffix(f".{suffix}"), *OPTIONS).stdout == ""
    assert read(firms.with_suffix(f".{suffix}"))["pd_risk_neutral"][0] == pytest.approx(0.127, abs=5e-4)


@pytest.mark.parametrize("name", OPERATIONS)
def test_every_operation_runs(name):
    operation = OPERATIONS[name]
    options = [f"--{key}={as_option(value)}" for key, value in getattr(operation, "example_options", {}).items()]
    result = run(name, "-", *options, input=json.dumps(operation.example, default=str))
    schema = operation.outputs if isinstance(operation, RowCalculation) else operation.answer
    assert set(json.loads(result.stdout)) >= set(schema.model_fields), result.stderr


@pytest.mark.parametrize(("echo", "own"), [("none", []), ("Ticker,equity", ["Ticker", "Market Cap"])])
def test_the_columns_are_chosen(firms, echo, own):
    result = run("merton/calibrate", firms, *OPTIONS, "--outputs", "spread_bp,pd_risk_neutral", "--echo", echo)
    (row,) = csv.DictReader(io.StringIO(result.stdout))
    assert list(row) == [*own, "spread_bp", "pd_risk_neutral", "status", "message", "warning_codes"]
    assert float(row["pd_risk_neutral"]) == pytest.approx(0.127, abs=5e-4)


@pytest.mark.parametrize("option", ["outputs", "echo"])
def test_a_column_that_cannot_be_chosen_is_named(firms, option):
    result = run("merton/calibrate", firms, *OPTIONS, f"--{option}", "nothing")
    assert (result.exit_code, result.stdout) == (1, "")
    assert f"{option} names nothing" in result.stderr


def test_failed_rows_are_counted():
    result = run("merton/calibrate", "-", *OPTIONS, input=FIRMS + "B;-1;80;10\n")
    assert (result.exit_code, result.stdout.count("\n")) == (3, 3)
    assert "1 row failed" in result.stderr


def test_a_refused_file_leaves_the_old_output(firms):
    (output := firms.with_name("out.csv")).write_text("old")
    result = run("merton/calibrate", firms, "-o", output)
    assert (result.exit_code, output.read_text()) == (1, "old")
    assert "No column for rate" in result.stderr


def test_a_wrong_command_and_a_missing_server_have_their_own_codes(firms):
    assert "merton/calibrate?" in run("merton/calibarte", firms).stderr
    wrong = [
        ("nothing", firms),
        ("merton/price", "no-such-file"),
        ("merton/price", firms, "--rate"),
        ("merton/price", firms, "-o", "out.pdf"),
    ]
    assert [run(*arguments).exit_code for arguments in wrong] == [2] * 4
    assert run("merton/calibrate", firms, "--url", f"http://127.0.0.1:{free_port()}").exit_code == 4


@pytest.mark.parametrize(
    ("arguments", "body"),
    [
        ("merton/calibrate -", "id,equity,equity_vol,debt,rate\n[red]\x1b[9mA,3,0.8,10,0.05\n"),
        ("merton/calibrate - --outputs pd_risk_neutral --echo none", "equity,equity_vol,debt,rate\n3,0.8,10,0.05\n"),
        ("merton/term-structure -", '{"equity": 3, "equity_vol": 0.8, "debt": 10, "rate": 0.05, "maturities": [1]}'),
    ],
)
def test_a_terminal_gets_a_table(arguments, body):
    reader, terminal = pty.openpty()
    command = [sys.executable, "-m", "app", "run", *arguments.split()]
    subprocess.run(command, input=body.encode(), stdout=terminal, cwd=ROOT, check=True)
    shown = os.read(reader, 65536).decode()
    os.close(reader)
    os.close(terminal)
    assert " 0.127 " in shown
    assert "───" in shown
    assert "\x1b[9m" not in shown


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "app", "run", "--help"], cwd=ROOT, capture_output=True, text=True
    )
    assert "Exit codes" in done.stdout
    assert [name for name in ("numba", "polars", "fastapi", "scipy", "sqlalchemy") if f" {name}\n" in done.stderr] == []
