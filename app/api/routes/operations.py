"""The direct routes of every operation in the catalog."""

from collections.abc import Awaitable, Callable
from typing import Annotated, Any

from fastapi import FastAPI, Request, Response
from fastapi.routing import APIRoute
from pydantic import create_model
from starlette.routing import BaseRoute

from app.api import openapi
from app.api.analysis_cache import CACHE_HEADER, CachedAnalyses
from app.api.batch_answers import batch_response
from app.api.middleware.single_call_fast_path import MAX_INLINE_BYTES
from app.api.request_bodies import OBJECT_LIMITS, read_object, read_query, read_upload
from app.api.table_responses import HEADERS
from app.api.work_queues import run_in_thread
from schemas.base import Answer, label
from schemas.fields import Warnings
from services.catalog import OPERATIONS
from services.inputs.errors import NotAcceptable, UnsupportedMedia
from services.operations.calls import call_batch, call_single
from services.operations.declarations import Analysis, ObjectAnalysis, Operation, RowCalculation
from services.tables import DIRECT_LIMITS, Format, negotiate

Endpoint = Callable[[Request], Awaitable[Response]]
Routes = dict[str, tuple[RowCalculation, BaseRoute]]  # by path


class _BareRoute(APIRoute):
    """Skips FastAPI's dependency solving, which costs more than a Merton fit."""

    def get_route_handler(self) -> Any:
        return self.endpoint


def add_routes(app: FastAPI) -> tuple[Routes, Routes]:
    """Gives the single calls and the batches, for their fast paths."""
    singles, batches = {}, {}
    for operation in OPERATIONS.values():
        table = openapi.operation_request(operation)
        if isinstance(operation, RowCalculation):
            single = openapi.operation_request(operation, table=False)
            _add(app, operation, "", _single(operation), single, {}, _single_answer(operation))
            singles[f"/v1/{operation.name}"] = operation, app.routes[-1]
            description = "The rows in order: their own columns, the outputs, `status`, `message` and `warning_codes`"
            rows = openapi.table_answer(openapi.batch_row(operation), description, HEADERS)
            responses = {200: rows, **openapi.problems(NotAcceptable, UnsupportedMedia)}
            _add(app, operation, "/batch", _batch(operation), table, responses, None)
            batches[f"/v1/{operation.name}/batch"] = operation, app.routes[-1]
        else:
            responses = {
                200: {"headers": CACHE_HEADER, **openapi.flat_answer(operation)},
                **openapi.problems(UnsupportedMedia),
            }
            _add(app, operation, "", _analysis(operation), table, responses, operation.answer)
    return singles, batches


def _add(
    app: FastAPI,
    operation: Operation,
    suffix: str,
    endpoint: Endpoint,
    request: openapi.Json,
    responses: dict[int | str, openapi.Json],
    answer: type[Answer] | None,
) -> None:
    app.router.add_api_route(
        f"/v1/{operation.name}{suffix}",
        _once_warm(operation.name, endpoint),
        methods=["POST"],
        operation_id=openapi.operation_id(operation.name + suffix),
        tags=[operation.name.partition("/")[0]],
        summary=operation.summary + (", for a table" if suffix else ""),
        description=operation.description,
        response_model=answer,
        responses=openapi.problems() | responses,
        openapi_extra=request,
        route_class_override=_BareRoute,
    )


def _once_warm(name: str, answer: Endpoint) -> Endpoint:
    async def endpoint(request: Request) -> Response:
        await request.app.state.warmup.wait_for(name)
        return await answer(request)

    return endpoint


def _single(calculation: RowCalculation) -> Endpoint:
    async def endpoint(request: Request) -> Response:
        body, query = await read_object(request), read_query(request)
        if calculation.name in request.app.state.warmup.warm and len(body) < MAX_INLINE_BYTES:
            answer = call_single(calculation, body, query)
        else:  # compiling would stall the event loop, and so would a body of that size
            answer = await run_in_thread(request, lambda: call_single(calculation, body, query))
        return Response(answer, media_type=Format.JSON)

    return endpoint


def _batch(calculation: RowCalculation) -> Endpoint:
    async def endpoint(request: Request) -> Response:
        format = negotiate(request.headers.get("accept"))
        async with read_upload(request, DIRECT_LIMITS) as (upload, query):
            return await run_in_thread(request, lambda: batch_response(*call_batch(calculation, upload, query), format))

    return endpoint


def _analysis(analysis: Analysis) -> Endpoint:
    limits = OBJECT_LIMITS if isinstance(analysis, ObjectAnalysis) else DIRECT_LIMITS

    async def endpoint(request: Request) -> Response:
        analyses: CachedAnalyses = request.app.state.analyses
        async with read_upload(request, limits) as (upload, query):
            return await analyses.answer(request, analysis, upload, query)

    return endpoint


def _single_answer(calculation: RowCalculation) -> type[Answer]:
    source = calculation.single or calculation
    name = calculation.name.title().replace("/", "").replace("-", "")
    # Derived defaults need not lie within an input's bounds, so `inputs` is left open.
    inputs = Annotated[dict[str, Any], label("The request, with defaults filled in")]
    return create_model(f"{name}Answer", __base__=source.outputs, inputs=inputs, warnings=Warnings)
