"""The routes of firm histories."""

from collections.abc import Callable
from typing import Annotated, Any
from urllib.parse import quote, unquote

from fastapi import APIRouter, Depends, Path, Request, Response
from fastapi.routing import APIRoute
from starlette.routing import Match
from starlette.types import Scope

from app.api import openapi
from app.api.request_bodies import read_object, read_options, read_upload, refuse_body
from app.api.routes import reversion_study
from app.api.table_responses import table_response
from app.api.work_queues import run_in_thread
from app.database import database_of
from schemas import histories as schemas
from schemas.base import Options
from schemas.observations import Observation, ObservationOfAnyFirm, UploadReport, Withdrawal
from services.histories import calibration, firms, history, observations, reversion
from services.histories.models import MODELS, outputs_of
from services.histories.uploads import UPLOAD_LIMITS
from services.inputs.columns import columns_of
from services.inputs.errors import Conflict, InvalidInput, NotAcceptable, NotFound, ObligorError, UnsupportedMedia
from services.inputs.validation import parse_request
from services.operations.json_answers import to_json
from services.tables import Format, negotiate

_EXAMPLE = [  # invented
    {"date": "2025-03-31", "equity": 61.5, "equity_vol": 0.42, "debt": 50, "rate": 0.04},
    {"date": "2025-04-01", "equity": 60.2, "equity_vol": 0.43},
]


class _EncodedRoute(APIRoute):
    """Matches the path as it was sent, so that the id BRK%2FB is one segment of it."""

    def matches(self, scope: Scope) -> tuple[Match, Scope]:
        if b"%" in (raw := scope.get("raw_path") or b""):
            segments = (unquote(segment, errors="surrogateescape") for segment in raw.split(b"/"))
            scope = {**scope, "path": "/".join(s.replace("%", "%25").replace("/", "%2F") for s in segments)}
        return super().matches(scope)


async def _decoded(
    firm_id: Annotated[str, Path(description="Percent-encoded, as in BRK%2FB", examples=["ACME"])],
) -> str:
    try:
        return unquote(firm_id.encode())
    except UnicodeError:
        raise InvalidInput("firm_id must be percent-encoded UTF-8.", field="firm_id") from None


FirmId = Annotated[str, Depends(_decoded)]
router = APIRouter(prefix="/v1", tags=["firms"], route_class=_EncodedRoute)


async def _json(request: Request, work: Callable[..., Any], *arguments: Any) -> Response:
    body = await run_in_thread(request, lambda: to_json(work(database_of(request), *arguments)))
    return Response(body, media_type=Format.JSON)


def _documented(
    options: type[Options], *errors: type[ObligorError], more: dict[int | str, Any] | None = None
) -> dict[str, Any]:
    return {
        "openapi_extra": {"parameters": openapi.query_parameters(options)},
        "responses": openapi.problems(*errors) | (more or {}),
    }


def _row_schema(columns: dict[str, Any], **others: tuple[Any, str]) -> dict[str, Any]:
    """Of a table's row: a date, figures that may be null, and other columns by type and description."""
    return {
        "type": "object",
        "properties": {"date": {"type": "string", "format": "date"}}
        | {
            name: {"type": [c.schema["type"], "null"], "description": c.schema["description"]}
            for name, c in columns.items()
        }
        | {name: {"type": kind, "description": text} for name, (kind, text) in others.items()},
        "required": ["date", *others],
    }


_FIGURES = {name: column for name, column in columns_of(Observation).items() if name != "date"}
_OBSERVATION_ROW = _row_schema(_FIGURES, recorded_at=("string", "When this version of the date was stored"))
_HISTORY_ROW = _row_schema(
    {name: c for model in MODELS for name, c in outputs_of(model).items()}
    | {name: _FIGURES[name] for model in MODELS.values() for name in (*model.inputs, *model.terms)}
    | {"equity_return": _FIGURES["past_year_return"]},
    status=("string", "`ok`, `stale`, `not_calibrated`, or why the date has no figures"),
    message=(["string", "null"], "What to change, or the date's warnings"),
    stale=("boolean", "Whether the outputs predate a change to the observations"),
    model=("string", "The model asked for"),
    calibration_id=(["integer", "null"], "The calibration that gave the outputs; its settings are in X-Settings"),
    code_version=(["string", "null"], "The release of Obligor that made that calibration"),
)
_HISTORY_HEADERS = {"X-Settings": "The calibration's settings, as JSON", "X-Rows-Failed": "Rows that are not ok"}


@router.get("/firms", response_model=schemas.FirmList, **_documented(schemas.FirmListOptions))
async def list_firms(request: Request) -> Response:
    """A page of firms, each with the last result of its most recent calibration."""
    return await _json(request, firms.list_firms, read_options(request, schemas.FirmListOptions))


@router.put(
    "/firms/{firm_id}",
    response_model=schemas.FirmDetail,
    responses=openapi.problems() | {201: {"model": schemas.FirmDetail, "description": "The firm is new"}},
    openapi_extra=openapi.object_request(schemas.FirmLabels, {"name": "Acme", "sector": "Retail", "rating": "BBB"}),
)
async def put_firm(request: Request, firm_id: FirmId) -> Response:
    """Create a firm, or replace its name, sector and rating. Its observations and results stay."""
    read_options(request, Options)
    labels = parse_request(schemas.FirmLabels, await read_object(request) or b"{}")
    firm, is_new = await run_in_thread(request, lambda: firms.put_firm(database_of(request), firm_id, labels))
    headers = {"Location": f"/v1/firms/{quote(firm_id, safe='')}"} if is_new else None
    return Response(to_json(firm), 201 if is_new else 200, headers, Format.JSON)


