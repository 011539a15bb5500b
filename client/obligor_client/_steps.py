"""Lets a call be written once for both clients.

A call is a generator of steps: a request to send, a pause, or slow work on a table. `Client` takes each step at once,
and `AsyncClient` awaits it.
"""

import functools
from collections.abc import Callable, Coroutine, Generator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from types import MethodType
from typing import TYPE_CHECKING, Any, Concatenate, Generic, ParamSpec, TypeVar, overload

if TYPE_CHECKING:
    from obligor_client._clients import AsyncClient, Client

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Request:
    method: str
    path: str
    query: Mapping[str, str] = field(default_factory=dict)
    body: bytes | Path | None = None
    headers: Mapping[str, str] = field(default_factory=dict)
    save_to: Path | None = None  # where a successful answer goes, in place of memory


@dataclass(frozen=True)
class Pause:
    seconds: float


Steps = Generator[Request | Pause | Callable[[], Any], Any, Result]


class call(Generic[Arguments, Result]):
    """Makes a method of a generator of steps: a plain one of `Client`, and a coroutine of `AsyncClient`."""

    def __init__(self, steps: Callable[Concatenate[Any, Arguments], Steps[Result]]) -> None:
        def plain(client: Any, /, *arguments: Any, **options: Any) -> Any:
            return client._take(steps(client, *arguments, **options))

        async def awaited(client: Any, /, *arguments: Any, **options: Any) -> Any:
            return await plain(client, *arguments, **options)

        self._plain, self._awaited = functools.wraps(steps)(plain), functools.wraps(steps)(awaited)

    @overload
    def __get__(self, client: "Client", owner: type) -> Callable[Arguments, Result]: ...
    @overload
    def __get__(self, client: "AsyncClient", owner: type) -> Callable[Arguments, Coroutine[Any, Any, Result]]: ...
    @overload
    def __get__(self, client: None, owner: type) -> Callable[..., Any]: ...
    def __get__(self, client: Any, owner: type) -> Callable[..., Any]:
        method = self._awaited if getattr(owner, "_is_async", False) else self._plain
        return method if client is None else MethodType(method, client)
