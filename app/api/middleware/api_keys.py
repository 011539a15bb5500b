"""API keys: who is calling, what they may do, and how OpenAPI says so."""

from collections.abc import Sequence
from hashlib import sha256
from hmac import compare_digest
from typing import Any

from starlette.types import ASGIApp, Receive, Scope, Send

from app.api import openapi
from app.api.error_responses import problem_response
from services.catalog import OPERATIONS
from services.inputs.errors import Forbidden, ObligorError, Unauthorized
from services.jobs.callers import ANYONE, Caller

GUARDED = ("/v1", "/metrics")
_SCHEME = {"type": "http", "scheme": "bearer", "description": "One of the server's OBLIGOR_API_KEYS, if it has any"}
# Listed by what is allowed, so that a new route that writes is closed to read-only keys from the start.
_CALCULATIONS = {path.format(name) for name in OPERATIONS for path in ("/v1/{}", "/v1/{}/batch", "/v1/jobs/{}")}


def caller_of(scope: Scope) -> Caller:
    caller: Caller = scope.get("user", ANYONE)
    return caller


class ApiKeyCheck:
    """Answers before routing, so no body is read for a caller without a key."""

    def __init__(self, app: ASGIApp, keys: Sequence[str], read_only_keys: Sequence[str]) -> None:
        self._app = app
        # Digests have one length, so the time of a comparison tells nothing of a key's.
        digests = {key: sha256(key.encode()).digest() for key in keys}
        self._callers = [(digest, Caller(digest.hex()[:16], key in read_only_keys)) for key, digest in digests.items()]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "lifespan" and scope["path"].startswith(GUARDED):
            try:
                scope["user"] = caller = self._caller(scope)
                if caller.is_read_only:
                    _require_reading(scope["method"], scope["path"])
            except ObligorError as error:
                return await problem_response(error)(scope, receive, send)
        return await self._app(scope, receive, send)

    def _caller(self, scope: Scope) -> Caller:
        for name, value in scope["headers"]:
            if name == b"authorization" and value[:7].lower() == b"bearer ":
                digest = sha256(value[7:].strip()).digest()
                if found := [caller for known, caller in self._callers if compare_digest(digest, known)]:
                    return found[0]
                raise Unauthorized("The API key is not one of this server's.")
        raise Unauthorized("Send an API key, as the header `Authorization: Bearer KEY`.")


def _require_reading(method: str, path: str) -> None:
    calculates = method == "POST" and path in _CALCULATIONS
    is_of_own_job = method == "DELETE" and path.startswith("/v1/jobs/")  # as it finds no other
    if not (method in ("GET", "HEAD") or calculates or is_of_own_job):
        detail = "This API key is read-only. It may calculate, run calculation jobs and read the store."
        raise Forbidden(detail, code="read_only_key")


def document_keys(document: dict[str, Any], *, required: bool) -> dict[str, Any]:
    document["components"]["securitySchemes"] = {"apiKey": _SCHEME}
    forbidden = openapi.problems(Forbidden)[Forbidden.status]
    for path, operations in document["paths"].items():
        if path.startswith(GUARDED):
            for operation in operations.values():
                operation["security"] = [{"apiKey": []}] if required else [{"apiKey": []}, {}]
                operation["responses"][str(Forbidden.status)] = forbidden
    return document