@router.get("/firms/{firm_id}", response_model=schemas.FirmDetail, **_documented(schemas.FirmOptions, NotFound))
async def get_firm(request: Request, firm_id: FirmId) -> Response:
    """A firm, the span of its observations and its latest result."""
    return await _json(request, firms.get_firm, firm_id, read_options(request, schemas.FirmOptions))


@router.delete("/firms/{firm_id}", status_code=204, **_documented(Options, NotFound))
async def delete_firm(request: Request, firm_id: FirmId) -> Response:
    """Erase a firm with every version of its observations and results. `as_of` does not bring them back."""
    read_options(request, Options)
    await run_in_thread(request, lambda: firms.delete_firm(database_of(request), firm_id))
    return Response(status_code=204)


@router.post(
    "/observations",
    response_model=UploadReport,
    responses=openapi.problems(UnsupportedMedia),
    openapi_extra=openapi.table_request(ObservationOfAnyFirm, [{"firm_id": "ACME", **r} for r in _EXAMPLE]),
)
async def store_observations(request: Request) -> Response:
    """Store observations of any firms, whole or not at all. Unknown firms are created."""
    async with read_upload(request, UPLOAD_LIMITS) as (upload, query):
        return await _json(request, observations.store_observations, upload, query)


@router.post(
    "/firms/{firm_id}/observations",
    response_model=UploadReport,
    responses=openapi.problems(NotFound, UnsupportedMedia),
    openapi_extra=openapi.table_request(Observation, _EXAMPLE),
)
async def store_firm_observations(request: Request, firm_id: FirmId) -> Response:
    """Store observations of a known firm, whole or not at all. A different figure restates the stored one."""
    async with read_upload(request, UPLOAD_LIMITS) as (upload, query):
        return await _json(request, observations.store_observations, upload, query, firm_id)


@router.get(
    "/firms/{firm_id}/observations",
    **_documented(
        schemas.ObservationOptions,
        NotFound,
        NotAcceptable,
        more={200: openapi.table_answer(_OBSERVATION_ROW, "By date")},
    ),
)
async def get_observations(request: Request, firm_id: FirmId) -> Response:
    """The figures as they were sent, with nothing carried forward or estimated."""
    options, format = read_options(request, schemas.ObservationOptions), negotiate(request.headers.get("accept"))
    return await run_in_thread(
        request,
        lambda: table_response(observations.stored_observations(database_of(request), firm_id, options), format),
    )


@router.delete("/firms/{firm_id}/observations", response_model=Withdrawal, **_documented(schemas.DateRange, NotFound))
async def withdraw_observations(request: Request, firm_id: FirmId) -> Response:
    """Take dates out of the history. An earlier `as_of` still shows them."""
    return await _json(request, observations.withdraw_observations, firm_id, read_options(request, schemas.DateRange))


@router.post(
    "/firms/{firm_id}/calibrations",
    response_model=schemas.CalibrationOutcome,
    **_documented(schemas.CalibrationOptions, NotFound),
)
async def calibrate_firm(request: Request, firm_id: FirmId) -> Response:
    """Calibrate every stored date and store the results. A date that cannot be calibrated gets its own status."""
    options = read_options(request, schemas.CalibrationOptions)
    await refuse_body(request)
    await request.app.state.warmup.wait_for("calibrations")
    return await _json(request, calibration.calibrate_firm, firm_id, options)


@router.get(
    "/firms/{firm_id}/calibrations",
    response_model=schemas.CalibrationList,
    **_documented(schemas.PageOptions, NotFound),
)
async def list_calibrations(request: Request, firm_id: FirmId) -> Response:
    """The model, settings and release behind each stored calibration."""
    return await _json(request, calibration.list_calibrations, firm_id, read_options(request, schemas.PageOptions))


@router.get(
    "/firms/{firm_id}/history",
    **_documented(
        schemas.HistoryOptions,
        NotFound,
        NotAcceptable,
        more={200: openapi.table_answer(_HISTORY_ROW, "By date, with the model's own columns", _HISTORY_HEADERS)},
    ),
)
async def get_history(request: Request, firm_id: FirmId) -> Response:
    """Inputs and stored results for each date that has equity."""
    options, format = read_options(request, schemas.HistoryOptions), negotiate(request.headers.get("accept"))

    def work() -> Response:
        found = history.read_history(database_of(request), firm_id, options)
        settings = dict(sorted(found.calibration.settings.items())) if found.calibration else None
        headers = {"X-Settings": to_json(settings).decode(), "X-Rows-Failed": str((found.rows["status"] != "ok").sum())}
        return table_response(found.rows, format, headers)

    return await run_in_thread(request, work)


@router.get(
    "/firms/{firm_id}/mean-reversion",
    response_model=schemas.FirmReversion,
    **_documented(schemas.ReversionOptions, NotFound, Conflict),
)
async def get_mean_reversion(request: Request, firm_id: FirmId) -> Response:
    """The DF-GLS unit-root test on the stored asset and equity volatilities, side by side."""
    return await _json(request, reversion.firm_reversion, firm_id, read_options(request, schemas.ReversionOptions))


router.include_router(reversion_study.router)
