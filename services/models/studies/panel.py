"""studies/panel-regression."""

import math
from collections.abc import Iterator

import polars as pl

from schemas.base import Notice
from schemas.row_selection import RowWithStatus
from schemas.studies import regression as schemas
from services.inputs.errors import InvalidInput, TooLarge
from services.models.common.named_columns import NamedColumns
from services.models.common.regression import Regression, cluster_warnings
from services.models.common.row_selection import RowSelection
from services.operations.declarations import Document, TableAnalysis
from services.tables import Table
from services.tables.label_checks import look_alikes

_MAX_CELLS = 5 * 10**7  # rows times variables, of which the fit holds several copies


def _run(table: Table, options: schemas.PanelOptions) -> Document:
    if len(table) * (len(options.x) + 1) > _MAX_CELLS:
        raise TooLarge(f"Rows times variables may be {_MAX_CELLS:,}. Send fewer of either.", field="x")
    selection = RowSelection(table)
    selection.require_valid([])
    selection.require_rows()
    named = NamedColumns(table, options, selection.used)
    y, x = named.variable(options.y, "y"), [named.variable(term, "x") for term in options.x]
    named.refuse_totals(y)
    effects = [named.groups(term, "fixed_effects") for term in dict.fromkeys(options.fixed_effects or ())]
    clusters = [named.groups(term, "cluster") for term in dict.fromkeys(options.cluster or ())]
    weights = [named.variable(options.weights, "weights")] if options.weights else []
    if any(column.equals(y) for column in x):
        raise InvalidInput(f"{options.y} is on both sides of the regression. Take it out of x.", field="x")
    for column in (y, *x, *effects, *clusters, *weights):
        selection.leave_out(column.is_null().to_numpy(), f"missing_{column.name}")
    for column in weights:
        table.refuse(selection.used & (column.to_numpy() < 0), "weights", f"{column.name} is a weight, so not below 0.")
        selection.leave_out(column.to_numpy() == 0, "zero_weight")
    selection.require_rows(len(x) + 2)
    (y,), x, effects, clusters, weights = (
        [column.filter(selection.used) for column in columns] for columns in ([y], x, effects, clusters, weights)
    )
    answer = Regression(y, x, effects, clusters).answer(
        weight=weights[0].to_numpy() if weights else None,
        robust=options.robust,
        count_nested_effects=options.count_nested_effects,
    )
    labels = {column.name: column for column in (*effects, *clusters)}
    warnings = [*cluster_warnings(answer), *_warnings(effects, clusters, options), *look_alikes(labels.values())]
    account = selection.account(warnings)
    ignored = [header for header in account["ignored_columns"] if header not in named.read.values()]
    return {**answer, **account, "columns": account["columns"] | named.read, "ignored_columns": ignored}


def _warnings(effects: list[pl.Series], clusters: list[pl.Series], options: schemas.PanelOptions) -> Iterator[Notice]:
    if effects and not clusters:
        message = "The errors take the rows as independent, which those of a panel seldom are."
        yield Notice(code="not_clustered", message=f"{message} Add cluster={effects[0].name}.")
    for labels in effects:
        if (alone := int(labels.is_unique().sum())) > 0.1 * labels.n_unique():
            message = f"{alone:,} rows are the only one of their {labels.name}. They raise r_squared and move no slope."
            yield Notice(code="single_row_groups", message=message)


PANEL_REGRESSION = TableAnalysis(
    name="studies/panel-regression",
    summary="Least squares with fixed effects and clustered errors, each in one or two directions",
    description="The options name the table's own columns, as in `y=cds_bp&x=spread_bp,log(equity)`. A batch's answer "
    "will do as it is. A row with an empty cell in one of those columns is left out, and counted.",
    row=RowWithStatus,
    options=schemas.PanelOptions,
    answer=schemas.PanelAnswer,
    run=_run,
    main_table=lambda answer: (
        row | {name: answer[name] for name in ("r_squared", "within_r_squared", "observations")}
        for row in answer["coefficients"]
    ),
    example=[
        {
            "firm_id": f"F{firm}",
            "year": year,
            "spread_bp": (model := round(60 + 12 * firm + 30 * math.sin(firm + year))),
            "cds_bp": round(40 + 0.8 * model + 9 * math.sin(5 * firm * year)),
        }
        for firm in range(10)
        for year in (2022, 2023, 2024)
    ],
    example_options={"y": "cds_bp", "x": ["spread_bp"], "fixed_effects": ["firm_id", "year"], "cluster": ["firm_id"]},
)
