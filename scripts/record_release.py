"""Records what a release stored and answered, for tests/release to hold every later one to.

    python -m scripts.record_release CHECKOUT

CHECKOUT is a folder with the released code, which does all the writing and answering. This needs pg_dump, and the
Postgres and Redis of the tests. A recording is made once and never again.
"""

import base64
import gzip
import json
import re
import sqlite3
import subprocess
import sys
import tempfile
import threading
import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from typing import Any

import httpx
import redis

from app.api.openapi_document.references import resolved
from app.api.openapi_document.table_files import with_every_format
from tests.databases import throwaway_postgres
from tests.jobs.polling import finished, submit
from tests.servers import ROOT, environment, free_port, running, wait_for

Call = dict[str, Any]

_REDIS = "redis://127.0.0.1:6379/0"
_FOR_A_CENTURY = 1e6  # hours
_STATEFUL = ("/v1/firms", "/v1/observations", "/v1/jobs")
_MODELS = ("merton", "iterative", "mle", "leland", "leland_toft")


@contextmanager
def _serving(checkout: Path, **settings: object) -> Iterator[httpx.Client]:
    port = free_port()
    command = [sys.executable, "-m", "app", "serve", "--port", str(port)]
    env = environment(job_retention_hours=_FOR_A_CENTURY, **settings)
    with running(command, cwd=checkout, env=env, stderr=subprocess.DEVNULL) as process:
        wait_for(f"http://127.0.0.1:{port}/ready", process)
        with httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=600, trust_env=False) as client:
            yield client


def _call(client: httpx.Client, method: str, url: str, body: bytes = b"", **headers: str) -> Call:
    response = client.request(method, url, content=body, headers=headers)
    return {
        "method": method,
        "url": url,
        "headers": headers,
        "body": base64.b64encode(body).decode(),
        "status": response.status_code,
        "media_type": response.headers["content-type"].partition(";")[0],
        "answer": response.text,
    }


def _documented_calls(client: httpx.Client) -> Iterator[Call]:
    """Each route's own example, in each format that has one, and an empty call, which is refused."""
    document = with_every_format(client.get("/openapi.json").json())
    for path, methods in resolved(document["paths"], document).items():
        if path.startswith("/v1") and not path.startswith(_STATEFUL):
            options = {p["name"]: p["example"] for p in methods["post"].get("parameters", ()) if "example" in p}
            query = {k: ",".join(map(str, v)) if isinstance(v, list) else v for k, v in options.items()}
            url = str(httpx.URL(path, params=query or None))
            content = methods["post"]["requestBody"]["content"]
            yield _call(client, "POST", url, json.dumps(content["application/json"]["example"]).encode())
            yield _call(client, "POST", url, b"{}")
            if "text/csv" in content:
                accept = "text/csv" if path.endswith("/batch") else "application/json"
                yield _call(client, "POST", url, content["text/csv"]["example"].encode(), accept=accept)


