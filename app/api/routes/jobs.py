"""The routes of jobs: one to submit each operation, and those that follow a job."""

from collections.abc import Awaitable, Callable
from typing import Annotated, cast

from fastapi import APIRouter, Path, Request, Response
from fastapi.responses import StreamingResponse
from starlette.concurrency import run_in_threadpool

from app.api import openapi
from app.api.error_responses import PROBLEM_JSON
from app.api.job_lifespan import job_manager_of
from app.api.reading_headers import reading_headers
from app.api.request_bodies import OBJECT_LIMITS, read_options, read_query, read_upload, refuse_body
from app.api.table_responses import HEADERS, format_headers, streamed_response, table_response
from app.api.work_queues import run_in_thread
from app.database import database_of
from db.jobs.parts import PartsGone
from db.jobs.records import StoredJob
from schemas.base import Options
from schemas.histories import CalibrationOptions
from schemas.jobs import Job, JobList, JobListOptions
from schemas.problem import Problem
from services.catalog import OPERATIONS
from services.inputs.errors import Conflict, Gone, NotAcceptable, NotFound, UnsupportedMedia
from services.jobs import results
from services.jobs.manager import KEY_HEADER, KEY_PATTERN, Accepted
from services.jobs.storage_format import Plan
from services.operations.declarations import Analysis, ObjectAnalysis, Operation
from services.operations.flat_tables import answer_format, flat_table
from services.tables import JOB_LIMITS, Format, negotiate

JobId = Annotated[str, Path(alias="id", description="As given when the job was accepted")]
_KEY = {
    "name": KEY_HEADER,
    "in": "header",
    "description": "A name of your own for this call. Repeating the call with it gives the same job, not a second one",
    "schema": {"type": "string", "pattern": KEY_PATTERN},
}
_ACCEPTED_HEADERS = {
    "Location": {"description": "Where to follow the job", "schema": {"type": "string"}},
    "Idempotent-Replayed": {"description": "`true` if an earlier call made the job", "schema": {"type": "string"}},
}


router = APIRouter(prefix="/v1/jobs", tags=["jobs"], responses=openapi.problems())


@router.get("", operation_id="list_jobs", openapi_extra={"parameters": openapi.query_parameters(JobListOptions)})
def list_jobs(request: Request) -> JobList:
    return job_manager_of(request).page(read_options(request, JobListOptions))


@router.get("/{id}", operation_id="get_job", summary="A job's status", responses=openapi.problems(NotFound))
def get_job(request: Request, job_id: JobId) -> Job:
    read_options(request, Options)
    return job_manager_of(request).report(job_id)


@router.delete("/{id}", operation_id="cancel_job", summary="Cancel a job", responses=openapi.problems(NotFound))
def cancel_job(request: Request, job_id: JobId) -> Job:
    """A job that has already finished stays as it is, so read `status` in the answer."""
    read_options(request, Options)
    return job_manager_of(request).cancel(job_id)


@router.delete(
    "/{id}/result",
    operation_id="erase_job_result",
    summary="Erase a finished job's result",
    responses=openapi.problems(NotFound, Conflict),
)
def erase_result(request: Request, job_id: JobId) -> Job:
    """The job stays listed until it expires, with `erased_at`, and its result gives 410."""
    read_options(request, Options)
    return job_manager_of(request).erase(job_id)


def _result_answer() -> openapi.Json:
    answer = openapi.table_answer({"type": "object"}, "A table, or the JSON document of an analysis", HEADERS)
    content = answer["content"][Format.JSON.value]
    content["schema"] = {"anyOf": [content["schema"], {"type": "object"}]}
    return answer


@router.get(
    "/{id}/result",
    operation_id="get_job_result",
    summary="What the direct call would give",
    response_class=StreamingResponse,
    responses={200: _result_answer(), **openapi.problems(NotFound, NotAcceptable, Conflict, Gone)},
)
async def get_result(request: Request, job_id: JobId) -> Response:
    """A table follows `Accept`. A failed job gives its `error`, and one that is unfinished or cancelled gives 409."""
    read_options(request, Options)
    job = await run_in_threadpool(job_manager_of(request).stored, job_id)
    if job.erased_at:
        raise Gone("The job's result has been erased.", code="result_erased")
    if job.error:
        return Response(job.error, Problem.model_validate_json(job.error).status, media_type=PROBLEM_JSON)
    results.require_done(job)
    try:
        return await run_in_thread(request, lambda: _result(request, job))
    except PartsGone:
        raise NotFound("The job has just expired, or its result has been erased.") from None


def _result(request: Request, job: StoredJob) -> Response:
    database, kind = database_of(request), Plan.model_validate_json(job.plan).kind
    if kind == "analysis":
        analysis, document = cast(Analysis, OPERATIONS[job.operation]), results.document(database, job)
        if (format := answer_format(analysis, request.headers.get("accept"))) == Format.JSON:
            return streamed_response(document, Format.JSON, {})
        return table_response(flat_table(analysis, b"".join(document)), format)
    format = negotiate(request.headers.get("accept"))
    headers = {**format_headers(format), "X-Rows-Failed": str(job.rows_failed)}
    if kind == "rows":
        summary = results.summary(database, job)
        headers |= reading_headers(summary.read, summary.passed_through, summary.defaults_used)
    return streamed_response(results.table(database, job, format), format, headers)


def _accepted(accepted: Accepted) -> Response:
    headers = {"Location": f"/v1/jobs/{accepted.job.id}", "Idempotent-Replayed": str(accepted.is_replay).lower()}
    return Response(accepted.job.model_dump_json(), 202, headers, Format.JSON)


def _submitter(operation: Operation) -> Callable[[Request], Awaitable[Response]]:
    limits = OBJECT_LIMITS if isinstance(operation, ObjectAnalysis) else JOB_LIMITS

    async def submit(request: Request) -> Response:
        manager, key = job_manager_of(request), request.headers.get(KEY_HEADER)
        async with read_upload(request, limits) as (upload, query):
            return _accepted(await run_in_thread(request, lambda: manager.submit(operation, upload, query, key)))

    return submit


async def _submit_calibrations(request: Request) -> Response:
    manager, query, key = job_manager_of(request), read_query(request), request.headers.get(KEY_HEADER)
    await refuse_body(request)
    return _accepted(await run_in_threadpool(manager.submit_calibrations, query, key))


def _add_submit_route(
    name: str, submit: Callable[[Request], Awaitable[Response]], summary: str, description: str, request: openapi.Json
) -> None:
    router.add_api_route(
        f"/{name}",
        submit,
        methods=["POST"],
        operation_id=openapi.operation_id(f"jobs/{name}"),
        summary=summary,
        description=description,
        status_code=202,
        response_model=Job,
        responses={
            202: {"description": "The job is stored", "headers": _ACCEPTED_HEADERS},
            **openapi.problems(UnsupportedMedia),
        },
        openapi_extra={**request, "parameters": [*request.get("parameters", ()), _KEY]},
    )


_add_submit_route(
    "calibrations",
    _submit_calibrations,
    "Calibrate every stored firm, as a job",
    "Stores each firm's results, as its own call does. The job's result is a table with a row for each firm.",
    {"parameters": openapi.query_parameters(CalibrationOptions)},
)
for _operation in OPERATIONS.values():
    _add_submit_route(
        _operation.name,
        _submitter(_operation),
        f"{_operation.summary}, as a job",
        _operation.description,
        openapi.operation_request(_operation),
    )
