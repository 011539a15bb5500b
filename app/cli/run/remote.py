"""Runs on a server, as a job."""

import contextlib
import time
from collections.abc import Callable, Mapping
from email.utils import mktime_tz, parsedate_tz
from typing import Any, TypeVar

import httpx

from app.cli.run.task import Exit, RunError, Task
from services.tables.formats import BLOCK_BYTES

Result = TypeVar("Result")

_PATIENCE_SECONDS = 60  # with a server that is busy, or goes away mid-job: the job outlives a restart


class _Busy(RunError):
    """The server has done nothing, and says when to ask again."""

    def __init__(self, message: str, seconds: float) -> None:
        super().__init__(message, Exit.UNREACHABLE)
        self.seconds = seconds


def run_remotely(task: Task, url: str, api_key: str | None) -> Mapping[str, str]:
    """Writes the answer to the task's sink, and returns its headers."""
    key = (api_key or "").strip()
    if not (key.isascii() and key.isprintable()):  # httpx would quote it in its error
        raise RunError("The API key has a character that no key can have.", Exit.USAGE)
    headers = {"Authorization": f"Bearer {key}"} if key else {}
    try:
        with httpx.Client(base_url=url, headers=headers, timeout=httpx.Timeout(600, connect=10)) as client:
            return _run(client, task)
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        raise RunError(f"Cannot reach the server: {error}", Exit.UNREACHABLE) from None


def _run(client: httpx.Client, task: Task) -> Mapping[str, str]:
    task.report("Sending", None)
    accepted = _patiently(lambda: _send(client, task), may_be_away=False)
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
    return _patiently(lambda: _fetch(client, job, task))


def _send(client: httpx.Client, task: Task) -> httpx.Response:
    task.source.seek(0)
    route = f"/v1/{task.name}" if task.is_single else f"/v1/jobs/{task.name}"
    return _checked(client.post(route, params=task.query, content=iter(lambda: task.source.read(BLOCK_BYTES), b"")))


def _wait(client: httpx.Client, job: str, task: Task) -> None:
    """Until the job has ended, in whichever way: its result then says how."""
    pause = 0.05
    while (state := _patiently(lambda: _json(_checked(client.get(job, timeout=30)))))["status"] in (
        "queued",
        "running",
    ):
        task.report(state["status"].capitalize(), state["progress"])
        time.sleep(pause)
        pause = min(1.0, 1.5 * pause)


def _fetch(client: httpx.Client, job: str, task: Task) -> Mapping[str, str]:
    task.sink.seek(0)
    task.sink.truncate()  # of a try that broke off
    with client.stream("GET", f"{job}/result", headers={"Accept": task.format}) as result:
        task.sink.writelines(_checked(result).iter_bytes())
        return result.headers


def _patiently(step: Callable[[], Result], *, may_be_away: bool = True) -> Result:
    """Tries again while the server asks for that. With `may_be_away`, also while it does not answer."""
    deadline = None
    while True:
        try:
            return step()
        except (httpx.TransportError, RunError) as error:
            deadline = deadline or time.monotonic() + _PATIENCE_SECONDS
            pause = max(0.5, error.seconds if isinstance(error, _Busy) else 0)
            is_away = not isinstance(error, RunError) or error.exit == Exit.UNREACHABLE
            if not (isinstance(error, _Busy) or (may_be_away and is_away)) or time.monotonic() + pause > deadline:
                raise
        time.sleep(pause)


def _checked(response: httpx.Response) -> httpx.Response:
    if response.is_success:
        return response
    response.read()
    if response.status_code in (429, 503) and (seconds := _retry_after(response)) is not None:
        try:
            detail = str(_json(response).get("detail"))
        except RunError:  # a proxy's own page
            detail = "The server is busy."
        raise _Busy(detail, seconds)
    is_out_of_reach = response.status_code in (401, 403, 502, 503, 504)
    raise RunError(str(_json(response).get("detail")), Exit.UNREACHABLE if is_out_of_reach else Exit.REFUSED)


def _retry_after(response: httpx.Response) -> float | None:
    """Obligor gives seconds, and a proxy may give a date."""
    if (text := response.headers.get("retry-after", "")).isdecimal():
        return float(text)
    return mktime_tz(date) - time.time() if (date := parsedate_tz(text)) else None


def _json(response: httpx.Response) -> dict[str, Any]:
    with contextlib.suppress(ValueError):
        if isinstance(document := response.json(), dict) and ("id" in document or "detail" in document):
            return document
    raise RunError(f"The server answered {response.status_code}, but not as Obligor does.", Exit.UNREACHABLE)
