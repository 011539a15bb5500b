"""The OpenAPI document and its page, with addresses that hold below a path prefix."""

import orjson
from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse

from app.api.middleware.path_prefix import prefix_of
from app.api.openapi_document.page import docs_page
from app.api.openapi_document.table_files import with_every_format

ASSETS = "/static-offline-docs"

router = APIRouter(include_in_schema=False)


@router.api_route("/openapi.json", methods=["GET", "HEAD"])
def document(request: Request) -> Response:
    servers = {"servers": [{"url": prefix}]} if (prefix := prefix_of(request.scope)) else {}
    published = request.app.openapi()
    if request.query_params.get("formats") == "all":
        published = with_every_format(published)
    return Response(orjson.dumps(published | servers), media_type="application/json")


@router.api_route("/docs", methods=["GET", "HEAD"])
async def docs(request: Request) -> Response:
    return HTMLResponse(docs_page(prefix_of(request.scope), ASSETS))
