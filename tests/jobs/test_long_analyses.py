"""A long analysis shows progress and really stops: a small table at its next step, and a large one with its process."""

import gzip
import io
import os
import tempfile
from dataclasses import replace
from functools import partial

import orjson
import polars as pl
import pytest

from obligor import _threads
from obligor._internal import Pass, Stopped, Watch, in_own_process, watched
from obligor._own_process import ProcessDied
from services.catalog import OPERATIONS, as_option
from services.jobs import compute, progress
from services.operations.calls import call_analysis
from services.tables import Format, Upload
from tests.jobs import endless
from tests.jobs.polling import result, submit, until
from tests.jobs.test_runner import manager, running  # noqa: F401

# ruff: noqa: F811

# Those whose options or groups can make a small table take long.
LOOPING = [
    "bonds/excess-volatility",
    "cds/excess-volatility",
    "credit/fit",
    "ecr/attribution",
    "ecr/fit",
    "portfolio/default-loss",
    "series/mean-reversion",
    "studies/backtest",
    "studies/convexity-bias",
    "studies/default-frequency",
    "studies/mean-reversion",
    "studies/panel-regression",
    "studies/quote-bias",
    "studies/rank-correlation",
    "studies/skew-regression",
    "studies/spread-comparison",
]
SPREADS = OPERATIONS["studies/spread-comparison"]


def parquet(rows):
    pl.DataFrame(rows).write_parquet(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize("name", LOOPING)
def test_an_analysis_counts_its_steps_and_stops_between_two(name, monkeypatch):
    analysis, watch = OPERATIONS[name], Watch()
    query = {key: as_option(value) for key, value in getattr(analysis, "example_options", {}).items()}
    # A seed of its own, as random walks are cached; and enough economies for several steps.
    query |= {"seed": str(7301 + LOOPING.index(name))} if "reversion" in name else {}
    example = {"simulations": 200_000} if name == "studies/default-frequency" else analysis.example
    stop_if_asked = _threads.stop_if_asked

    def cancel_on_progress():
        watch.should_stop |= any(under_way.done for under_way in watch.progress.passes)
        stop_if_asked()

    monkeypatch.setattr(_threads, "stop_if_asked", cancel_on_progress)
    with watched(watch), pytest.raises(Stopped):
        call_analysis(analysis, Upload.of(orjson.dumps(example), Format.JSON), query)


def test_a_pass_within_a_step_fills_that_steps_share():
    estimate, outer, inner = progress._Estimate(), Pass(2, done=1), Pass(10, done=5)
    assert estimate.after([outer, inner], at_least=0.2) == 0.2
    # A pass counts for nine tenths of what is left.
    assert estimate.after([outer, inner]) == pytest.approx(0.2 + 0.8 * 0.9 * (1 + 0.9 * 5 / 10) / 2)


def test_a_brief_pass_after_a_long_wait_adds_little():
    estimate, brief = progress._Estimate(), Pass(10, done=5)
    for passes in [[]] * 18 + [[brief]]:
        assert estimate.after(passes) == 0
    # Half of it took one look, so all of it will take 2 of 20.
    assert estimate.after([brief]) == pytest.approx(0.9 * 2 / 20 * 5 / 10)


def test_a_cancel_ends_a_large_tables_process_in_the_middle_of_a_step(manager, database, monkeypatch, tmp_path):
    pid_file = tmp_path / "pid"
    monkeypatch.setattr(progress, "LOOK_SECONDS", 0.02)
    monkeypatch.setattr(
        compute, "in_own_process", lambda _, file: in_own_process(partial(endless.one_endless_step, pid_file), file)
    )
    rows = SPREADS.example[:1] * (compute.MOST_ON_A_THREAD.rows + 1)
    job_id = manager.submit(SPREADS, Upload.of(orjson.dumps(rows)), {}).job.id

    def has_ended():
        try:
            os.kill(int(pid_file.read_text()), 0)
        except ProcessLookupError:
            return True

    with running(database):
        until(lambda: manager.report(job_id).progress and pid_file.exists() and pid_file.read_text())
        assert not has_ended()
        manager.cancel(job_id)
        until(has_ended)


@pytest.mark.parametrize(
    ("body", "status"),
    [
        (parquet(SPREADS.example), 200),
        (gzip.compress(orjson.dumps([SPREADS.example[0] | {"volume": -1}])), 422),
    ],
    ids=["answer", "refusal"],
)
def test_a_process_of_its_own_gives_what_the_direct_call_does(client, monkeypatch, body, status):
    monkeypatch.setattr(compute, "MOST_ON_A_THREAD", replace(compute.MOST_ON_A_THREAD, rows=0))
    monkeypatch.setattr(compute, "call_analysis", None)  # so it cannot have run here
    direct = client.post(f"/v1/{SPREADS.name}", content=body)
    answer = result(client, submit(client, SPREADS.name, content=body))
    assert (answer.status_code, direct.status_code) == (status, status)
    assert answer.json() == direct.json()


@pytest.mark.parametrize("pack", [parquet, lambda rows: gzip.compress(orjson.dumps(rows))])
def test_a_small_table_is_spared_a_process_however_it_is_packed(client, monkeypatch, pack):
    monkeypatch.setattr(compute, "in_own_process", None)
    body = pack(SPREADS.example * 1000)
    answer = result(client, submit(client, SPREADS.name, content=body))
    assert answer.json() == client.post(f"/v1/{SPREADS.name}", content=body).json()


def test_a_process_outlives_sigterm_and_its_death_is_an_error():
    with tempfile.TemporaryFile() as file:
        file.write(b"table")
        file.flush()
        assert in_own_process(endless.outlive_sigterm, file) == b"table"
        with pytest.raises(ProcessDied, match="status -9"):
            in_own_process(endless.die, file)
