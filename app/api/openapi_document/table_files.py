"""The formats of a table other than JSON.

Generators take a body with several formats for a union of them, or fail on it. So `content` lists JSON alone, and
`x-alternative` points to the other formats. The docs page gets them back in `content`, for its file picker.
"""

import polars as pl

from app.api.openapi_document.outputs_option import offer_outputs
from app.api.openapi_document.references import Json, copied, followed, operations, reference
from services.tables import Format

ALTERNATIVE = "x-alternative"
_NAME = "TableFile"
_DESCRIPTIONS = {
    "requestBodies": "A table as JSON. It may also be CSV, xlsx, Parquet or Arrow, raw or as a form's `file`.",
    "responses": "The table in the format that `Accept` asks for: CSV, xlsx, Parquet or Arrow.",
}


def set_files_apart(document: Json) -> None:
    for operation in operations(document):
        bodies = {"requestBodies": operation.get("requestBody", {}), "responses": operation["responses"].get("200", {})}
        for kind, body in bodies.items():
            if Format.CSV in (content := body.get("content", {})):
                files = {"description": _DESCRIPTIONS[kind], "content": content}
                body["content"] = {Format.JSON.value: content.pop(Format.JSON)}
                # Every table has the same formats. One that had not would keep its own in place.
                is_usual = document["components"].setdefault(kind, {}).setdefault(_NAME, files) == files
                body[ALTERNATIVE] = reference(kind, _NAME) if is_usual else files
                body.setdefault("description", _DESCRIPTIONS[kind])


def with_every_format(published: Json) -> Json:
    """A copy that lists all of a table's formats in `content`, with the example as CSV too, and offers `outputs`."""
    document: Json = copied(published)
    offer_outputs(document)
    for operation in operations(document):
        for place in (operation.get("requestBody", {}), operation["responses"].get("200", {})):
            if alternative := (body := followed(place, document)).get(ALTERNATIVE):
                content = body["content"]  # the component's own, where it is one
                content |= followed(alternative, document)["content"]
                if example := content[Format.JSON].get("example"):
                    csv = pl.DataFrame(example, infer_schema_length=None).write_csv()
                    content[Format.CSV.value] = content[Format.CSV] | {"example": csv}
    return document
