"""What fastexcel does not tell of a workbook, found in its XML."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from decimal import Decimal
from xml.etree import ElementTree

CELL_NAME = rb"([A-Za-z]{1,3})(\d{1,9})"
# fastexcel reads these as empty cells, which would quietly take the input's default.
_ERROR = re.compile(rb"""t=["']e["']""")
_NO_VALUE = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
_UNCALCULATED = re.compile(rb'<c (r="\w+")(?: s="\d+")?(?: t="n")?><f\b[^<]*' + _NO_VALUE.pattern)
_NUMBER_CELL = re.compile(
    rb'<c (r="\w+") s="(\d+)"(?: t="n")?>(?:<f\b[^<]*(?:</f>)?)?<v>(-?\d+(?:\.\d+)?(?:[eE][-+]?\d{1,3})?)</v>'
)
_MERGED = re.compile(rb'mergeCell ref="' + CELL_NAME + rb':[A-Za-z]+(\d{1,9})"')
_BUILT_IN_PERCENT = {"9", "10"}
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')  # a quoted % is only shown: it scales nothing


def column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters.upper())))


def may_hide_faults(xml: bytes) -> bool:
    return bool(_ERROR.search(xml) or _NO_VALUE.search(xml))


def with_faults_as_text(archive: zipfile.ZipFile) -> bytes:
    """The workbook with text for #DIV/0!, and for a formula that was saved without its value."""
    unsaved = rb'<c \1 t="str"><v>#formula with no saved value</v></c>'
    return _rewritten(archive, lambda xml: _UNCALCULATED.sub(unsaved, _ERROR.sub(b't="str"', xml)))


def with_percents_as_text(archive: zipfile.ZipFile) -> bytes | None:
    """The workbook with 5% for each 0.05 that is shown so; None if it has no such format."""
    if "xl/styles.xml" not in archive.namelist():
        return None
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = _BUILT_IN_PERCENT | {
        format.get("numFmtId", "")
        for format in styles.iterfind("{*}numFmts/*")
        if "%" in _LITERAL.sub("", format.get("formatCode", ""))
    }
    percent = {i for i, style in enumerate(styles.iterfind("{*}cellXfs/*")) if style.get("numFmtId") in formats}

    def shown(cell: re.Match[bytes]) -> bytes:
        if int(cell[2]) not in percent:
            return cell[0]
        return b'<c %b t="str"><v>%b%%</v>' % (cell[1], f"{Decimal(cell[3].decode()).scaleb(2):.17e}".encode())

    return _rewritten(archive, lambda xml: _NUMBER_CELL.sub(shown, xml)) if percent else None


def merged_down(archive: zipfile.ZipFile, sheet: str) -> Iterator[tuple[int, int, int]]:
    """The column, first row and last row, from 0, of each cell that is merged over several rows."""
    if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= set(archive.namelist()):
        return
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/*")
    ids = {value for s in sheets if s.get("name") == sheet for key, value in s.items() if key.endswith("}id")}
    for link in ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels")):
        if link.get("Id") in ids:
            xml = archive.read("xl/" + link.get("Target", "").removeprefix("/").removeprefix("xl/"))
            for letters, first, last in _MERGED.findall(xml):
                if 0 < int(first) < int(last):
                    yield column_number(letters) - 1, int(first) - 1, int(last) - 1


def _rewritten(archive: zipfile.ZipFile, change_sheet: Callable[[bytes], bytes]) -> bytes:
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as rewritten:
        for entry in archive.infolist():
            content = archive.read(entry)
            rewritten.writestr(entry.filename, change_sheet(content) if "worksheets/" in entry.filename else content)
    return copy.getvalue()