def _manual_calls(client: httpx.Client, checkout: Path) -> list[Call]:
    """The manual's curl commands, caught on their way to the server."""
    calls = []

    class Recorder(BaseHTTPRequestHandler):
        def do_POST(self) -> None:
            body = self.rfile.read(int(self.headers.get("content-length", 0)))
            headers = {name: self.headers[name] for name in ("content-type", "accept") if name in self.headers}
            calls.append(_call(client, "POST", self.path, body, **headers))
            self.send_response(calls[-1]["status"])
            self.end_headers()
            self.wfile.write(calls[-1]["answer"].encode())

        def log_message(self, *_: object) -> None:
            pass

    with HTTPServer(("127.0.0.1", 0), Recorder) as server, tempfile.TemporaryDirectory() as folder:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        (Path(folder) / "examples").symlink_to(checkout / "examples")
        for page in [checkout / "README.md", *sorted(checkout.glob("docs/*.md"))]:
            for block in re.findall(r"^```sh\n(curl.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL):
                if not any(path in block for path in _STATEFUL):
                    script = block.replace("localhost:8000", f"127.0.0.1:{server.server_port}")
                    subprocess.run(["bash", "-c", "export no_proxy='*'\n" + script], cwd=folder, capture_output=True)
        server.shutdown()
    return [call for call in calls if call["media_type"] in ("application/json", "text/csv")]


def _fill_store(checkout: Path, url: str) -> list[Call]:
    """Stores firms, restatements, calibrations and jobs, and gives the calls that read them back."""
    portfolio = (checkout / "examples/portfolio.csv").read_bytes()
    with _serving(checkout, database_url=url) as client:

        def send(method: str, path: str, **request: Any) -> Any:
            return client.request(method, f"/v1/{path}", **request).raise_for_status().json()

        observed = send("POST", "observations", content=(checkout / "examples/invented_observations.csv").read_bytes())
        send("PUT", "firms/ACME", json={"name": "Acmé Stores", "sector": "Retail", "rating": "BBB"})
        times = [observed["recorded_at"]]
        times += [send("POST", f"firms/ACME/calibrations?model={model}")["calibrated_at"] for model in _MODELS][-1:]
        times += [send("POST", "firms/ACME/observations", json=[{"date": "2025-06-27", "debt": 720}])["recorded_at"]]
        send("DELETE", "firms/ACME/observations?from=2025-08-01&to=2025-08-08")
        times += [send("POST", "firms/ACME/calibrations?model=merton&maturity=5")["calibrated_at"]]
        jobs = [submit(client, "merton/calibrate", content=portfolio), submit(client, "calibrations?model=mle")]
        jobs += [submit(client, "portfolio/default-loss?scenarios=5000", content=portfolio)]
        for job in jobs:
            finished(client, job)
        paths = ["firms", *(f"jobs/{job}{part}" for job in jobs for part in ("", "/result"))]
        for firm in send("GET", "firms")["firms"]:
            reads = ("", "/observations?versions=true", "/calibrations", "/history?model=mle")
            paths += [f"firms/{firm['firm_id']}{read}" for read in reads]
        paths += [f"firms/ACME/history?model={model}" for model in _MODELS]
        paths += [f"firms/ACME/history?model={model}&as_of={time}" for model in _MODELS[:2] for time in times]
        paths += ["firms/ACME/mean-reversion?model=iterative&every=month&to=2025-06-01"]
        calls = [_call(client, "GET", f"/v1/{path}") for path in paths]
        direct = _call(client, "POST", "/v1/merton/calibrate/batch?maturity=3", portfolio)
    # With a Redis the server leaves jobs to workers, and there is none.
    prefix = f"obligor-record-{uuid.uuid4().hex}"
    with _serving(checkout, database_url=url, redis_url=_REDIS, redis_prefix=prefix) as client:
        unfinished = submit(client, "merton/calibrate?maturity=3", content=portfolio)
    with closing(redis.Redis.from_url(_REDIS)) as broker:
        for key in broker.scan_iter(f"{prefix}*"):
            broker.delete(key)
    return [*calls, direct | {"method": "GET", "url": f"/v1/jobs/{unfinished}/result", "body": "", "job": unfinished}]


def _write(path: Path, content: bytes) -> None:
    path.write_bytes(gzip.compress(content, mtime=0))


def main(checkout: Path) -> None:
    describe = [sys.executable, "-c", (ROOT / "tests/release/surface.py").read_text("utf-8")]
    surface = subprocess.run(describe, cwd=checkout, capture_output=True, check=True).stdout
    folder = ROOT / "tests" / "release" / json.loads(surface)["version"]
    folder.mkdir()  # which fails for a release that has its recording
    (folder / "surface.json").write_bytes(surface)
    with tempfile.TemporaryDirectory() as data:
        with _serving(checkout, data_dir=data) as client:
            calls = [*_documented_calls(client), *_manual_calls(client, checkout)]
            _write(folder / "openapi.json.gz", client.get("/openapi.json").content)
        _write(folder / "calls.json.gz", json.dumps(calls).encode())
        store = Path(data) / "store.db"
        _write(folder / "sqlite_reads.json.gz", json.dumps(_fill_store(checkout, f"sqlite:///{store}")).encode())
        with closing(sqlite3.connect(store)) as connection:
            connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        _write(folder / "sqlite.db.gz", store.read_bytes())
    with throwaway_postgres() as url:
        _write(folder / "postgres_reads.json.gz", json.dumps(_fill_store(checkout, url)).encode())
        dump = ["pg_dump", "--no-owner", "--no-privileges", "--rows-per-insert=100", url]
        _write(folder / "postgres.sql.gz", subprocess.run(dump, capture_output=True, check=True).stdout)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
