"""Runs on a server, as a job."""

import contextlib
import time
from collections.abc import Mapping
from typing import Any

import httpx

from app.cli.run.task import Exit, RunError, Task

_PATIENCE_SECONDS = 60  # with a server that goes away mid-job: the job outlives a restart


def run_remotely(task: Task, url: str, api_key: str | None) -> Mapping[str, str]:
    """Writes the answer to the task's sink, and returns its headers."""
    headers = {"Authorization": f"Bearer {api_key}"} if api_key else {}
    try:
        with httpx.Client(base_url=url, headers=headers, timeout=httpx.Timeout(600, connect=10)) as client:
            return _run(client, task)
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        raise RunError(f"Cannot reach the server: {error}", Exit.UNREACHABLE) from None


def _run(client: httpx.Client, task: Task) -> Mapping[str, str]:
    task.report("Sending", None)
    task.source.seek(0)
    route = f"/v1/{task.name}" if task.is_single else f"/v1/jobs/{task.name}"
    body = iter(lambda: task.source.read(2**20), b"")
    accepted = _checked(client.post(route, params=task.query, content=body))
    if task.is_single:
        task.sink.write(accepted.content)
        return {}
    job = f"/v1/jobs/{_json(accepted)['id']}"
    try:
        _wait(client, job, task)
    except KeyboardInterrupt:
        with contextlib.suppress(httpx.HTTPError):
            client.delete(job, timeout=5)
        raise
    task.report("Fetching", None)
    with client.stream("GET", f"{job}/result", headers={"Accept": task.format}) as result:
        task.sink.writelines(_checked(result).iter_bytes())
        return result.headers


def _wait(client: httpx.Client, job: str, task: Task) -> None:
    """Until the job has ended, in whichever way: its result then says how."""
    pause, last_seen = 0.05, time.monotonic()
    while True:
        try:
            state = _json(_checked(client.get(job, timeout=30)))
        except (httpx.TransportError, RunError) as error:
            if time.monotonic() - last_seen > _PATIENCE_SECONDS or getattr(error, "exit", None) == Exit.REFUSED:
                raise
        else:
            if state["status"] not in ("queued", "running"):
                return
            task.report(state["status"].capitalize(), state["progress"])
            last_seen = time.monotonic()
        time.sleep(pause)
        pause = min(1.0, 1.5 * pause)


def _checked(response: httpx.Response) -> httpx.Response:
    if response.is_success:
        return response
    response.read()
    is_out_of_reach = response.status_code in (401, 403, 502, 503, 504)
    raise RunError(str(_json(response).get("detail")), Exit.UNREACHABLE if is_out_of_reach else Exit.REFUSED)


def _json(response: httpx.Response) -> dict[str, Any]:
    with contextlib.suppress(ValueError):
        if isinstance(document := response.json(), dict) and ("id" in document or "detail" in document):
            return document
    raise RunError(f"The server answered {response.status_code}, but not as Obligor does.", Exit.UNREACHABLE)
