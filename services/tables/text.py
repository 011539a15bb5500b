"""Brings a text body to UTF-8."""

import codecs
import re
from collections.abc import Iterator
from typing import IO

from services.inputs.errors import InvalidInput, UnreadableTable
from services.tables.formats import BLOCK_BYTES, Upload, spool

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def as_utf8(upload: Upload, encoding: str | None) -> IO[bytes]:
    """By its byte-order mark, else the `encoding` option, else as UTF-8 if it is that, else by its code page."""
    head = upload.head(400)
    encoding = next((name for mark, name in _MARKS if head.startswith(mark)), encoding)
    if encoding is None and 4 * head.count(0) > len(head):
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        if encoding is None and _is_utf8(upload.file):
            upload.file.seek(0)
            return upload.file
        encoding = encoding or upload.charset or _western_code_page(upload)
        "a".encode(encoding)  # refuses codecs that are not for text, such as zlib
        return spool(text.encode() for text in _decode(upload.file, encoding))
    except (LookupError, ValueError) as error:
        if not isinstance(error, UnicodeError):
            raise InvalidInput("encoding must be the name of a code page, such as cp1250.", field="encoding") from None
        detail = f"The body is not {encoding} text: it is corrupt, or needs the encoding option."
        raise UnreadableTable(detail, field="body") from None


def _western_code_page(upload: Upload) -> str:
    """Any bytes decode as Windows-1252, so look at them: Western words have few accents in a row."""
    sample = upload.head(BLOCK_BYTES)
    in_runs = sum(map(len, re.findall(rb"[\xa1-\xff]{4,}", sample)))
    is_partly_utf8 = re.search(rb"\xc3[\x80-\xbf]", sample)
    has_kana = re.search(rb"(?:[\x82\x83][\x40-\xf1]){3}", sample)  # in Shift JIS
    if is_partly_utf8 or has_kana or (in_runs >= 6 and in_runs > 0.8 * len(re.findall(rb"[\x80-\xff]", sample))):
        detail = "The text is neither UTF-8 nor Windows-1252. Save it as UTF-8, or name its code page, "
        detail += "such as encoding=cp1251 for Cyrillic or encoding=cp932 for Japanese."
        raise UnreadableTable(detail, field="encoding")
    return "cp1252"


def _is_utf8(file: IO[bytes]) -> bool:
    try:
        for _ in _decode(file, "utf-8"):
            pass
    except UnicodeDecodeError:
        return False
    return True


def _decode(file: IO[bytes], encoding: str) -> Iterator[str]:
    decoder = codecs.getincrementaldecoder(encoding)()
    file.seek(0)
    while block := file.read(BLOCK_BYTES):
        text = decoder.decode(block)
        if "\x00" in text:
            raise UnreadableTable("The body is not text: it is corrupt, or in a format that is not read.", field="body")
        yield text
    yield decoder.decode(b"", final=True)
