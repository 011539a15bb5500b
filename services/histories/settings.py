"""Which options each model reads. Those, with their defaults, are the settings that a calibration records."""

from collections.abc import Mapping
from typing import Any

from obligor import credit
from schemas.histories import CalibrationOptions
from schemas.problem import FieldError
from services.histories.models import MODELS
from services.inputs.errors import InvalidInput
from services.inputs.validation import Query, check_option_names, parse_fills, parse_options
from services.models.credit.score import checked

Settings = Mapping[str, Any]

_COMMON = ("window", "min_returns", "periods_per_year", "rate")


def calibration_options(query: Query) -> CalibrationOptions:
    """The query, checked."""
    check_option_names(query, CalibrationOptions.model_fields)
    options = parse_options(CalibrationOptions, query)
    settings_of(options)
    return options


def settings_of(options: CalibrationOptions) -> dict[str, Any]:
    model = MODELS[options.model]
    names = (*_COMMON, *model.options, *model.terms)
    # Left at its default, an option says nothing, so a form may send them all.
    given = options.model_dump(mode="json", exclude={"model"}, exclude_defaults=True)
    if foreign := [name for name in given if name not in names]:
        errors = [FieldError(field=name, message=f"The model {options.model} takes no {name}.") for name in foreign]
        raise InvalidInput.listing(errors)
    if options.min_returns and options.window and options.min_returns > options.window:
        raise InvalidInput("min_returns must not exceed window.", field="min_returns")
    # Models that share an option do not share its bounds and choices.
    own = [name for name in (*model.terms, "method") if name in names]
    parse_fills(model.calculation.inputs, {name: str(given[name]) for name in own if name in given})
    if options.coefficients:
        with checked(options.coefficients) as chosen:
            credit.score(1.0, 0.3, 1.0, coefficients=chosen)
    defaults = {name: model.calculation.inputs.model_fields[name].default for name in own} | dict(model.defaults)
    return {name: getattr(options, name) for name in (*names, "interpolate_debt")} | defaults | given
