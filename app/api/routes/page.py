"""Serves the page: the files of app/page, and the chart library that the plotly package ships."""

import mimetypes
from importlib.metadata import distribution
from pathlib import Path

from fastapi import APIRouter, Request, Response
from starlette.staticfiles import StaticFiles

_POLICY = (
    "default-src 'none'",
    "script-src 'self'",
    "connect-src 'self'",
    "img-src 'self'",
    "style-src 'self' 'unsafe-inline'",  # plotly writes its own style sheets and attributes
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
)
_HEADERS = {
    "Content-Security-Policy": "; ".join(_POLICY),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",  # kept, but checked each time, so that an upgrade never mixes old and new modules
}

# Some systems call .js plain text, which a browser refuses to run as a module.
mimetypes.add_type("text/javascript", ".js")

_OWN = StaticFiles(directory=Path(__file__).parents[2] / "page")
_PLOTLY = StaticFiles(directory=str(distribution("plotly").locate_file("plotly/package_data")))

router = APIRouter(include_in_schema=False)


@router.api_route("/", methods=["GET", "HEAD"])
async def page(request: Request) -> Response:
    return await _serve(_OWN, "index.html", request)


@router.api_route("/page/{path:path}", methods=["GET", "HEAD"])
async def page_file(request: Request, path: str) -> Response:
    return await _serve(_PLOTLY if path == "plotly.min.js" else _OWN, path, request)


async def _serve(folder: StaticFiles, path: str, request: Request) -> Response:
    response = await folder.get_response(path, request.scope)
    response.headers.update(_HEADERS)
    return response
