"""Refitting the score on a caller's own defaults, ratings or quotes."""

from typing import Annotated

from schemas import fields as f
from schemas.base import Answer, Options, Unit, label, quantity
from schemas.credit.coefficients import ScoreCoefficients
from schemas.credit.score import QuotedFirm
from schemas.row_selection import RowWithStatus, TableAnswer


class FirmWithOutcome(RowWithStatus, QuotedFirm):
    """The inputs of credit/score as they were known at one time, with any of the four outcomes."""

    firm_id: f.FirmId | None = None
    defaulted: Annotated[
        bool | None, label("Whether the firm defaulted within the next year", synonyms=("default_flag", "bankrupt"))
    ] = None
    rating: Annotated[str | None, label("An agency's rating, as BBB- or Baa3", synonyms=("credit_rating",))] = None


class FitOptions(Options):
    spread_slopes: Annotated[
        bool, label("Whether quotes also refit how spreads rise with rating and maturity, and not only their level")
    ] = False
    folds: Annotated[
        int, quantity(Unit.NUMBER, "Groups of firms for `out_of_sample`; 0 or 1 skips it", ge=0, le=20)
    ] = 5
    seed: f.Seed = 0


class FittedTerm(Answer):
    name: Annotated[str, label("As in the coefficients")]
    value: Annotated[float, quantity(Unit.NUMBER, "The coefficient")]
    standard_error: Annotated[float | None, quantity(Unit.NUMBER, "Clustered by firm; null for a term held at 0")]


class FittedRegression(Answer):
    part: Annotated[str, label("`default`, `rating`, `spread` or `financial_cds`")]
    rows: Annotated[int, quantity(Unit.NUMBER, "Rows behind it")]
    firms: Annotated[int, quantity(Unit.NUMBER, "Firms behind it")]
    terms: Annotated[list[FittedTerm], label("Its coefficients")]


_Figure = Annotated[float | None, quantity(Unit.NUMBER, "Null without that outcome, or if it does not vary")]


class ScoreQuality(Answer):
    accuracy_ratio: _Figure
    predicted_over_observed: _Figure
    rating_spearman: _Figure
    rating_within_two_notches: _Figure
    spread_spearman: _Figure
    spread_within_factor_two: _Figure
    cds_spearman: _Figure
    cds_within_factor_two: _Figure


class FitAnswer(TableAnswer):
    coefficients: Annotated[ScoreCoefficients, label("Pass these to any credit route as they are")]
    refitted: Annotated[list[str], label("Which of `default`, `rating` and `spread` the table had outcomes for")]
    regressions: Annotated[list[FittedRegression], label("Each regression, with its standard errors")]
    out_of_sample: Annotated[ScoreQuality | None, label("With each firm scored by a fit to the other folds")]
    before: Annotated[ScoreQuality, label("The same figures for the coefficients that the fit started from")]
    seed: f.Seed
    warnings: f.Warnings
