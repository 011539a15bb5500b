"""One Redis URL, as the two libraries that read it each need it spelt."""

import re
from typing import Any
from urllib.parse import quote, urlencode

_CELERY_OPTIONS = (
    "client_name",
    "health_check_interval",
    "retry_on_timeout",
    "socket_connect_timeout",
    "socket_keepalive",
    "socket_timeout",
)


def for_redis(url: str) -> str:
    """Celery's manual writes ssl_cert_reqs=CERT_REQUIRED, which redis-py knows only as `required`."""
    return re.sub(r"(?i)([?&]ssl_cert_reqs=)(?:CERT_)?(\w+)", lambda found: found[1] + found[2].lower(), url)


def for_celery(url: str) -> tuple[str, dict[str, Any]]:
    """The URL and the transport's options. Celery takes a query's options for arguments of its own, and fails."""
    from redis.connection import parse_url  # slow to import

    parts: dict[str, Any] = dict(parse_url(for_redis(url)))  # type: ignore[no-untyped-call]
    user, password = (quote(parts.get(name) or "", safe="") for name in ("username", "password"))
    login = f"{user}:{password}@" if user or password else ""
    options = {name: parts[name] for name in _CELERY_OPTIONS if name in parts}
    if url.startswith("unix:"):
        return f"redis+socket://{login}{quote(parts['path'])}?virtual_host={parts.get('db', 0)}", options
    host = f"[{parts['host']}]" if ":" in parts["host"] else parts["host"]
    address = f"{login}{host}:{parts.get('port', 6379)}/{parts.get('db', 0)}"
    if not url.startswith("rediss:"):
        return f"redis://{address}", options
    # Left to itself, Celery would trust any certificate.
    tls = {"ssl_cert_reqs": "required"} | {name: value for name, value in parts.items() if name.startswith("ssl_")}
    return f"rediss://{address}?{urlencode(tls)}", options
