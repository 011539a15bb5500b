"""Whether the service is alive, whether it is ready, and its metrics."""

import asyncio

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from app.api.openapi import problems
from app.database import database_of
from app.warmup import Warmup
from obligor import __version__
from schemas.health import Health
from services.inputs.errors import Unavailable

router = APIRouter(tags=["service"])


@router.head("/health", include_in_schema=False)
@router.get("/health", summary="The process is alive")
async def health() -> Health:
    return Health(status="ok", version=__version__)


@router.head("/ready", include_in_schema=False)
@router.get("/ready", summary="The kernels are warm and the database answers", responses={503: problems()[503]})
async def ready(request: Request) -> Health:
    warmup: Warmup = request.app.state.warmup
    if warmup.failed:
        raise Unavailable(f"{warmup.failed[0]} failed at start-up; the log has the cause.", code="warm_up_failed")
    if not warmup.is_done:
        raise Unavailable("The kernels are being compiled.", code="warming_up")
    await _ping_database(request)
    return Health(status="ready", version=__version__)


@router.get(
    "/metrics", summary="Prometheus metrics", response_class=PlainTextResponse, responses={401: problems()[401]}
)
async def metrics(request: Request) -> Response:
    return Response(await asyncio.to_thread(request.app.state.metrics.exposition), media_type=CONTENT_TYPE_PLAIN_0_0_4)


async def _ping_database(request: Request) -> None:
    """Callers need no key, so those that come together share one ping: one thread and one connection."""
    ping: asyncio.Task[None] | None = getattr(request.app.state, "ping", None)
    if ping is None or ping.done():
        ping = request.app.state.ping = asyncio.create_task(asyncio.to_thread(database_of(request).ping))
    await asyncio.shield(ping)
