"""Which rows are of one firm, for errors and folds that must keep them together."""

import numpy as np
import polars as pl

from obligor._internal import Indices
from schemas.base import Notice
from services.models.common.row_selection import RowSelection
from services.tables.label_checks import look_alikes


def firm_labels(selection: RowSelection) -> tuple[Indices, list[Notice]]:
    """A number for the firm of each row in use; a row with no id is a firm of its own."""
    ids = selection.table.frame["firm_id"].filter(selection.used)
    numbers = ids.rank("dense").cast(pl.Int64).fill_null(0).to_numpy()
    warnings = look_alikes([ids])
    if not selection.table.has("firm_id"):
        message = (
            "Each row is taken as a firm of its own. If a firm has several rows, the errors are too small and the "
            "figures too good: name the firm's column with columns=firm_id:HEADER."
        )
        warnings.append(Notice(code="no_firm_id", message=message))
    return np.where(numbers > 0, numbers, -np.arange(len(ids))), warnings
