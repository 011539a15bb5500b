"""The unit-root test on the stored volatilities of every firm, with the rejections counted by rating."""

from typing import Any

import polars as pl

from db import firms
from db.database import Database
from schemas.studies.reversion import StoredFirmsOptions
from services.histories.observations import check_range
from services.histories.reversion import VOLATILITIES, stored_volatilities
from services.inputs.errors import Conflict, InvalidInput, NotFound, TooLarge
from services.models.series.reversion import MAX_DIRECT_WORK
from services.models.studies.reversion import FirmSeries, check_work, compare_firms

_MAX_FIRMS = 2000
_NO_ROWS = pl.DataFrame(schema={"date": pl.Date, "value": pl.Float64})


def stored_reversion(database: Database, options: StoredFirmsOptions) -> dict[str, Any]:
    """A `StoredFirmsAnswer`."""
    check_range(options)
    with database.connect() as connection:
        chosen, total = firms.page(
            connection, (), options.model_dump(include={"sector"}, exclude_none=True), _MAX_FIRMS, 0
        )
    if total > _MAX_FIRMS:
        raise TooLarge(
            f"There are {total:,} firms, and one call tests {_MAX_FIRMS:,}. Choose a sector.", field="sector"
        )
    found = []
    for firm in chosen:
        try:
            _, rows, warnings = stored_volatilities(database, firm.firm_id, options)
            found += [
                FirmSeries(firm.firm_id, firm.rating, name, rows.select("date", value=name), None, warnings)
                for name in VOLATILITIES
            ]
        except Conflict as error:
            refusal = InvalidInput(error.detail, code=error.code)
            found += [FirmSeries(firm.firm_id, firm.rating, name, _NO_ROWS, refusal) for name in VOLATILITIES]
        except NotFound:
            continue  # deleted since it was listed
    check_work([len(series.rows) for series in found], options, 2 * MAX_DIRECT_WORK, "Or choose a sector.")
    return {"model": options.model, **compare_firms(found, options)}
