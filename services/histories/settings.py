"""Which options each model reads. Those, with their defaults, are the settings that a calibration records."""

from collections.abc import Mapping
from typing import Any

from schemas.histories import CalibrationOptions
from schemas.leland import LelandCalibrateInputs
from schemas.merton import MertonTerms
from schemas.observations import LELAND_TERMS, MERTON_TERMS
from schemas.problem import FieldError
from services.inputs.errors import InvalidInput
from services.inputs.validation import Query, check_option_names, parse_options

Settings = Mapping[str, Any]

TRAILING_FITS = ("iterative", "mle")
LELAND_MODELS = ("leland", "leland_toft")

_COMMON = ("window", "min_returns", "periods_per_year", "interpolate_debt", "rate")
_OWN = {"merton": ("method",), "iterative": ("hold_debt",), "mle": ("hold_debt",)}


def calibration_options(query: Query) -> CalibrationOptions:
    """The query, checked."""
    check_option_names(query, CalibrationOptions.model_fields)
    options = parse_options(CalibrationOptions, query)
    settings_of(options)
    return options


def terms_of(model: str) -> tuple[str, ...]:
    return LELAND_TERMS if model in LELAND_MODELS else MERTON_TERMS


def settings_of(options: CalibrationOptions) -> dict[str, Any]:
    terms = terms_of(options.model)
    names = (*_COMMON, *_OWN.get(options.model, ()), *terms)
    # Left at its default, an option says nothing, so a form may send them all.
    given = options.model_dump(exclude={"model"}, exclude_defaults=True)
    if foreign := [name for name in given if name not in names]:
        errors = [FieldError(field=name, message=f"The model {options.model} takes no {name}.") for name in foreign]
        raise InvalidInput.listing(errors)
    if options.min_returns and options.window and options.min_returns > options.window:
        raise InvalidInput("min_returns must not exceed window.", field="min_returns")
    fields = (LelandCalibrateInputs if options.model in LELAND_MODELS else MertonTerms).model_fields
    defaults = {name: fields[name].default for name in terms if name not in given}
    return {name: getattr(options, name) for name in names} | defaults
