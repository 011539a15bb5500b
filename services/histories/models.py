"""The models that a stored history can be calibrated under, and what each reads and gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pydantic import BaseModel

from db.tables import RESULT_FIGURES
from schemas.merton import MertonCalibration
from schemas.series import SeriesFigures
from schemas.stored_terms import BLACK_COX_TERMS, CREDITGRADES_TERMS, LELAND_TERMS, MERTON_TERMS, SCORE_TERMS
from services.inputs.columns import Column, columns_of
from services.models import black_cox, creditgrades, leland, merton
from services.models.credit.score import SCORE
from services.operations.declarations import RowCalculation

INPUTS = ("equity", "equity_vol", "debt", "rate")
QUOTES = ("market_spread_bp", "cds_bp")


@dataclass(frozen=True)
class StoredModel:
    calculation: RowCalculation  # whose inputs, defaults and bounds it has
    terms: tuple[str, ...]  # carried forward; until one is stored, the option of its name serves
    options: tuple[str, ...] = ("interpolate_debt",)  # beside those that all have
    defaults: Mapping[str, Any] = field(default_factory=dict)  # in place of the calculation's
    query: Mapping[str, str] = field(default_factory=dict)  # what the calculation is always told
    needs: tuple[str, ...] = ("debt", "rate")  # beside equity
    more_inputs: tuple[str, ...] = ()  # which a result keeps, as it keeps `INPUTS`
    fit: type[BaseModel] | None = None  # the outputs, if it is fitted to a trailing window
    counts_all_debt: bool = False  # and not half of the long-term part

    @property
    def inputs(self) -> tuple[str, ...]:
        return (*INPUTS, *self.more_inputs)

    @property
    def aged(self) -> tuple[str, ...]:
        """The carried figures that are warned of when they are old."""
        return (*self.needs, *(name for name in ("net_income", "cash") if name in self.more_inputs))


_WINDOW_FIT = StoredModel(merton.CALIBRATE, MERTON_TERMS, ("interpolate_debt", "hold_debt"), fit=SeriesFigures)
MODELS = {
    "merton": StoredModel(merton.CALIBRATE, MERTON_TERMS, ("interpolate_debt", "method")),
    "iterative": _WINDOW_FIT,
    "mle": _WINDOW_FIT,
    **{name: StoredModel(leland.CALIBRATE, LELAND_TERMS, query={"model": name}) for name in ("leland", "leland_toft")},
    "score": StoredModel(
        SCORE,
        SCORE_TERMS,
        ("coefficients",),  # and no interpolated debt, since the watchlist must use nothing later than its date
        defaults={"min_returns": 20, "financial": None},
        needs=("debt",),
        more_inputs=("equity_return", "net_income", "cash", *SCORE_TERMS, *QUOTES, "rating"),
        counts_all_debt=True,
    ),
    # Its mean_barrier already stands for the debt that need not be paid.
    "creditgrades": StoredModel(
        creditgrades.SPREAD, CREDITGRADES_TERMS, ("interpolate_debt", "method"), counts_all_debt=True
    ),
    "black_cox": StoredModel(black_cox.CALIBRATE, BLACK_COX_TERMS, defaults={"maturity": 1.0, "barrier": 0.7}),
}


def outputs_of(model: str) -> dict[str, Column]:
    columns = columns_of(MODELS[model].fit or MODELS[model].calculation.outputs)
    if MODELS[model].calculation is leland.CALIBRATE:
        columns = {**columns, "leverage": columns_of(MertonCalibration)["leverage"]}
    return {name: column for name, column in columns.items() if name in RESULT_FIGURES and name not in INPUTS}


def result_columns(model: str) -> tuple[str, ...]:
    """What is stored of each date."""
    return ("firm_key", "date", *MODELS[model].inputs, *outputs_of(model), "status", "message")
