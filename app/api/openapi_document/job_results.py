"""What a job's result can be."""

from app.api.openapi_document.references import Json, followed, reference
from services.catalog import OPERATIONS
from services.jobs.calibrations import COLUMNS
from services.tables import Format

_CALIBRATED = "CalibrationsResult"
_JSON_TYPES = {str: "string", float: "number", int: "integer", bool: "boolean"}


def type_job_results(document: Json) -> None:
    paths, schemas = document["paths"], document["components"]["schemas"]
    columns = {name: {"type": [_JSON_TYPES.get(kind, "string"), "null"]} for name, kind in COLUMNS.to_python().items()}
    schemas[_CALIBRATED] = {"type": "object", "properties": columns, "required": list(columns)}
    results: list[Json] = [{"type": "array", "items": reference("schemas", _CALIBRATED)}]
    for name in OPERATIONS:
        direct = paths.get(f"/v1/{name}/batch") or paths[f"/v1/{name}"]
        if (schema := _answer(direct["post"])["schema"]) not in results:
            results.append(dict(schema))
    # A generated client takes the first type whose fields are all there, so a type comes before any that it extends.
    results.sort(key=lambda schema: -len(followed(schema.get("items", schema), document).get("required", ())))
    schemas["JobResult"] = {"description": "What the job's batch call or analysis gives", "anyOf": results}
    _answer(paths["/v1/jobs/{id}/result"]["get"])["schema"] = reference("schemas", "JobResult")


def _answer(operation: Json) -> Json:
    answer: Json = operation["responses"]["200"]["content"][Format.JSON]
    return answer
