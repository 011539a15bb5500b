"""Full and read-only disks. Each server has mounts of its own, which `unshare` hides from the rest of the machine."""

import errno
import gzip
import io
import shlex
from contextlib import contextmanager
from pathlib import Path

import httpx
import numpy as np
import polars as pl
import pytest

from services.tables import Format
from tests.deployment.calls import FIRM, SINGLE, metric
from tests.jobs.polling import finished, result, submit, until
from tests.servers import ROOT, live_server

pytestmark = pytest.mark.drill

BATCH = f"{SINGLE}/batch"


@contextmanager
def serving(*arguments, mounts, **settings):
    within = ["unshare", "--map-root-user", "--mount", "sh", "-ec", f'{mounts}; exec "$@"', "-"]
    with (
        live_server(*arguments, within=within, capped=True, until="/health", log=None, **settings) as server,
        httpx.Client(base_url=server.url, timeout=300, trust_env=False) as client,
    ):
        client.root = Path(f"/proc/{server.process.pid}/root")
        yield client


def small_disk(folder, mebibytes):
    return f"mount -t tmpfs -o size={mebibytes}m disk {shlex.quote(str(folder))}"


@contextmanager
def filled(client, folder):
    path = client.root / folder.relative_to("/") / "filler"
    with pytest.raises(OSError, check=lambda error: error.errno == errno.ENOSPC):
        path.write_bytes(bytes(2**26))
    yield
    path.unlink()


def noise(rows):
    """A table that does not compress."""
    return pl.DataFrame(np.random.default_rng(1).random((rows, 10))).write_csv()


def assert_full(answer):
    assert (answer.status_code, answer.json()["code"]) == (503, "disk_full")
    assert "full" in answer.json()["detail"]


def test_the_store_s_disk(tmp_path):
    with serving(mounts=small_disk(tmp_path, 24), data_dir=tmp_path) as client:
        until(lambda: client.get("/ready").status_code == 200)
        for _ in range(2):
            assert_full(client.post("/v1/jobs/merton/calibrate", params=FIRM, content=noise(200_000)))
            assert sum(file.stat().st_size for file in (client.root / tmp_path.relative_to("/")).iterdir()) < 2**20
        firms = pl.DataFrame({"firm_id": np.arange(400_000) // 4000, "day": np.arange(400_000) % 4000, "equity": 3})
        history = firms.with_columns(date=pl.col("day").cast(pl.Date)).drop("day").write_csv()
        assert_full(client.post("/v1/observations", content=history))
        assert client.get("/v1/firms").json()["total"] == client.get("/v1/jobs").json()["total"] == 0
        with filled(client, tmp_path):
            assert_full(client.get("/ready"))
            assert_full(client.put("/v1/firms/A"))
            assert client.get("/v1/firms").status_code == client.post(BATCH, json=[FIRM]).status_code == 200
        assert client.get("/ready").status_code == 200
        assert client.put("/v1/firms/A").status_code == 201
        assert result(client, submit(client, "merton/calibrate", json=[FIRM])).json()[0]["status"] == "ok"


def test_a_job_whose_result_does_not_fit_waits_for_room(tmp_path):
    with serving(mounts=small_disk(tmp_path, 40), data_dir=tmp_path) as client:
        (filler := client.root / tmp_path.relative_to("/") / "filler").write_bytes(bytes(30 * 2**20))
        table = pl.DataFrame({"equity": np.random.default_rng(1).uniform(1, 9, 130_000).round(4)}).write_csv()
        job_id = submit(client, "merton/calibrate", params=FIRM, content=table)
        until(lambda: metric(client, "obligor_worker_chunks_total", outcome="error"))
        assert client.put("/v1/firms/A").status_code == 201
        filler.unlink()
        assert finished(client, job_id)["status"] == "done"


def test_the_disk_for_temporary_files(tmp_path):
    packed = gzip.compress(b"note\n" + (b"x" * 999 + b"\n") * 40_000)
    calls = (
        {"content": packed},
        {"content": gzip.decompress(packed)},
        {"files": {"file": gzip.decompress(packed)[: 2 * 10**6 + 5]}},
        {"json": [FIRM], "headers": {"Accept": Format.XLSX}},
    )
    mounts = f"{small_disk(tmp_path, 60)}; export TMPDIR={shlex.quote(str(tmp_path))}"
    with serving(mounts=mounts) as client:
        job_id = submit(client, "merton/calibrate", params=FIRM, content=noise(12_000))
        with filled(client, tmp_path):
            for call in calls:
                assert_full(client.post(BATCH, params=FIRM, **call))
            assert_full(result(client, job_id, Format.PARQUET))
            assert client.post(BATCH, json=[FIRM]).status_code == 200
        assert [client.post(BATCH, params=FIRM, **call).status_code for call in calls] == [200] * len(calls)


def test_a_read_only_root(tmp_path):
    read_only = (
        f"mount --rbind {folder} {folder}; mount -o remount,bind,ro {folder}"
        for folder in map(shlex.quote, ("/tmp", "/var/tmp", str(ROOT)))
    )
    mounts = "; ".join(["unset TMPDIR TEMP TMP", *read_only, f"cd {shlex.quote(str(ROOT))}", small_disk(tmp_path, 60)])
    with serving("--workers", "2", mounts=mounts, data_dir=tmp_path) as client:
        until(lambda: metric(client, "obligor_processes") == 2)
        assert (client.root / tmp_path.relative_to("/") / "tmp").is_dir()
        for format, read in ((Format.XLSX, pl.read_excel), (Format.PARQUET, pl.read_parquet)):
            answer = client.post(BATCH, json=[FIRM], headers={"Accept": format})
            assert read(io.BytesIO(answer.content))["status"].to_list() == ["ok"]
