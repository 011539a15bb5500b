"""Reads a request's query and body, within the limits."""

import asyncio
from collections.abc import AsyncGenerator, AsyncIterator, Iterable
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from typing import IO, TypeVar
from urllib.parse import parse_qsl

from fastapi import Request
from pydantic import ValidationError
from starlette.datastructures import FormData
from starlette.formparsers import MultiPartException, MultiPartParser

from app.api.openapi_document.references import followed
from app.api.uploads import Uploads
from schemas.base import Options
from services.inputs.errors import InvalidInput, UnreadableTable, UnsupportedMedia
from services.inputs.validation import check_option_names, invalid_input
from services.operations.calls import MAX_OBJECT_BYTES
from services.tables import Limits, Upload
from services.tables.formats import BLOCK_BYTES
from services.tables.temporary_files import writing_to_disk

Chosen = TypeVar("Chosen", bound=Options)

OBJECT_LIMITS = Limits(0, MAX_OBJECT_BYTES, "A table goes to a route that takes one.")
_MOST_FIELD_BYTES = 4 * MAX_OBJECT_BYTES
_LISTS = ("columns", "percent")


def read_query(request: Request, more: Iterable[tuple[str, str]] = ()) -> dict[str, str]:
    query: dict[str, str] = {}
    text = request.scope["query_string"]
    for name, value in [*(parse_qsl(text.decode(errors="replace"), keep_blank_values=True) if text else ()), *more]:
        if query.get(name, value) != value:
            if name not in _LISTS and not _is_list(request, name):
                raise InvalidInput(f"{name[:100]} is given twice. Write a list with commas.", field=name[:100])
            value = f"{query[name]},{value}"
        query[name] = value
    return query


def _is_list(request: Request, name: str) -> bool:
    """Generated clients repeat an option for each of its values, whatever the document says of commas."""
    document = request.app.openapi()
    methods = document["paths"].get(request.scope["path"]) or document["paths"].get(request.scope["route"].path, {})
    operation = methods.get(request.method.lower(), {})
    options = (followed(option, document) for option in operation.get("parameters", ()))
    return any(option["name"] == name and option["schema"].get("type") == "array" for option in options)


def read_options(request: Request, model: type[Chosen]) -> Chosen:
    """The query of a call that takes only these options."""
    query = read_query(request)
    check_option_names(query, (field.alias or name for name, field in model.model_fields.items()))
    try:
        return model.model_validate(query)
    except ValidationError as error:
        raise invalid_input(error.errors(include_url=False), model) from None


async def refuse_body(request: Request) -> None:
    if (await read_object(request)).strip() not in (b"", b"{}"):
        raise InvalidInput("This call takes no body. Put its options in the query, as in ?model=mle.", field="body")


async def read_object(request: Request) -> bytes:
    """The body of a call that takes one JSON object."""
    async with _received(request, OBJECT_LIMITS) as file:
        body = file.read()
    return Upload.of(body).read(MAX_OBJECT_BYTES) if body.startswith(b"\x1f\x8b") else body


@asynccontextmanager
async def read_upload(request: Request, limits: Limits) -> AsyncIterator[tuple[Upload, dict[str, str]]]:
    """The table, raw or as a form's one file, and the options: the query's, with a form's other fields."""
    media_type = request.headers.get("content-type", "")
    if (encoding := request.headers.get("content-encoding", "gzip").lower()) not in ("gzip", "x-gzip", "identity"):
        raise UnsupportedMedia(f"Cannot unpack {encoding[:100]}. Use gzip.")
    async with _received(request, limits) as file:
        if not media_type.lower().startswith("multipart/form-data"):
            yield Upload(file, media_type), read_query(request)
            return
        form = await _form(request, file)
    try:
        files = [part for _, part in form.multi_items() if not isinstance(part, str)]
        if not files:
            raise UnreadableTable("The form has no file. With curl, use -F file=@portfolio.csv.", field="file")
        fields = [(name, part) for name, part in form.multi_items() if isinstance(part, str)]
        # A browser guesses the part's type from the file's name, so the content is the better guide.
        yield Upload(files[0].file), read_query(request, fields)
    finally:
        await form.close()


def _received(request: Request, limits: Limits) -> AbstractAsyncContextManager[IO[bytes]]:
    uploads: Uploads = request.app.state.uploads
    return uploads.received(request, limits)


async def _form(request: Request, file: IO[bytes]) -> FormData:
    """Parsed only once it has all come, as the parser keeps a form's fields in memory."""

    async def blocks() -> AsyncGenerator[bytes]:
        while block := file.read(BLOCK_BYTES):
            yield block
            if sum(len(part) for _, part in parser.items if isinstance(part, str)) > _MOST_FIELD_BYTES:
                raise MultiPartException("The fields are too large.")
            await asyncio.sleep(0)

    parser = MultiPartParser(request.headers, blocks(), max_files=1, max_fields=100, max_part_size=MAX_OBJECT_BYTES)
    try:
        with writing_to_disk():
            return await parser.parse()
    except (MultiPartException, ValueError, LookupError):
        detail = "The form is corrupt, has more than one file, or has a field past 16 MiB or fields past 64 MiB in all."
        raise UnreadableTable(detail, field="body") from None
