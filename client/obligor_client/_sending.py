"""Sends a request until it is answered, and follows a job until it ends."""

import asyncio
import time
from contextlib import suppress
from dataclasses import replace
from uuid import uuid4

import httpx

from obligor_client._errors import ObligorError, Unavailable, error_of
from obligor_client._progress import Progress, reporter
from obligor_client._steps import Pause, Request, Steps
from obligor_client._tables import Download, json_of
from obligor_client._values import segment
from obligor_client.types import Job

_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 2.0
_TRIES_WITHOUT_ANSWER = 3


def send(request: Request, patience: float, *, outlast: bool = False) -> Steps[httpx.Response]:
    """Waits for a busy service as long as it asks. With `outlast`, also for one that is away, as in a restart.

    Any call may be repeated: a calculation changes nothing, the store keeps the same figures once, and a job has a key.
    """
    pause, tries, deadline = _FIRST_PAUSE, 0, None
    while True:
        try:
            response: httpx.Response = yield request
        except httpx.RequestError as cause:  # which also covers an answer whose gzip is damaged
            error: ObligorError = Unavailable(f"No answer came from the service: {cause!r}.", "unreachable")
            error.__cause__ = cause
            is_still_at_work = isinstance(cause, httpx.ReadTimeout)
        else:
            if response.is_success:
                return response
            error, is_still_at_work = error_of(response), response.status_code == httpx.codes.GATEWAY_TIMEOUT
        tries, deadline = tries + 1, deadline or time.monotonic() + patience
        is_hopeful = (
            outlast or error.retry_after is not None or (tries < _TRIES_WITHOUT_ANSWER and not is_still_at_work)
        )
        seconds = max(pause, error.retry_after or 0)
        if not (isinstance(error, Unavailable) and is_hopeful) or time.monotonic() + seconds > deadline:
            raise error
        yield Pause(seconds)
        pause = min(2 * pause, _LONGEST_PAUSE)


def submit(request: Request, key: str | None, patience: float) -> Steps[Job]:
    keyed = replace(request, headers={"Idempotency-Key": key or str(uuid4())})
    job: Job = json_of((yield from send(keyed, patience)))
    return job


def follow(job_id: str, download: Download, progress: Progress, patience: float) -> Steps[httpx.Response]:
    """The job's result. That of a failed or cancelled job is its error."""
    path, pause = f"/v1/jobs/{segment(job_id)}", _FIRST_PAUSE / 2
    try:
        with reporter(progress) as report:
            while True:
                job: Job = json_of((yield from send(Request("GET", path), patience, outlast=True)))
                report(job)
                if job["status"] not in ("queued", "running"):
                    break
                yield Pause(pause)
                pause = min(1.5 * pause, 1.0)
        result = Request("GET", f"{path}/result", headers={"Accept": download.accept}, save_to=download.path)
        return (yield from send(result, patience, outlast=True))
    except Unavailable as error:
        error.add_note(f"The job is not lost: client.result({job_id!r}) takes it up again.")
        raise


def run_job(
    request: Request, download: Download, key: str | None, progress: Progress, patience: float
) -> Steps[httpx.Response]:
    job = yield from submit(request, key, patience)
    try:
        return (yield from follow(job["id"], download, progress, patience))
    except (KeyboardInterrupt, asyncio.CancelledError):
        if key is None:  # Only a caller with a key can come back for it.
            with suppress(httpx.HTTPError):
                yield Request("DELETE", f"/v1/jobs/{job['id']}")
        raise
