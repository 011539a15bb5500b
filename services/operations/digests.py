"""Tells one call from another, for the cache and for idempotency keys."""

import hashlib
from collections.abc import Sequence

import orjson

from services.tables import Upload
from services.tables.formats import BLOCK_BYTES


def digest_of(upload: Upload, context: Sequence[object]) -> str:
    """A SHA-256 of both. Jobs store it, so it must not change between releases."""
    digest = hashlib.sha256(orjson.dumps(context))  # a list shows where it ends, so none of it can pass for the body
    upload.file.seek(0)
    while block := upload.file.read(BLOCK_BYTES):
        digest.update(block)
    upload.file.seek(0)
    return digest.hexdigest()
