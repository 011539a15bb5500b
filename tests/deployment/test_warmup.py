"""The first start, with compilers that only pretend: each takes until the test lets it finish."""

import asyncio
import subprocess
import sys
import threading

import numba
import pytest

from app import warmup
from app.warmup import Warmup, compilers
from app.warmup.compilers import NotCached, only_cached
from tests.jobs.polling import until
from tests.servers import ROOT

PRETEND = """
import pathlib, sys, time
for line in sys.stdin:
    path = pathlib.Path({folder!r}, line.strip().replace("/", "-"))
    path.with_suffix(".begun").touch()
    while not path.with_suffix(".may_end").exists():
        time.sleep(0.01)
    path.touch()
    print(flush=True)
"""
NAMES = ["slow/one", "slow/two", "quick/one", "other/one", "last/one"]


@pytest.fixture
def first_start(tmp_path, monkeypatch):
    def example(name):
        if not (tmp_path / name.replace("/", "-")).exists():
            raise NotCached

    monkeypatch.setenv("OBLIGOR_THREADS", "2")
    monkeypatch.setattr(compilers, "_START", PRETEND.format(folder=str(tmp_path)))
    monkeypatch.setattr(warmup, "_examples", lambda: {name: lambda name=name: example(name) for name in NAMES})
    monkeypatch.setattr(Warmup, "_run", Warmup.run_examples)
    started = Warmup()
    yield started
    started.stop()


def test_the_score_and_merton_come_first():
    assert list(warmup._examples())[:2] == ["credit/score", "merton/calibrate"]


def test_one_that_is_compiling_holds_up_no_other(first_start, tmp_path):
    for name in ("quick-one", "last-one"):
        (tmp_path / f"{name}.may_end").touch()
    first_start.start()
    until(lambda: first_start.warm == {"quick/one"} and (tmp_path / "other-one.begun").exists())
    # Both compilers are now busy, and a call comes for the last in the queue.
    asyncio.run(asyncio.wait_for(first_start.wait_for("last/one"), 60))
    assert first_start.warm == {"quick/one", "last/one"}
    first_start.stop()
    until(lambda: all(process.poll() is not None for process in first_start._compilers._processes))


def test_a_job_waits_for_its_kernels_and_does_not_compile_them_in_the_server(start, monkeypatch):
    awaited, may_go = [], threading.Event()
    monkeypatch.setattr(Warmup, "block_for", lambda _, name: awaited.append(name) or may_go.wait(60))
    client = start()
    job = client.post("/v1/jobs/merton/calibrate", content="equity,equity_vol,debt,rate\n3,0.8,10,0.05\n").json()["id"]
    until(lambda: awaited == ["merton/calibrate"])
    assert client.get(f"/v1/jobs/{job}").json()["status"] == "running"
    may_go.set()
    until(lambda: client.get(f"/v1/jobs/{job}").json()["status"] == "done")


def test_a_waiting_job_hurries_its_kernels(first_start, tmp_path):
    (tmp_path / "last-one.may_end").touch()
    first_start.start()
    until(lambda: "last/one" in first_start._compilers._waiting)
    first_start.block_for("last/one")
    assert first_start.warm == {"last/one"}


def test_a_full_cache_starts_no_compiler(first_start, tmp_path):
    for name in NAMES:
        (tmp_path / name.replace("/", "-")).touch()
    first_start.start()
    until(lambda: first_start.warm == set(NAMES))
    assert not first_start._compilers._processes


def test_the_server_compiles_for_itself_if_the_compilers_leave_nothing(monkeypatch):
    kernels = {name: numba.njit(lambda: 1) for name in ("a/one", "b/one")}
    monkeypatch.setattr(compilers, "_START", "raise SystemExit")
    monkeypatch.setattr(warmup, "_examples", lambda: kernels)
    with pytest.raises(NotCached), only_cached():
        kernels["a/one"]()
    started = Warmup()
    started.run_examples()
    assert (started.warm, started.failed) == (set(kernels), [])


def test_a_small_run_of_the_command_imports_only_what_it_uses():
    script = "import sys, app.cli.run.command as c; c.OPERATIONS['merton/calibrate']; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split()
    assert "services.models.merton" in modules
    assert {"fastapi", "httpx", "sqlalchemy", "services.models.ecr"}.isdisjoint(modules)
