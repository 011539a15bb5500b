"""Turns every error into a problem document."""

import logging
from collections.abc import Mapping
from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from app.api.route_matching import allowed_methods
from db.errors import DatabaseFull, DatabaseUnavailable, DatabaseUnusable
from schemas.problem import FieldError, Problem
from services.inputs.errors import InvalidInput, ObligorError, Unavailable, suggestion
from services.inputs.validation import invalid_input

PROBLEM_JSON = "application/problem+json"
FAILURE = ObligorError("The service failed; its log has the cause, under this answer's X-Request-ID.")
_CLOSE = {"Connection": "close"}
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 408: _CLOSE, 431: _CLOSE, 500: _CLOSE, 503: {"Retry-After": "5"}}


def problem_response(error: ObligorError) -> Response:
    return _respond(error.status, error.code, error.detail, error.errors, _HEADERS.get(error.status))


def handle_errors(app: FastAPI) -> None:
    own = (ObligorError, DatabaseUnavailable, DatabaseUnusable)
    for kind in (*own, RequestValidationError, HTTPException, ClientDisconnect, Exception):
        app.add_exception_handler(kind, _handle)


async def _handle(request: Request, error: Exception) -> Response:
    if isinstance(error, ObligorError):
        return problem_response(error)
    if isinstance(error, RequestValidationError):
        # The first step of each path only says whether it is in the body, the query or the URL.
        return problem_response(invalid_input([{**e, "loc": e["loc"][1:]} for e in error.errors()], None))
    if isinstance(error, ClientDisconnect):
        ended_early = InvalidInput("The body ended early.", field="body")
        return problem_response(getattr(request.state, "refusal", ended_early))
    if isinstance(error, DatabaseUnavailable | DatabaseUnusable):
        return problem_response(_without_database(error))
    if isinstance(error, HTTPException):
        return _from_router(request, error)
    return problem_response(FAILURE)


def _without_database(error: Exception) -> Unavailable:
    """The cause names hosts and users, so it goes to the log."""
    logging.getLogger("obligor.database").warning("%s", error)
    if isinstance(error, DatabaseFull):
        return Unavailable(f"{error} Free some room, or send less.", code="disk_full")
    detail = str(error) if isinstance(error, DatabaseUnusable) else "The database is not available. Try again shortly."
    return Unavailable(detail, code="database_unavailable")


def _from_router(request: Request, error: HTTPException) -> Response:
    status, detail, headers = HTTPStatus(error.status_code), f"{error.detail}.", error.headers
    if status == HTTPStatus.NOT_FOUND:
        nearest = suggestion(request.url.path, request.app.openapi()["paths"], or_all=False)
        detail = f"There is no such route. {nearest}".strip()
    elif status == HTTPStatus.METHOD_NOT_ALLOWED and (methods := allowed_methods(request.scope)):
        headers = {"Allow": ", ".join(methods)}
    return _respond(status.value, status.name.lower(), detail, [], headers)


def _respond(
    status: int, code: str, detail: str, errors: list[FieldError], headers: Mapping[str, str] | None
) -> Response:
    problem = Problem(title=HTTPStatus(status).phrase, status=status, code=code, detail=detail, errors=errors)
    return Response(problem.model_dump_json(), status, headers, PROBLEM_JSON)
