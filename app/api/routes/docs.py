"""The OpenAPI document and its page, with addresses that hold below a path prefix."""

import orjson
from fastapi import APIRouter, Request, Response
from fastapi.openapi.docs import get_swagger_ui_html

from app.api.middleware.path_prefix import prefix_of

ASSETS = "/static-offline-docs"

router = APIRouter(include_in_schema=False)


@router.api_route("/openapi.json", methods=["GET", "HEAD"])
def document(request: Request) -> Response:
    servers = {"servers": [{"url": prefix}]} if (prefix := prefix_of(request.scope)) else {}
    return Response(orjson.dumps(request.app.openapi() | servers), media_type="application/json")


@router.api_route("/docs", methods=["GET", "HEAD"])
async def docs(request: Request) -> Response:
    prefix = prefix_of(request.scope)
    return get_swagger_ui_html(
        openapi_url=f"{prefix}/openapi.json",
        title="Obligor - Swagger UI",
        swagger_js_url=f"{prefix}{ASSETS}/swagger-ui-bundle.js",
        swagger_css_url=f"{prefix}{ASSETS}/swagger-ui.css",
        swagger_favicon_url=f"{prefix}{ASSETS}/favicon.png",
        swagger_ui_parameters={"validatorUrl": None, "tryItOutEnabled": True, "defaultModelsExpandDepth": 0},
    )
