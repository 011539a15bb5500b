"""`bonds/firm-inputs`: leverage, firm maturity and payout rate from a firm's bonds (Bao and Pan, section 4.1)."""

from operator import itemgetter

import polars as pl

from obligor import Status, bonds
from obligor._internal import Floats
from schemas.base import Notice, Options
from schemas.bonds import firm_inputs as schemas
from services.inputs.errors import InvalidInput
from services.models.bonds.terms import (
    price_scale_warnings,
    refuse_matured,
    require_some,
    shared_value,
    with_coupon_dates,
)
from services.models.common.named_columns import other_columns
from services.operations.declarations import Document, TableAnalysis
from services.operations.flat_tables import OTHER_COLUMNS
from services.tables import Table
from services.tables.label_checks import look_alikes

_OF_THE_FIRM = ("equity", "debt", "dividends", "interest", "share_repurchases")


def _maturities(table: Table, frame: pl.DataFrame) -> Floats:
    years = table.numbers("maturity").copy()
    dated = frame["maturity_date"].is_not_null()
    table.refuse(frame["maturity"].is_not_null() == dated, "maturity", "Give one of maturity and maturity_date.")
    table.refuse(dated & frame["date"].is_null(), "date", "maturity_date needs date, the day of the prices.")
    refuse_matured(table, frame)
    terms = frame.filter(dated).select("date", "maturity_date", "coupon", "coupon_frequency")
    years[dated.to_numpy()] = bonds.accrual(*(column.to_numpy() for column in terms)).maturity
    return years


def _by_amount(value: pl.Expr) -> pl.Expr:
    """The mean of the values that are there."""
    weight = pl.when(value.is_not_null()).then(pl.col("amount"))
    return pl.when(value.count() > 0).then((value * (weight / weight.sum())).sum())


def _firm_inputs(table: Table, _: Options) -> Document:
    if "maturity" in table.headers and len(table.faults.filter(field="maturity")) and not table.has("maturity"):
        detail = f"maturity must be in years. If it holds dates, add columns=maturity_date:{table.headers['maturity']}."
        raise InvalidInput(detail, field="maturity")
    table.require_valid()
    require_some(table, "equity")
    frame = with_coupon_dates(table, table.frame)
    frame = frame.with_columns(shared_value(table, frame, name, "firm_id", "the same firm") for name in _OF_THE_FIRM)
    table.refuse(frame["equity"].is_null(), "equity", "No row of this firm has equity.")
    prices = frame["price"].fill_null(100.0).to_numpy()
    yields = bonds.bond_yield(
        prices, _maturities(table, frame), table.numbers("coupon"), table.numbers("coupon_frequency")
    )
    table.refuse(yields.status != Status.OK, "price", "No yield was found for this price.")
    firms = (
        frame.with_columns(duration=yields.duration)
        .group_by("firm_id", maintain_order=True)
        .agg(
            pl.col(_OF_THE_FIRM).first(),
            amount=pl.col("amount").sum(),
            firm_maturity=_by_amount(pl.col("duration")),
            market_to_book=_by_amount(pl.col("price") / 100).fill_null(1.0),
            coupon=_by_amount(pl.col("coupon")),
            days_apart=(pl.col("date").max() - pl.col("date").min()).dt.total_days(),
            bonds=pl.len(),
            bonds_priced=pl.col("price").count(),
        )
        .with_columns(debt=pl.coalesce("debt", "amount"))
        .with_columns(
            asset_value=pl.col("equity") + pl.col("debt") * pl.col("market_to_book"),
            interest=pl.coalesce("interest", pl.col("debt") * pl.col("coupon")),
        )
        .with_columns(
            leverage=pl.col("debt") / pl.col("asset_value"),
            payout_rate=pl.sum_horizontal("dividends", "interest", "share_repurchases") / pl.col("asset_value"),
        )
    )
    overflowed = firms.filter(~pl.all_horizontal(pl.col(pl.Float64).is_finite().fill_null(True)))["firm_id"]
    message = "The firm's figures are beyond double precision. Look for mixed money units."
    table.refuse(frame["firm_id"].is_in(overflowed.implode(), nulls_equal=True), "equity", message)
    figures = firms.select(name for name in schemas.IssuerInputs.model_fields if name != OTHER_COLUMNS)
    return {
        "firms": figures.with_columns(_firms_own_columns(table)),
        "ignored_columns": table.passed_through,
        "warnings": [*price_scale_warnings(frame["price"]), *_warnings(firms), *look_alikes([table.frame["firm_id"]])],
    }


def _firms_own_columns(table: Table) -> pl.Series:
    """The caller's columns that have one value for each firm. The others are of single bonds."""
    kept = []
    firm = table.frame["firm_id"]
    for column in other_columns(table, shown=table.headers).struct.unnest() if table.passed_through else ():
        firms = pl.DataFrame([firm, column.alias("cell")]).group_by("firm_id", maintain_order=True)
        cells = firms.agg(pl.col("cell").drop_nulls().unique())["cell"].list
        if (cells.len() <= 1).all():
            kept.append(cells.first().alias(column.name))
    return pl.DataFrame(kept).to_struct(OTHER_COLUMNS) if kept else pl.Series(OTHER_COLUMNS, [None] * firm.n_unique())


def _warnings(firms: pl.DataFrame) -> list[Notice]:
    gearing = firms["debt"] / firms["equity"]
    cautions = {
        "no_prices": (firms["bonds_priced"] == 0, "Debt is taken at book value for the firms with no bond price"),
        "mixed_units": (
            (gearing > 0.0) & ~gearing.is_between(1e-3, 200.0),
            "Look for mixed money units in the firms whose debt is over 200 times their equity, or under a thousandth",
        ),
        "high_payout_rate": (
            firms["payout_rate"] > 0.25,
            "Check that dividends, interest and share_repurchases are one year's, and in the unit of equity, in the "
            "firms that pay out over 25% of their assets",
        ),
        "several_dates": (
            firms["days_apart"] > 27,
            "Each row counts as a bond of its own, even in the firms whose dates are a month or more apart",
        ),
    }
    return [
        Notice(code=code, message=f"{message}: {found.sum():,} of {len(firms):,}.")
        for code, (found, message) in cautions.items()
        if found.any()
    ]


_FIRM = {"firm_id": "ACME", "equity": 6000, "debt": 4000, "dividends": 120}
FIRM_INPUTS = TableAnalysis(
    name="bonds/firm-inputs",
    summary="Leverage, firm maturity and payout rate from a firm's bonds, equity and book debt",
    description="One row a bond, with `maturity` in years, or `maturity_date` and `date`. Asset value is equity plus "
    "book debt at the bonds' market-to-book ratio. Firm maturity is their Macaulay duration, weighted by amount; a "
    "bond with no price is taken at par for that.",
    row=schemas.OutstandingBond,
    options=Options,
    answer=schemas.FirmInputs,
    run=_firm_inputs,
    main_table=itemgetter("firms"),
    example=[
        {**_FIRM, "amount": 1000, "coupon": 0.045, "maturity": 3.25, "price": 99.1},
        {**_FIRM, "amount": 1500, "coupon": 0.06, "maturity": 9.5, "price": 104.6},
    ],
)
