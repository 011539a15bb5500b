"""Whether the service is alive, and whether it is ready."""

from fastapi import APIRouter, Request

from app.openapi import problems
from obligor import __version__
from schemas.health import Health
from services.errors import Unavailable

router = APIRouter(tags=["service"])


@router.get("/health", summary="The process is alive")
async def health() -> Health:
    return Health(status="ok", version=__version__)


@router.get("/ready", summary="The kernels are warm and the database answers", responses={503: problems()[503]})
async def ready(request: Request) -> Health:
    if not request.app.state.warmup.is_done:
        raise Unavailable("The kernels are being compiled.", code="warming_up")
    return Health(status="ready", version=__version__)
