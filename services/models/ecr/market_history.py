"""The curves and share prices by date behind `bonds/returns`: from the table itself, or from files beside it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from obligor import Status, rates
from schemas.base import Inputs, Notice
from schemas.ecr.returns import ReturnsOptions, SharePrice
from services.inputs.errors import InvalidInput, ObligorError
from services.models.bonds.terms import require_some
from services.models.common.firm_checks import high_rate_warnings
from services.models.rates import CURVE, header_years
from services.tables import DIRECT_LIMITS, Format, Reading, Table, Upload, read_table
from services.tables.raw_cells import as_text

STALE = "5d"  # the longest that markets shut over a month's end
_FEWEST_RETURNS = 6
_MOST_TENORS = 100
_PERCENT_ADVICE = "If they are in percent, add curves_in_percent=true."


@dataclass(frozen=True)
class Curves:
    dates: pl.DataFrame  # `date` in order, and `curve`, which is its place in the list
    curves: list[rates.ZeroCurve]
    headers: list[str]  # of the table's columns that they came from
    warnings: list[Notice]


def read_curves(table: Table, rows: pl.DataFrame, options: ReturnsOptions) -> Curves:
    """`rows` are the table's valid ones, with `row`."""
    tenors = [] if options.curves else [header for header in table.passed_through if header_years(header)]
    if options.curves or (tenors and not (table.has("rate") and len(tenors) < 3)):
        own = table.sent[rows["row"]].select(tenors) if tenors else None
        text = options.curves or _as_csv(rows["date"], own)
        query = {"percent": "par_yield"} if options.curves_in_percent else {}
        quotes = _side_table(text, CURVE.row, options, "curves", query, CURVE.reshape)
        return _bootstrapped(quotes, tenors)
    if not table.has("rate"):
        detail = "Give the Treasury's par yields, as the file `curves` or in columns such as `3 Mo` and `10 Yr`;"
        raise InvalidInput(
            f"{detail} or give each date one `rate` for all maturities.", field="curves", code="missing_column"
        )
    flat = _one_each(rows.select("date", "rate"), "rate", "rate")
    warnings = [*high_rate_warnings(rate=flat["rate"].to_numpy()), *_constant(flat["rate"].to_numpy()[:, None])]
    curves = [rates.ZeroCurve(1.0, rate) for rate in flat["rate"]]
    return Curves(flat.select("date").with_row_index("curve"), curves, [], warnings)


def read_shares(table: Table, rows: pl.DataFrame, options: ReturnsOptions) -> pl.DataFrame:
    """`firm`, `date`, `equity_price` and the past year's `volatility`, in order of firm and date."""
    if options.equities:
        table = _side_table(options.equities, SharePrice, options, "equities", {})
        shares = table.frame.with_columns(firm=pl.col("firm_id").fill_null(""))
        # A download of one firm's prices does not name it.
        if not table.has("firm_id") and (firms := rows.drop_nulls("price")["firm"]).n_unique() == 1:
            shares = shares.with_columns(firm=pl.lit(firms[0]))
    else:
        shares = rows
    require_some(table, "equity_price")
    shares = _one_each(
        shares.select("firm", "date", "equity_price"),
        "equity_price",
        "equities" if options.equities else "equity_price",
    )
    moves = shares.with_columns(
        square=pl.col("equity_price").log().diff().over("firm") ** 2,
        years=pl.col("date").diff().over("firm").dt.total_days() / 365.25,
    )
    sums = [pl.col(name).fill_null(0.0).rolling_sum_by("date", "1y").over("firm") for name in ("square", "years")]
    count = pl.col("square").is_not_null().cast(pl.Int64).rolling_sum_by("date", "1y").over("firm")
    volatility = pl.when(count >= _FEWEST_RETURNS).then((sums[0].clip(0.0) / sums[1]).sqrt())
    return moves.select(*shares.columns, volatility=volatility)


def _as_csv(dates: pl.Series, tenors: pl.DataFrame | None) -> str:
    assert tenors is not None
    return pl.DataFrame([dates, *map(as_text, tenors)]).unique(maintain_order=True).write_csv()


def _side_table(
    text: str,
    row: type[Inputs],
    options: ReturnsOptions,
    name: str,
    query: dict[str, str],
    reshape: Callable[[pl.DataFrame], pl.DataFrame] | None = None,
) -> Table:
    styles = {key: value for key in ("decimal", "date_order") if (value := getattr(options, key))}
    try:
        upload = Upload.of(text.encode(errors="replace"), Format.CSV)
        table = read_table(upload, Reading.of(row, query | styles), DIRECT_LIMITS, reshape)
        if name == "curves" and len(table.faults):  # its rows have been stacked, so their numbers would mislead
            fault = table.faults.row(0, named=True)
            raise InvalidInput(f"On {table.frame['date'][fault['row']] or 'some date'}: {fault['message']}")
        table.require_valid()
        if not table.has("date"):
            raise InvalidInput("No row has a date.")
    except ObligorError as error:
        # The options of the main table do not reach this one, so a hint that names them would mislead.
        detail = error.detail.replace("percent=par_yield", "curves_in_percent=true")
        detail = detail if "columns=" not in detail else f"{detail.partition('. ')[0]}. Rename its headers to suit."
        raise InvalidInput(f"In the {name}: {detail}", field=name, code=error.code) from None
    return table


def _one_each(rows: pl.DataFrame, value: str, field: str) -> pl.DataFrame:
    """One row for each combination of the other columns, in their order."""
    keys = [name for name in rows.columns if name != value]
    rows = rows.drop_nulls().unique().sort(*keys, value)
    if len(twice := rows.filter(pl.struct(keys).is_duplicated())):
        where = ", ".join(str(cell) for cell in twice.select(keys).row(0) if cell != "")
        advice = " If they are of two firms, give each row its firm_id." * ("firm" in keys)
        raise InvalidInput(
            f"{value} is both {twice[value][0]:g} and {twice[value][1]:g} for {where}.{advice}", field=field
        )
    return rows


def _bootstrapped(quotes: Table, headers: list[str]) -> Curves:
    rows = _one_each(quotes.frame.select("date", "maturity", "par_yield"), "par_yield", "curves")
    dates, maturities = rows["date"].unique().sort(), rows["maturity"].unique().sort()
    if not 0 < len(maturities) <= _MOST_TENORS:
        raise InvalidInput(f"The curves must have par yields at 1 to {_MOST_TENORS} maturities.", field="curves")
    grid = np.full((len(dates), len(maturities)), np.nan)
    grid[dates.search_sorted(rows["date"]), maturities.search_sorted(rows["maturity"])] = rows["par_yield"]
    found = rates.bootstrap(maturities.to_numpy(), grid)
    if len(failed := np.flatnonzero(found.status != Status.OK)):
        detail = f"No curve prices the par yields of {dates[int(failed[0])]}. {_PERCENT_ADVICE}"
        raise InvalidInput(detail, field="curves", code="no_solution")
    warnings = list(_constant(grid))
    if (median := np.nanmedian(grid)) > 0.2:
        message = f"The median par yield is {median:.0%}. {_PERCENT_ADVICE}"
        warnings.append(Notice(code="high_rate", message=message))
    return Curves(
        dates.to_frame().with_row_index("curve"), [found.curve(day) for day in range(len(dates))], headers, warnings
    )


def _constant(grid: np.ndarray) -> Iterator[Notice]:
    if len(np.unique(np.nan_to_num(grid), axis=0)) == 1:
        message = "The rates never change, so the government returns cannot give a rate beta. Send each date's curve."
        yield Notice(code="constant_yield", message=message)
