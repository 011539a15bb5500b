"""A panel regression on named variables, with its answer, its refusals and its warnings."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from obligor import Status, studies
from obligor._internal import Indices
from schemas.base import Notice
from services.inputs.errors import InvalidInput

FEW_CLUSTERS = 10


@dataclass(frozen=True)
class Regression:
    """The variables have no nulls, and their names are those of the answer."""

    y: pl.Series
    x: Sequence[pl.Series]
    fixed_effects: Sequence[pl.Series] = ()
    clusters: Sequence[pl.Series] = ()

    def fit(self, **options: Any) -> studies.PanelRegression:
        """Raises InvalidInput, with a code, where there is no answer."""
        fit = studies.panel_regression(
            self.y.to_numpy(),
            [column.to_numpy() for column in self.x],
            fixed_effects=[codes(labels) for labels in self.fixed_effects],
            clusters=[codes(labels) for labels in self.clusters],
            **options,
        )
        if fit.status != Status.OK:
            raise self._refusal(fit)
        return fit

    def answer(self, **options: Any) -> dict[str, Any]:
        """The fields of the schema `Regression`."""
        fit = self.fit(**options)
        names = [*(column.name for column in self.x), *([] if self.fixed_effects else ["constant"])]
        figures = {name: getattr(fit, name) for name in ("value", "standard_error", "t_statistic", "p_value")}
        clustered_by = [",".join(self.clusters[place].name for place in used) or None for used in fit.clustered_by]
        return {
            "coefficients": [
                {"name": name, **{key: values[k] for key, values in figures.items()}, "clustered_by": clustered_by[k]}
                for k, name in enumerate(names)
            ],
            "r_squared": fit.r_squared,
            "within_r_squared": fit.within_r_squared,
            "observations": fit.observations,
            "fixed_effects": {labels.name: labels.n_unique() for labels in self.fixed_effects},
            "clusters": {labels.name: labels.n_unique() for labels in self.clusters},
        }

    def _refusal(self, fit: studies.PanelRegression) -> InvalidInput:
        effects = " and ".join(labels.name for labels in self.fixed_effects)
        if fit.collinear is not None:
            name, before = self.x[fit.collinear].name, [column.name for column in self.x[: fit.collinear]]
            causes = " with ".join(filter(None, [", ".join(before), effects and f"the fixed effects of {effects}"]))
            what = (
                "is the same in every row"
                if self.x[fit.collinear].n_unique() == 1
                else f"follows from {causes or 'a constant'}"
            )
            return InvalidInput(f"{name} {what}, so it has no slope of its own.", field="x", code="collinear")
        details = {
            Status.TOO_FEW_OBSERVATIONS: f"{fit.observations:,} rows are too few for these variables"
            + (f" and a constant for each {effects}." if effects else "."),
            Status.CONSTANT_SERIES: f"{self.y.name} does not vary{effects and f' beyond the effects of {effects}'}.",
            Status.NOT_CONVERGED: "The two fixed effects could not be told apart, as too few rows link their groups.",
            Status.OUT_OF_RANGE: "A coefficient is beyond double precision. Look for an extreme value.",
        }
        return InvalidInput(details[fit.status], field="body", code=fit.status.name.lower())


def codes(labels: pl.Series) -> Indices:
    """The same number for the same label, whatever the order of the rows."""
    if labels.dtype != pl.String:
        return labels.to_physical().cast(pl.Int64).to_numpy()
    return labels.cast(pl.Enum(labels.unique().sort())).to_physical().cast(pl.Int64).to_numpy()


def cluster_warnings(answer: dict[str, Any]) -> Iterator[Notice]:
    counts = answer["clusters"]
    if one := [name for name, count in counts.items() if count == 1]:
        message = f"All rows have one {' and one '.join(one)}, so the errors cannot be clustered by that."
        yield Notice(code="one_cluster", message=message)
    if few := [f"{name} has {count}" for name, count in counts.items() if 1 < count < FEW_CLUSTERS]:
        message = f"With under {FEW_CLUSTERS} clusters the errors are unreliable, and tend to be too small"
        yield Notice(code="few_clusters", message=f"{message}: {', '.join(few)}.")
    both = ",".join(counts)
    if (
        len(counts) == 2
        and not one
        and (names := [c["name"] for c in answer["coefficients"] if c["clustered_by"] != both])
    ):
        message = f"The two-way variance of {', '.join(names)} is not positive, so the larger one-way variance is used."
        yield Notice(code="one_way_error", message=message)
