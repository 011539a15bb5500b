"""Keeps the pages of other sites from using a browser to reach this server.

Such a page can send a form or a `text/plain` POST without asking first. It can also point its own name at this
server's address (DNS rebinding), after which the browser lets it do anything; only the `Host` gives that away.
"""

import ipaddress
import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from functools import lru_cache

from fastapi import FastAPI
from starlette.middleware.cors import CORSMiddleware
from starlette.types import ASGIApp, Receive, Scope, Send

from app.api.error_responses import problem_response
from app.settings import Settings
from services.inputs.errors import Forbidden

_PROBES = ("/health", "/ready")  # which a load balancer asks under any name


def guard_against_other_sites(app: FastAPI, settings: Settings) -> None:
    """No page can send a key that it does not have, so with keys each check waits for its setting."""
    if settings.origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.origins,
            allow_methods=["*"],
            allow_headers=["*"],
            allow_private_network=True,
            expose_headers=["*"],  # which browsers honour, as a key is not a credential in their sense
        )
    hosts = settings.hosts if settings.hosts or not settings.keys else ["*"]
    origins = settings.origins if settings.origins or not settings.keys else ["*"]
    if (hosts, origins) != (["*"], ["*"]):
        app.add_middleware(RefuseOtherSites, hosts, origins)


class RefuseOtherSites:
    def __init__(self, app: ASGIApp, hosts: Sequence[str], origins: Sequence[str]) -> None:
        self._app = app
        self._hosts = tuple(hosts)
        self._origins = frozenset(origin.encode() for origin in origins)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and (refusal := self._refusal(scope)):
            return await problem_response(refusal)(scope, receive, send)
        return await self._app(scope, receive, send)

    def _refusal(self, scope: Scope) -> Forbidden | None:
        headers = dict(scope["headers"])
        host = headers.get(b"host", b"localhost")[:300]
        if not _is_own_host(host, self._hosts) and scope["path"] not in _PROBES:
            detail = f"This server does not answer to {_shown(host)}. Add the name to OBLIGOR_ALLOWED_HOSTS."
            return Forbidden(detail, code="host_not_allowed")
        origin, site = headers.get(b"origin"), headers.get(b"sec-fetch-site")
        # A link may be followed: without CORS, the page that holds it cannot read the answer.
        if (origin is None and site is None) or scope["method"] in ("GET", "HEAD"):
            return None
        # The browser's own word comes first, as a proxy may have changed the Host.
        is_own = site in (b"same-origin", b"none") if site else (origin or b"").partition(b"://")[2] == host.lower()
        if is_own or origin in self._origins or b"*" in self._origins:
            return None
        page = _shown(origin) if origin else "another site"
        detail = f"A page of {page} may not call this server. Add its origin to OBLIGOR_ALLOWED_ORIGINS."
        return Forbidden(detail, code="origin_not_allowed")


@lru_cache(64)
def _is_own_host(host: bytes, allowed: tuple[str, ...]) -> bool:
    """Nobody can register an address, `localhost` or a name without a dot, such as a container's."""
    name = re.sub(r":\d*$", "", host.decode("latin-1").lower())
    if not allowed and re.fullmatch(r"[\w-]+", name):
        return True
    try:
        return bool(ipaddress.ip_address(name.strip("[]")))
    except ValueError:
        return any(fnmatchcase(name.removesuffix("."), own) for own in ("localhost", "*.localhost", *allowed))


def _shown(value: bytes) -> str:
    return value[:100].decode(errors="replace")
