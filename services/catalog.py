"""Every operation that the service offers."""

from collections.abc import Iterator, MutableMapping
from importlib import import_module

import orjson

from services.operations.calls import call_analysis, call_batch, call_single
from services.operations.declarations import Operation, RowCalculation, TableAnalysis
from services.tables import Format, Upload

# The modules of services/models that have OPERATIONS, in the order of the docs.
_MODELS = (
    "credit",
    "merton",
    "options",
    "bonds",
    "cds",
    "rates",
    "creditgrades",
    "black_cox",
    "leland",
    "ecr",
    "series",
    "portfolio",
    "studies",
)


class _Catalog(MutableMapping[str, Operation]):
    """Imports no more models than it must, as importing them all takes longer than a small run of the command."""

    def __init__(self) -> None:
        self._loaded: dict[str, Operation] | None = None

    def __getitem__(self, name: str) -> Operation:
        if self._loaded is None and (model := name.partition("/")[0].replace("-", "_")) in _MODELS:
            return _operations_of(model).get(name) or self._all()[name]
        return self._all()[name]

    def __setitem__(self, name: str, operation: Operation) -> None:
        self._all()[name] = operation

    def __delitem__(self, name: str) -> None:
        del self._all()[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._all())

    def __len__(self) -> int:
        return len(self._all())

    def _all(self) -> dict[str, Operation]:
        if self._loaded is None:
            self._loaded = {name: found for model in _MODELS for name, found in _operations_of(model).items()}
        return self._loaded


def _operations_of(model: str) -> dict[str, Operation]:
    return {operation.name: operation for operation in import_module(f"services.models.{model}").OPERATIONS}


OPERATIONS = _Catalog()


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
