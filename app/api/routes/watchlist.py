"""The route of the watchlist."""

from fastapi import APIRouter, Request, Response

from app.api import openapi
from app.api.request_bodies import read_options
from app.api.table_responses import table_response
from app.api.work_queues import run_in_thread
from app.database import database_of
from schemas.watchlist import WatchlistOptions, WatchlistRow
from services.histories.watchlist import watchlist
from services.inputs.errors import NotAcceptable
from services.tables import negotiate

router = APIRouter(prefix="/v1", tags=["firms"])

_HEADERS = {"X-Date": "The list's date", "X-Total-Rows": "The firms that match, whatever `limit` and `offset` are"}


@router.get(
    "/watchlist",
    openapi_extra={"parameters": openapi.query_parameters(WatchlistOptions)},
    responses=openapi.problems(NotAcceptable)
    | {200: openapi.table_answer(openapi.inline_schema(WatchlistRow), "A row for each firm", _HEADERS)},
)
async def get_watchlist(request: Request) -> Response:
    """Every firm's credit score as it stood on a date, its change over the lookback, and a signal with its reason."""
    options, format = read_options(request, WatchlistOptions), negotiate(request.headers.get("accept"))

    def work() -> Response:
        found = watchlist(database_of(request), options)
        return table_response(found.rows, format, {"X-Date": found.date.isoformat(), "X-Total-Rows": str(found.total)})

    return await run_in_thread(request, work)
