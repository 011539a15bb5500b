"""Tables in and out: the one reader and writer behind every route, job and command.

Reading has three steps, so that a table too large for memory can take them piece by piece: `read_raw_cells` gives raw
cells, `survey` settles the `Layout` from all of them, and `bind` turns a piece into a `Table`.
"""

from services.tables.binding import bind
from services.tables.formats import DIRECT_LIMITS, JOB_LIMITS, Format, Limits, Upload, negotiate
from services.tables.layout import Layout, survey
from services.tables.read import read_raw_cells, read_table
from services.tables.reading import Reading, columns_found
from services.tables.table import Table
from services.tables.write import write_table

__all__ = [
    "DIRECT_LIMITS",
    "JOB_LIMITS",
    "Format",
    "Layout",
    "Limits",
    "Reading",
    "Table",
    "Upload",
    "bind",
    "columns_found",
    "negotiate",
    "read_raw_cells",
    "read_table",
    "survey",
    "write_table",
]
