"""Writes the client's typed methods from the OpenAPI document."""

import keyword
import re
import subprocess
import sys
import textwrap
from pathlib import Path
from typing import NamedTuple

from app.api.openapi import FILLS
from app.api.openapi_document.references import Json, followed
from schemas.tables import TableOptions
from scripts.client_types import Types
from services.tables import DIRECT_LIMITS, Format

PACKAGE = Path(__file__).parent.parent / "client" / "obligor_client"
_METHODS = """\
import datetime
from collections.abc import Mapping, Sequence
from typing import Any, Literal

from obligor_client import types
from obligor_client._calls import Calls
from obligor_client._steps import Steps, call
from obligor_client._tables import Into, Table
from obligor_client._values import segment

class Methods(Calls):
"""
_OF_TABLES = {
    "table": "A pandas or polars frame, a list of dicts, or a file's path.",
    "into": '"rows" for a list of dicts, "pandas", "polars", or a path to write to.',
    "**options": "A value for the rows that lack it, or how to read the table.",
}


class _Argument(NamedTuple):
    name: str
    schema: Json
    description: str
    required: bool

    @property
    def variable(self) -> str:
        return self.name + "_" * keyword.iskeyword(self.name)


def client_files(document: Json) -> dict[Path, str]:
    types, methods, analyses = Types(document), [], {}
    paths = document["paths"]
    for path, operations in paths.items():
        for method, operation in operations.items():
            # Batches, jobs' submissions and their results have one method each, for every calculation.
            is_by_name = path.endswith("/batch") or (path.startswith("/v1/jobs/") and method == "post")
            if path.startswith("/v1/") and not is_by_name and operation["operationId"] != "get_job_result":
                name = path.removeprefix("/v1/")
                if method == "post" and f"/v1/jobs/{name}" in paths and f"{path}/batch" not in paths:
                    analyses[name] = operation["operationId"]
                methods.append(_method(document, types, method.upper(), path, operation, name in analyses))
    formats = {f".{'arrows' if f == Format.ARROW_STREAM else f.name.lower()}": f.value for f in Format}
    service = (
        f"__version__ = {document['info']['version']!r}\n\nDIRECT_ROWS = {DIRECT_LIMITS.rows:_}\n"
        f"DIRECT_BYTES = {DIRECT_LIMITS.bytes:_}\nFORMATS = {formats!r}\nANALYSES = {analyses!r}"
    )
    files = {
        "_methods.py": ("A typed method for each call", _METHODS + textwrap.indent("\n".join(methods), "    ")),
        "types.py": ("The types of the answers", types.module()),
        "_service.py": ("The service's version, limits and formats", service),
    }
    note = "`make openapi` writes this file."
    return {PACKAGE / name: _formatted(f'"""{what}. {note}"""\n\n{code}', name) for name, (what, code) in files.items()}


def _method(document: Json, types: Types, method: str, path: str, operation: Json, is_analysis: bool) -> str:
    body = followed(_json_schema(document, operation.get("requestBody", {})), document)
    answer = _json_schema(document, next(r for status, r in operation["responses"].items() if status.startswith("2")))
    takes_table, gives_table = "items" in body, "items" in answer
    ids, query = [], []
    for parameter in (followed(parameter, document) for parameter in operation.get("parameters", ())):
        name, description = parameter["name"], parameter["description"]
        if parameter["in"] == "path":
            ids.append(name)
        elif not (takes_table and (description.startswith(FILLS) or name in TableOptions.model_fields)):
            query.append(_Argument(name, parameter["schema"], description, parameter.get("required", False)))
    fields = [
        _Argument(name, field, followed(field, document).get("description", ""), name in body.get("required", ()))
        for name, field in body.get("properties", {}).items()
    ]
    named = sorted([*fields, *query], key=lambda argument: not argument.required)
    keywords = [_declaration(argument, types) for argument in named] + ['into: Into = "rows"'] * gives_table
    signature = ["self", "/", *(f"{name}: str" for name in ids), *["table: Table"] * takes_table]
    signature += ["*", *keywords] * bool(keywords) + ["**options: Any"] * takes_table

    url = "f" * bool(ids) + repr(re.sub(r"\{(\w+)\}", r"{segment(\1)}", path))
    name, options = repr(path.removeprefix("/v1/")), _as_dict(query, *["**options"] * takes_table)
    if takes_table:
        steps = f"_analyse_table({name}, {options}, table)" if is_analysis else f"_post_table({url}, {options}, table)"
    elif gives_table:
        steps = f"_get_table({url}, {options}, into)"
    elif is_analysis:
        steps = f"_analyse_object({name}, {_as_dict(fields)})"
    else:
        steps = f"_request({method!r}, {url}, {options}, {_as_dict(fields) if body else ''})".replace(", )", ")")
    returns = "Any" if gives_table else types.annotation(answer, prefix="types.") if answer else "None"

    explained = {"table": _OF_TABLES["table"]} if takes_table else {}
    explained |= {argument.variable: _explanation(argument, document) for argument in named}
    explained |= {key: _OF_TABLES[key] for key in ["into"] * gives_table + ["**options"] * takes_table}
    return (
        f"@call\ndef {operation['operationId'].partition('_v1_')[0]}({', '.join(signature)}) -> Steps[{returns}]:\n"
        + textwrap.indent(f'"""{_docstring(operation, explained)}\n"""\nreturn self.{steps}\n', "    ")
    )


def _json_schema(document: Json, body: Json) -> Json:
    return followed(body, document).get("content", {}).get(Format.JSON, {}).get("schema", {})


def _declaration(argument: _Argument, types: Types) -> str:
    kind = types.annotation(argument.schema, prefix="types.", is_argument=True)
    if re.search("as JSON|write it as", argument.description) and kind == "str":
        kind = "str | Mapping[str, Any] | Sequence[Mapping[str, Any]]"
    optional = f"{kind.removesuffix(' | None')} | None = None"
    return f"{argument.variable}: {kind if argument.required else optional}"


def _as_dict(arguments: list[_Argument], *more: str) -> str:
    return "{" + ", ".join([*(f"{argument.name!r}: {argument.variable}" for argument in arguments), *more]) + "}"


def _explanation(argument: _Argument, document: Json) -> str:
    default = followed(argument.schema, document).get("default")
    return argument.description.removesuffix(".") + ("." if default is None else f". By default {default!r}.")


def _docstring(operation: Json, arguments: dict[str, str]) -> str:
    # FastAPI makes up a summary from the function's name where a route has none.
    has_summary = not operation["summary"].istitle()
    paragraphs = [f"{operation['summary']}."] * has_summary + [operation["description"]]
    text = "\n\n".join(textwrap.fill(paragraph, 108) for paragraph in paragraphs)
    lines = [
        textwrap.fill(f"{name}: {what}", 108, initial_indent=" " * 4, subsequent_indent=" " * 8)
        for name, what in arguments.items()
    ]
    return "\n".join([text, *["\nArgs:"] * bool(lines), *lines]).replace("\\", "\\\\")


def _formatted(code: str, name: str) -> str:
    for command in (["check", "--select", "F401,I", "--fix-only", "--quiet"], ["format"]):
        ruff = [sys.executable, "-m", "ruff", *command, "--stdin-filename", str(PACKAGE / name)]
        code = subprocess.run(ruff, input=code, stdout=subprocess.PIPE, encoding="utf-8", check=True).stdout
    return code
