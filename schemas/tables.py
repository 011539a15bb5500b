"""The query options that every route with a table takes."""

from typing import Annotated, Literal

from schemas.base import COMMA_SEPARATED, Options, Unit, label, quantity


class TableOptions(Options):
    columns: Annotated[
        str | None, label("Which column holds which input, as in `equity:Market Cap,debt:Total Debt`")
    ] = None
    percent: Annotated[
        list[str] | None, COMMA_SEPARATED, label("Columns given in percent, as in `rate,equity_vol`")
    ] = None
    scale: Annotated[
        list[str] | None,
        COMMA_SEPARATED,
        label("Factors that multiply columns, as in `debt:0.001`. A factor takes the place of a header's unit"),
    ] = None
    ignore: Annotated[
        list[str] | None, COMMA_SEPARATED, label("Columns to pass through unread, by header or by input")
    ] = None
    wide: Annotated[
        str | None, label("For histories of firms: the input, such as `equity`, of which each firm has a column")
    ] = None
    publication_lag_days: Annotated[
        int | None,
        quantity(Unit.NUMBER, "For histories of firms: days from a report's date until it was published", ge=0, le=730),
    ] = None
    decimal: Annotated[Literal["point", "comma"] | None, label("The decimal mark, where a column leaves it open")] = (
        None
    )
    date_order: Annotated[Literal["dmy", "mdy"] | None, label("Day or month first, where a column leaves it open")] = (
        None
    )
    sheet: Annotated[str | None, label("The workbook's sheet, by name or by number from 1")] = None
    encoding: Annotated[
        str | None, label("The code page of a CSV file that is not Unicode or Windows-1252", max_length=40)
    ] = None
    outputs: Annotated[
        list[str] | None,
        COMMA_SEPARATED,
        label("For a batch: the outputs to return, as in `pd_physical,spread_bp`. The status and warnings always come"),
    ] = None
    echo: Annotated[
        list[str] | None,
        COMMA_SEPARATED,
        label("For a batch: which of the table's own columns to return: `all`, `none`, or a list such as `firm_id`"),
    ] = None
