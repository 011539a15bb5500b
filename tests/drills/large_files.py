"""Small files that unpack to gigabytes."""

import io
import zipfile

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq


def workbook(rows_xml, shared=""):
    """With this XML as its sheet's rows, and one shared text."""
    plain, changed = io.BytesIO(), io.BytesIO()
    openpyxl.Workbook().save(plain)
    space = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(changed, "w", zipfile.ZIP_DEFLATED) as new:
        files = {name: old.read(name) for name in old.namelist()}
        files["xl/worksheets/sheet1.xml"] = f"<worksheet {space}><sheetData>{rows_xml}</sheetData></worksheet>"
        files["xl/sharedStrings.xml"] = f"<sst {space}><si><t>{shared}</t></si></sst>"
        for name, content in files.items():
            new.writestr(name, content)
    return changed.getvalue()


def parquet(column):
    file = io.BytesIO()
    pq.write_table(pa.table({"notes": column}), file, compression="zstd")
    return file.getvalue()


def stray_cell():
    return workbook('<row r="1"><c r="A1"><v>1</v></c></row><row r="999999"><c r="BL999999"><v>1</v></c></row>')


def cells_without_a_place():
    return workbook("<row>" + "<c><v>1</v></c>" * 16_000 + "</row>" + "<row/>" * 900_000 + "<row><c><v>1</v></c></row>")


def one_text_many_times():
    return workbook('<row><c t="s"><v>0</v></c></row>' * 200_000, "x" * 32_000)


def lists():
    cell = pa.array([np.zeros(500_000, np.int64)])
    return parquet(pa.chunked_array([cell] * 500))


def a_long_name_in_each_cell():
    return parquet(pa.StructArray.from_arrays([np.zeros(100_000)], ["x" * 100_000]))


ALL = (stray_cell, cells_without_a_place, one_text_many_times, lists, a_long_name_in_each_cell)
