"""The route that tests every stored firm for mean reversion."""

from fastapi import APIRouter, Request, Response

from app.api import openapi
from app.api.request_bodies import read_options
from app.api.table_responses import format_headers, table_response
from app.api.work_queues import run_in_thread
from app.database import database_of
from schemas.studies.reversion import StoredFirmsAnswer, StoredFirmsOptions
from services.histories.reversion_study import stored_reversion
from services.models.studies.reversion import MEAN_REVERSION
from services.operations.flat_tables import answer_format, flat_table
from services.operations.json_answers import to_json
from services.tables import Format

router = APIRouter()


@router.get(
    "/mean-reversion",
    response_model=StoredFirmsAnswer,
    openapi_extra={"parameters": openapi.query_parameters(StoredFirmsOptions)},
    responses=openapi.problems() | {200: openapi.flat_answer(MEAN_REVERSION)},
)
async def get_mean_reversion_of_all(request: Request) -> Response:
    """The DF-GLS test on every firm's stored asset and equity volatilities, with the rejections counted by rating."""
    options = read_options(request, StoredFirmsOptions)
    format = answer_format(MEAN_REVERSION, request.headers.get("accept"))

    def work() -> Response:
        answer = to_json(stored_reversion(database_of(request), options))
        if format == Format.JSON:
            return Response(answer, headers=format_headers(format), media_type=format)
        return table_response(flat_table(MEAN_REVERSION, answer), format)

    return await run_in_thread(request, work)
