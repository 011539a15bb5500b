"""portfolio/default-loss."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from obligor import portfolio
from schemas import portfolio as schemas
from schemas.base import Notice
from services.inputs.errors import InvalidInput
from services.models.common.histograms import histogram
from services.models.common.row_selection import RowSelection, prefer_outputs
from services.models.common.simulation_limits import SizeLimit
from services.models.portfolio.probabilities import default_probabilities
from services.operations.declarations import Document, TableAnalysis
from services.tables import Table
from services.tables.label_checks import look_alikes, refuse_total
from services.tables.reading import fold

_NAME = "portfolio/default-loss"
_SCENARIOS = SizeLimit(_NAME, "scenarios", "scenarios", direct=10**6, job=5 * 10**6)
_WORK = SizeLimit(_NAME, "scenarios", "rows × scenarios", direct=2 * 10**9, job=10**11)
_LEVELS = (0.9, 0.95, 0.975, 0.99, 0.995, 0.999)
_TOO_FEW_SCENARIOS, _FEW_SCENARIOS = 2, 50
_POOL = r"(?i)\b(pools?|loans|mortgages)\W*\d*$"
_MORE = "Raise scenarios, or lower confidence."


def _check_size(rows: int, options: schemas.DefaultLossOptions, *, direct: bool = False) -> None:
    _SCENARIOS.check(options.scenarios, direct=direct)
    _WORK.check(rows * options.scenarios, direct=direct)


def _run(table: Table, options: schemas.DefaultLossOptions) -> Document:
    _check_size(len(table), options)
    selection = RowSelection(table)
    refuse_total(table, "exposure")
    table = selection.table = _with_recovery_from_lgd(selection)
    selection.require_valid(["firm_id", "name", "exposure", "recovery", "correlation"])
    selection.require_valid(["is_pool"] if "is_pool" in table.headers or table.frame["is_pool"].any() else [])
    selection.require_rows()
    probabilities = default_probabilities(selection, options.measure)
    positions = _positions(selection, probabilities.values)
    book: dict[str, Any] = {name: positions[name].to_numpy() for name in ("exposure", "pd", "recovery", "correlation")}
    issuer, settings = positions["issuer"].to_numpy(), options.model_dump(exclude={"measure"})
    result = portfolio.default_loss(**book, issuer=issuer, is_pool=positions["is_pool"].to_numpy(), **settings)
    if _support(result.risk, positions) < _TOO_FEW_SCENARIOS:
        detail = f"Hardly a scenario reaches the tail at this confidence. {_MORE}"
        raise InvalidInput(detail, field="scenarios", code="too_few_scenarios")
    sample, exposure = result.sample, table.numbers("exposure")
    tail = [sample.tail_risk(level) for level in _LEVELS]
    contributions = _contributions(positions, result.contributions, probabilities.measure)
    warnings = [*probabilities.warnings, *_column_warnings(table, positions), *_warnings(positions, result)]
    return {
        "expected_loss": sample.expected_loss,
        **_tail_level(result.risk),
        "simulated_expected_loss": sample.mean,
        "simulated_expected_loss_error": sample.mean_error,
        "standard_deviation": sample.standard_deviation,
        "economic_capital": result.risk.value_at_risk - sample.expected_loss,
        "large_portfolio_value_at_risk": portfolio.large_portfolio_loss(**book, confidence=options.confidence),
        "exposure": exposure[selection.used].sum(),
        "exposure_left_out": exposure[~selection.used & (exposure >= 0) & (exposure <= 1e200)].sum(),
        "issuers": len(contributions),
        "measure": probabilities.measure,
        "pd_sources": probabilities.sources,
        "scenarios": len(sample.losses),
        "seed": options.seed,
        **selection.account(warnings),
        "tail": [_tail_level(risk) for risk in tail if _support(risk, positions) >= _FEW_SCENARIOS],
        "histogram": histogram(sample.losses, sample.probabilities, up_to=sample.quantile(0.9999)),
        "contributions": contributions,
    }


def _with_recovery_from_lgd(selection: RowSelection) -> Table:
    """`lgd` serves the rows whose own recovery is not given, and all rows if the caller named its column."""
    table = selection.table
    if "lgd" not in table.headers and not table.has("lgd"):
        return table
    header = table.headers.get("recovery")
    lacks = table.sent[header].is_null() if header else pl.repeat(True, len(table), eager=True)
    rows = lacks | ("lgd" in table.chosen and "recovery" not in table.chosen)
    selection.require_valid(["lgd"], rows.to_numpy())
    frame = table.frame.with_columns(recovery=pl.coalesce(pl.when(rows).then(1.0 - pl.col("lgd")), "recovery"))
    is_unused = not (lacks & table.frame["lgd"].is_null()).any()
    defaults = {name: value for name, value in table.defaults_used.items() if not (name == "recovery" and is_unused)}
    return replace(table, frame=frame, defaults_used=defaults)


def _positions(selection: RowSelection, pd: np.ndarray) -> pl.DataFrame:
    """The rows in use. `issuer` is the first row of the same issuer; a pool or a nameless row is its own."""
    frame = selection.table.frame.with_columns(pd=pd).with_row_index("row", offset=1).filter(selection.used)
    # A row with only a name belongs to the firm that has that name elsewhere in the table.
    namesake = pl.when(pl.col("name").is_not_null()).then(pl.col("firm_id").min().over("name"))
    frame = frame.with_columns(key=pl.when(~pl.col("is_pool")).then(pl.coalesce("firm_id", namesake, "name")))
    frame = frame.with_columns(issuer=pl.when(pl.col("key").is_null()).then("row").otherwise(pl.min("row").over("key")))
    differing = np.zeros(len(selection.table), np.bool_)
    differing[selection.used] = frame.select(pl.col("correlation").n_unique().over("issuer") > 1).to_series()
    selection.table.refuse(differing, "correlation", "The positions of one issuer must have the same correlation.")
    return frame


def _support(risk: portfolio.TailRisk, positions: pl.DataFrame) -> float:
    """The scenarios behind a level. Where all defaults together cannot fill the tail, its figures are exact."""
    return np.inf if positions["pd"].to_numpy().sum() < 1.0 - risk.confidence else risk.tail_scenarios


def _tail_level(risk: portfolio.TailRisk) -> dict[str, Any]:
    return {name: getattr(risk, name) for name in schemas.TailLevel.model_fields}


def _contributions(positions: pl.DataFrame, parts: portfolio.Contributions, measure: str) -> pl.DataFrame:
    # Errors add too, as an issuer's positions default together. Summed in row order, which no thread count changes.
    _, issuer = np.unique(positions["issuer"].to_numpy(), return_inverse=True)
    figures = {"exposure": positions["exposure"].to_numpy(), **vars(parts)}
    unused = "pd_risk_neutral" if measure == "physical" else "pd_physical"
    return (
        positions.group_by("issuer")
        .agg(pl.col("firm_id", "name").drop_nulls().first(), pl.min("row"), pl.max("pd"), positions=pl.len())
        .sort("issuer")
        .with_columns(pl.lit(None).alias(unused), **{name: np.bincount(issuer, v) for name, v in figures.items()})
        .rename({"pd": f"pd_{measure}"})
        .select(*schemas.Contribution.model_fields)
        .sort("expected_shortfall", descending=True, maintain_order=True)
    )


def _column_warnings(table: Table, positions: pl.DataFrame) -> Iterator[Notice]:
    """Where the issuer or the recovery may not be the one that the caller meant."""
    yield from look_alikes([positions["key"].alias("firm_id" if table.has("firm_id") else "name")])
    ignored = table.passed_through
    single = positions.filter(~pl.col("is_pool"))
    if "is_pool" in table.defaults_used and single["key"].str.contains(_POOL).any():
        message = "A row that is named as a pool is taken as one borrower. If it is many small loans, set is_pool."
        yield Notice(code="pool_as_one_borrower", message=message)
    if ignored and len(single) > 1 and single["key"].is_null().all():
        message = "Each row is taken as its own issuer, which diversifies. Name the issuer with columns=firm_id:HEADER."
        yield Notice(code="no_issuer", message=message)
    if len(split := single.drop_nulls("name").filter(pl.col("issuer").n_unique().over("name") > 1)):
        yield Notice(
            code="name_with_several_ids",
            message=f"Rows of one name, such as {split['name'][0][:60]}, differ in firm_id and so default apart. If "
            f"that is a position's id, add columns=firm_id:{table.headers.get('name', 'HEADER')}.",
        )
    if "default_boundary" in ignored and table.headers.get("recovery") == "recovery":
        yield Notice(
            code="model_recovery",
            message="recovery is the Leland model's, from the batch, and the option of that name does not replace it. "
            "For a column of your own, add columns=recovery:HEADER.",
        )
    if "recovery" in table.defaults_used and any(fold(h).startswith(("lgd", "lossgivendefault")) for h in ignored):
        message = "Loss given default was not read, and recovery took its default. Add columns=lgd:HEADER."
        yield Notice(code="lgd_ignored", message=message)


def _warnings(positions: pl.DataFrame, result: portfolio.DefaultLoss) -> Iterator[Notice]:
    risk, parts = result.risk, result.contributions
    if len(uneven := positions.filter(pl.max("pd").over("issuer") > pl.min("pd").over("issuer") * (1 + 1e-9))):
        yield Notice(
            code="issuer_probabilities_differ",
            message=f"{uneven['issuer'].n_unique():,} issuers, such as {uneven['key'][0][:60]}, have positions that "
            "differ in default probability. They share one asset value: the safer default only with the riskier. "
            "If the rows are different dates of one holding, send one date.",
        )
    if risk.value_at_risk == 0.0 and risk.expected_shortfall > 0.0:
        message = (
            "Any loss at all is rarer than 1 - confidence, so the value at risk is 0. Read the expected shortfall."
        )
        yield Notice(code="zero_value_at_risk", message=message)
    unseen = float(parts.expected_shortfall_error[parts.expected_shortfall == 0.0].sum())
    if _support(risk, positions) < _FEW_SCENARIOS:
        message = f"The tail rests on about {risk.tail_scenarios:.0f} scenarios, too few to trust even the errors."
        yield Notice(code="few_tail_scenarios", message=f"{message} {_MORE}")
    elif unseen > max(risk.expected_shortfall_error, 1e-3 * risk.expected_shortfall):
        message = f"Defaults too rare to have been drawn may add up to about {unseen:.3g} to the expected shortfall."
        yield Notice(code="rare_defaults", message=f"{message} Raise scenarios.")


DEFAULT_LOSS = TableAnalysis(
    name=_NAME,
    summary="Expected loss, value at risk, expected shortfall and each issuer's part in them",
    description="Simulates defaults with one normal factor. Each row is an `exposure` with a default probability, a "
    "`rating`, a spread, or the inputs of `merton/calibrate` or `merton/price`. The answer of `credit/score` or "
    "`credit/stress` will do as it is, and is the one to use for real losses. Rows with one `firm_id` default "
    f"together, and one that `is_pool` is many small loans. Rows × scenarios "
    f"may be {_WORK.direct:,}, or {_WORK.job:,} in a job.",
    row=schemas.Position,
    options=schemas.DefaultLossOptions,
    answer=schemas.DefaultLossAnswer,
    run=_run,
    example=[
        {"firm_id": "ALDER", "exposure": 40, "pd_physical": 0.004},
        {"firm_id": "BIRCH", "exposure": 15, "pd_physical": 0.03},
        {"firm_id": "BIRCH", "exposure": 10, "pd_physical": 0.03, "recovery": 0.2},
        {"firm_id": "CEDAR", "exposure": 35, "equity": 30, "equity_vol": 0.7, "debt": 90, "rate": 0.04},
    ],
    reshape=prefer_outputs(schemas.Position),
    limit_direct=lambda table, options: _check_size(len(table), options, direct=True),
    limit_job=_check_size,
)
