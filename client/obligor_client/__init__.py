"""Calls an Obligor service. Start with `Client`, or `AsyncClient`. The answers' types are in `obligor_client.types`."""

from obligor_client._clients import AsyncClient, Client
from obligor_client._errors import InvalidInput, NotFound, ObligorError, Unauthorized, Unavailable
from obligor_client._service import __version__

__all__ = [
    "AsyncClient",
    "Client",
    "InvalidInput",
    "NotFound",
    "ObligorError",
    "Unauthorized",
    "Unavailable",
    "__version__",
]
