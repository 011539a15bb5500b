"""Every operation that the service offers."""

import orjson

from services.models import (
    black_cox,
    bonds,
    cds,
    credit,
    creditgrades,
    ecr,
    leland,
    merton,
    options,
    portfolio,
    rates,
    series,
    studies,
)
from services.operations.calls import call_analysis, call_batch, call_single
from services.operations.declarations import Operation, RowCalculation, TableAnalysis
from services.tables import Format, Upload

_MODELS = (credit, merton, options, bonds, cds, rates, creditgrades, black_cox, leland, ecr, series, portfolio, studies)
OPERATIONS: dict[str, Operation] = {operation.name: operation for model in _MODELS for operation in model.OPERATIONS}


def warm_up(operation: Operation) -> None:
    """Run the operation's example, which compiles its kernels or loads them from the cache."""
    body = orjson.dumps(operation.example)
    if isinstance(operation, RowCalculation):
        call_single(operation, body, {})
        call_batch(operation, Upload.of(b"[%b,%b]" % (body, body), Format.JSON), {})
    else:
        query = operation.example_options if isinstance(operation, TableAnalysis) else {}
        call_analysis(operation, Upload.of(body, Format.JSON), {name: as_option(v) for name, v in query.items()})


def as_option(value: object) -> str:
    """A value as it is written in a query."""
    if isinstance(value, dict) or (isinstance(value, list) and value and isinstance(value[0], dict)):
        return orjson.dumps(value).decode()
    if isinstance(value, list | tuple):
        return ",".join(map(as_option, value))
    return str(value).lower() if isinstance(value, bool) else str(value)
