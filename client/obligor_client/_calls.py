"""The calls that take an operation by name, and what the typed methods are made of."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import httpx

from obligor_client._errors import ObligorError
from obligor_client._progress import Progress
from obligor_client._sending import follow, run_job, send, submit
from obligor_client._service import ANALYSES, DIRECT_BYTES, DIRECT_ROWS
from obligor_client._steps import Request, Steps, call
from obligor_client._tables import Download, Into, Table, Upload, json_of, upload_of, with_own_columns
from obligor_client._values import as_json, as_query, given
from obligor_client.types import Job


class Calls:
    _patience: float

    @call
    def batch(
        self,
        name: str,
        table: Table,
        /,
        *,
        into: Into | None = None,
        job: bool | None = None,
        progress: Progress = None,
        idempotency_key: str | None = None,
        **options: Any,
    ) -> Steps[Any]:
        """Runs a row calculation, such as "credit/score", on a table. A row that fails says why in its `status`.

        Args:
            table: A pandas or polars frame, a list of dicts, or a file's path.
            into: "pandas", "polars", "rows" or a path to write to. By default in kind, and rows for a file.
            job: Whether to run it as a job. By default, only past the limits of a direct call.
            progress: Whether to draw a job's progress bar, or a function to call with the job.
            idempotency_key: A name for the job. A repeated call with it takes up the same job.
            options: A value for the rows that lack it, as in `rate=0.04`, or how to read the table.
        """
        if name in ANALYSES:
            raise ValueError(f"{name} answers with a document, not row by row. Call {ANALYSES[name]}().")
        upload: Upload = yield partial(upload_of, table)
        download = Download(into or upload.kind)
        response = yield from self._run(name, "/batch", upload, options, download, job, progress, idempotency_key)
        answer = yield partial(download.read, response)
        if download.kind != upload.kind:
            return answer
        return (yield partial(with_own_columns, answer, upload, response, as_query(options).get("echo", "all")))

    @call
    def submit(self, name: str, table: Table, /, *, idempotency_key: str | None = None, **options: Any) -> Steps[Job]:
        """Starts any calculation as a job, and does not wait. An analysis of one object takes a dict as its `table`."""
        upload: Upload = Upload(as_json(table)) if isinstance(table, Mapping) else (yield partial(upload_of, table))
        request = Request("POST", f"/v1/jobs/{name}", as_query(options), upload.body)
        return (yield from submit(request, idempotency_key, self._patience))

    @call
    def result(self, /, job: Job | str, *, into: Into = "rows", progress: Progress = None) -> Steps[Any]:
        """Waits for a job, given by itself or by its id, and gives its table or document."""
        download = Download(into)
        response = yield from follow(job if isinstance(job, str) else job["id"], download, progress, self._patience)
        return (yield partial(download.read, response))

    @call
    def calibrate_all(
        self, /, *, into: Into = "rows", progress: Progress = None, idempotency_key: str | None = None, **options: Any
    ) -> Steps[Any]:
        """Calibrates every stored firm as a job, with the options of `calibrate_firm`. Gives a row for each firm."""
        request, download = Request("POST", "/v1/jobs/calibrations", as_query(options)), Download(into)
        response = yield from run_job(request, download, idempotency_key, progress, self._patience)
        return (yield partial(download.read, response))

    def _request(self, method: str, path: str, query: Mapping[str, Any], body: Any = None) -> Steps[Any]:
        request = Request(method, path, as_query(query), None if body is None else as_json(given(body)))
        return json_of((yield from send(request, self._patience)))

    def _get_table(self, path: str, query: Mapping[str, Any], into: Into) -> Steps[Any]:
        download = Download(into)
        request = Request("GET", path, as_query(query), None, {"Accept": download.accept}, download.path)
        return (yield partial(download.read, (yield from send(request, self._patience))))

    def _post_table(self, path: str, query: Mapping[str, Any], table: Table) -> Steps[Any]:
        upload: Upload = yield partial(upload_of, table)
        return json_of((yield from send(Request("POST", path, as_query(query), upload.body), self._patience)))

    def _analyse_object(self, name: str, body: Mapping[str, Any]) -> Steps[Any]:
        return json_of((yield from self._run(name, "", Upload(as_json(given(body))), {}, Download("rows"))))

    def _analyse_table(self, name: str, query: Mapping[str, Any], table: Table) -> Steps[Any]:
        options = dict(query)
        of_job = [options.pop(option, None) for option in ("job", "progress", "idempotency_key")]
        upload: Upload = yield partial(upload_of, table)
        return (yield partial(json_of, (yield from self._run(name, "", upload, options, Download("rows"), *of_job))))

    def _run(
        self,
        name: str,
        suffix: str,
        upload: Upload,
        options: Mapping[str, Any],
        download: Download,
        job: bool | None = None,
        progress: Progress = None,
        key: str | None = None,
    ) -> Steps[httpx.Response]:
        """Directly if it can, and otherwise as a job."""
        headers = {"Accept": download.accept}
        request = Request("POST", f"/v1/{name}{suffix}", as_query(options), upload.body, headers, download.path)
        if job is False or not (job or key or upload.rows > DIRECT_ROWS or upload.size > DIRECT_BYTES):
            try:
                return (yield from send(request, self._patience))
            except ObligorError as error:
                # Only the service knows a file's rows, or how long a simulation would take.
                if job is False or error.code != "too_large":
                    raise
        request = replace(request, path=f"/v1/jobs/{name}", save_to=None)
        return (yield from run_job(request, download, key, progress, self._patience))
