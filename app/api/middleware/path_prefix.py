"""Serves below a path prefix, whether or not the proxy takes it off. All that is inside sees plain paths."""

from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send


def prefix_of(scope: Scope) -> str:
    return str(scope.get("path_prefix", ""))


class PathPrefix:
    def __init__(self, app: ASGIApp, prefix: str) -> None:
        self._app = app
        self._prefix = prefix

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        # Another ASGI server's own prefix counts too. Left on the path, it would hide /v1 from the check of keys.
        if scope["type"] != "http" or not (prefix := scope.get("root_path") or self._prefix):
            return await self._app(scope, receive, send)
        if scope["path"] == prefix:  # the page's addresses are relative to the slash
            query = scope["query_string"].decode("latin-1")
            return await RedirectResponse(f"{prefix}/?{query}" if query else f"{prefix}/")(scope, receive, send)
        scope = {**scope, "root_path": "", "path_prefix": prefix}
        if scope["path"].startswith(f"{prefix}/"):
            scope["path"] = scope["path"].removeprefix(prefix)
            scope["raw_path"] = (scope.get("raw_path") or b"").removeprefix(prefix.encode())

        async def send_with_prefix(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if location := headers.get("location"):
                    url = urlsplit(location)
                    headers["location"] = url._replace(scheme="", netloc="", path=prefix + url.path).geturl()
            await send(message)

        return await self._app(scope, receive, send_with_prefix)
