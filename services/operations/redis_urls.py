"""One Redis URL, as the two libraries that read it each need it spelt."""

import re
from typing import Any, NamedTuple
from urllib.parse import quote, urlsplit

_CELERY_OPTIONS = (
    "client_name",
    "health_check_interval",
    "retry_on_timeout",
    "socket_connect_timeout",
    "socket_keepalive",
    "socket_timeout",
)


class CeleryAddress(NamedTuple):
    url: str
    transport_options: dict[str, Any]
    tls: dict[str, Any] | None = None


def for_redis(url: str) -> str:
    """Celery's manual writes ssl_cert_reqs=CERT_REQUIRED, which redis-py knows only as `required`."""
    return re.sub(r"(?i)([?&]ssl_cert_reqs=)(?:CERT_)?(\w+)", lambda found: found[1] + found[2].lower(), url)


def is_usable(url: str) -> bool:
    """Whether redis-py knows each option, and its value. It would otherwise say so only when it first connects."""
    import redis  # slow to import

    try:
        redis.ConnectionPool.from_url(for_redis(url)).make_connection()  # which opens no socket
    except (TypeError, ValueError, redis.RedisError):
        return False
    return True


def for_celery(url: str) -> CeleryAddress:
    """Without a query, as Celery fails on most of its options and takes the others for text."""
    from redis.connection import parse_url  # slow to import

    parts: dict[str, Any] = dict(parse_url(for_redis(url)))  # type: ignore[no-untyped-call]
    user, password = (quote(parts.get(name) or "", safe="") for name in ("username", "password"))
    login = f"{user}:{password}@" if user or password else ""
    options = {name: parts[name] for name in _CELERY_OPTIONS if name in parts}
    if "path" in parts:
        return CeleryAddress(f"redis+socket://{login}{quote(parts['path'])}?virtual_host={parts.get('db', 0)}", options)
    host = f"[{parts['host']}]" if ":" in parts["host"] else parts["host"]
    address = f"{login}{host}:{parts.get('port', 6379)}/{parts.get('db', 0)}"
    if urlsplit(url).scheme != "rediss":
        return CeleryAddress(f"redis://{address}", options)
    # Left to itself, Celery would trust any certificate.
    tls = {"ssl_cert_reqs": "required"} | {name: value for name, value in parts.items() if name.startswith("ssl_")}
    return CeleryAddress(f"rediss://{address}", options, tls)
