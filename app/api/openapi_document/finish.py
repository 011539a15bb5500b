"""Turns what FastAPI writes of the routes into a document that people and client generators can use."""

from app.api.openapi_document.components import share_components
from app.api.openapi_document.job_results import type_job_results
from app.api.openapi_document.references import Json, copied
from app.api.openapi_document.table_files import set_files_apart
from app.api.openapi_document.tags import explain
from app.api.openapi_document.type_names import name_types


def finish(routes: Json) -> Json:
    document: Json = copied(routes)  # The steps change it in place, so no part may be shared.
    for step in (explain, set_files_apart, name_types, type_job_results, share_components):
        step(document)
    return document
