"""API keys: the check, and its description in OpenAPI."""

from collections.abc import Sequence
from hashlib import sha256
from hmac import compare_digest
from typing import Any

from starlette.types import ASGIApp, Receive, Scope, Send

from app.api.error_responses import problem_response
from services.inputs.errors import Unauthorized

_GUARDED = ("/v1", "/metrics")
_SCHEME = {"type": "http", "scheme": "bearer", "description": "One of the server's OBLIGOR_API_KEYS, if it has any"}


class ApiKeyCheck:
    """Answers before routing, so no body is read for a caller without a key."""

    def __init__(self, app: ASGIApp, keys: Sequence[str]) -> None:
        self._app = app
        # Digests have one length, so the time of a comparison tells nothing of a key's.
        self._digests = [sha256(key.encode()).digest() for key in keys]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "lifespan" and scope["path"].startswith(_GUARDED) and (fault := self._fault(scope)):
            await problem_response(Unauthorized(fault))(scope, receive, send)
        else:
            await self._app(scope, receive, send)

    def _fault(self, scope: Scope) -> str | None:
        for name, value in scope["headers"]:
            if name == b"authorization" and value[:7].lower() == b"bearer ":
                digest, is_known = sha256(value[7:].strip()).digest(), False
                for known in self._digests:
                    is_known |= compare_digest(digest, known)
                return None if is_known else "The API key is not one of this server's."
        return "Send an API key, as the header `Authorization: Bearer KEY`."


def document_keys(document: dict[str, Any], *, required: bool) -> dict[str, Any]:
    document["components"]["securitySchemes"] = {"apiKey": _SCHEME}
    for path, operations in document["paths"].items():
        if path.startswith(_GUARDED):
            for operation in operations.values():
                operation["security"] = [{"apiKey": []}] if required else [{"apiKey": []}, {}]
    return document
