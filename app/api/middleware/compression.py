"""Gzips an answer where the client asks for that and it saves time."""

import re
from functools import lru_cache
from ipaddress import ip_address

from starlette.middleware.gzip import DEFAULT_EXCLUDED_CONTENT_TYPES, GZipMiddleware
from starlette.types import ASGIApp, Receive, Scope, Send

from services.tables import Format

_SMALLEST_BYTES = 1400  # anything less fits one packet as it is
_PACKED = (*DEFAULT_EXCLUDED_CONTENT_TYPES, Format.PARQUET, Format.XLSX)
_TAKES_GZIP = re.compile(rb"(^|,)\s*gzip\s*(,|$|;\s*q=(1|0\.0*[1-9]))")
# Browsers, requests, httpx and Node send these unasked.
_DEFAULT = re.compile(rb"(br, ?)?gzip, ?(compress, ?)?deflate")


class Compression:
    """gzip packs figures at about 50 MB a second, and a local network carries them faster than that.

    So a client nearby gets the answers of /v1 packed only if its Accept-Encoding was chosen, and is not a default.
    """

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        # On figures, a higher level takes several times as long and saves a tenth more.
        self._quickly = GZipMiddleware(app, _SMALLEST_BYTES, 1, 2**15, exclude_content_types=_PACKED)
        self._tightly = GZipMiddleware(app, _SMALLEST_BYTES, 5, 2**15, exclude_content_types=_PACKED)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await self._chosen(scope)(scope, receive, send)

    def _chosen(self, scope: Scope) -> ASGIApp:
        accepted = next((value for name, value in scope.get("headers", ()) if name == b"accept-encoding"), b"")
        if not _TAKES_GZIP.search(accepted):
            return self._app
        if not scope["path"].startswith("/v1/"):
            return self._tightly
        client = scope.get("client")
        return self._app if _DEFAULT.match(accepted) and _is_nearby(client[0] if client else "") else self._quickly


@lru_cache(1024)
def _is_nearby(host: str) -> bool:
    try:
        return ip_address(host).is_private
    except ValueError:  # no network lies between
        return True
