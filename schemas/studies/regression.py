"""Regressions on a panel."""

from typing import Annotated

from schemas import fields as f
from schemas.base import Answer, Unit, label, quantity
from schemas.named_columns import Headers, NamedColumnOptions
from schemas.row_selection import TableAnswer
from schemas.studies.common import Observations

TERMS = "`log(COLUMN)` is a column's logarithm, `notch(COLUMN)` a rating as a number, and a flag counts as 0 or 1"
GROUPS = "`year(COLUMN)`, `quarter(COLUMN)` and `month(COLUMN)` are the periods of a column of dates"


class PanelOptions(NamedColumnOptions):
    y: Annotated[str, label("The column to explain", min_length=1, max_length=200)]
    x: Annotated[Headers, label(f"The columns that explain it. {TERMS}", min_length=1, max_length=50)]
    fixed_effects: Annotated[
        Headers | None, label(f"One or two columns whose every value gets a constant. {GROUPS}", max_length=2)
    ] = None
    cluster: Annotated[
        Headers | None, label("One or two columns within whose values the errors may be correlated", max_length=2)
    ] = None
    weights: Annotated[str | None, label("A column of weights, for weighted least squares", max_length=200)] = None
    robust: Annotated[bool, label("Without `cluster`, allow for errors of unequal variance")] = False
    count_nested_effects: Annotated[
        bool, label("Count fixed effects that lie within clusters against the degrees of freedom, as dummies would be")
    ] = False


class Slope(Answer):
    value: Annotated[float, quantity(Unit.NUMBER, "In units of y per unit of its variable")]
    standard_error: Annotated[float | None, quantity(Unit.NUMBER, "Null if all rows are in one cluster")]
    t_statistic: Annotated[float | None, quantity(Unit.NUMBER, "The value over its standard error")]
    p_value: Annotated[float | None, quantity(Unit.FRACTION, "Two-sided, by Student's t")]
    clustered_by: Annotated[str | None, label("The columns, between commas, that this error is clustered by")]


class _Named(Answer):
    name: Annotated[str, label("The variable, or `constant`")]


class Coefficient(Slope, _Named):
    pass


class Regression(Answer):
    coefficients: Annotated[list[Coefficient], label("In the order of x; then, without fixed effects, the constant")]
    r_squared: Annotated[float | None, quantity(Unit.FRACTION, "The share of y's variance explained, effects included")]
    within_r_squared: Annotated[
        float | None, quantity(Unit.FRACTION, "The share explained of what the effects leave; null without them")
    ]
    observations: Observations
    fixed_effects: Annotated[dict[str, int], label("How many groups each has")]
    clusters: Annotated[dict[str, int], label("How many clusters each direction has")]


class PanelAnswer(TableAnswer, Regression):
    warnings: f.Warnings
