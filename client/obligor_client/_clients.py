"""The two clients, which differ only in how they wait."""

import asyncio
import os
import time
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any, Self
from uuid import uuid4

import httpx

from obligor_client._methods import Methods
from obligor_client._service import __version__
from obligor_client._steps import Pause, Request, Result, Steps

_BLOCK_BYTES = 2**20


class _Connection(Methods):
    _new_http: Callable[..., Any]

    def __init__(
        self,
        url: str = "http://localhost:8000",
        api_key: str | None = None,
        *,
        timeout: float = 600,
        patience: float = 120,
        http: httpx.Client | httpx.AsyncClient | None = None,
    ) -> None:
        """
        Args:
            url: The service's address, with its path prefix if it has one.
            api_key: By default, the environment's OBLIGOR_API_KEY.
            timeout: Seconds to wait for an answer to one request. A job may take any time.
            patience: Seconds for which to try again while the service is busy, or is away during a job.
            http: An httpx client of your own, for certificates or a proxy. It keeps its timeout, and is left open.
        """
        if not url.lower().startswith(("http://", "https://")):
            raise ValueError("The URL must start with http:// or https://.")
        key = (os.environ.get("OBLIGOR_API_KEY", "") if api_key is None else api_key).strip()
        if not (key.isascii() and key.isprintable()):  # httpx would quote it in its error
            raise ValueError("The API key has a character that no key can have.")
        self._url, self._patience, self._owns_http = url.rstrip("/"), patience, http is None
        self._http: Any = http or self._new_http(timeout=httpx.Timeout(timeout, connect=min(timeout, 10)))
        self._headers = {"User-Agent": f"obligor-client/{__version__}"}
        if key:
            self._headers["Authorization"] = f"Bearer {key}"

    def _stream(self, request: Request, blocks: Callable[[Path], Any]) -> Any:
        headers, body = {**self._headers, **request.headers}, request.body
        if isinstance(body, Path):
            headers["Content-Length"], body = str(body.stat().st_size), blocks(body)
        url = self._url + request.path
        return self._http.stream(request.method, url, params=request.query, content=body, headers=headers)


class Client(_Connection):
    """Calls an Obligor service. Threads may share one."""

    _new_http = httpx.Client

    def close(self) -> None:
        if self._owns_http:
            self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def _take(self, steps: Steps[Result]) -> Result:
        resume = partial(steps.send, None)
        while True:
            try:
                step = resume()
            except StopIteration as end:
                return end.value  # type: ignore[no-any-return]
            try:
                resume = partial(steps.send, self._take_one(step))
            except (Exception, KeyboardInterrupt) as error:
                resume = partial(steps.throw, error)

    def _take_one(self, step: Request | Pause | Callable[[], Any]) -> Any:
        if isinstance(step, Pause):
            return time.sleep(step.seconds)
        if not isinstance(step, Request):
            return step()
        with self._stream(step, _blocks) as response:
            if step.save_to and response.is_success:
                with _written_whole(step.save_to) as file:
                    file.writelines(response.iter_bytes())
            else:
                response.read()
        return response


class AsyncClient(_Connection):
    """The same calls as `Client`, to be awaited. Tables are converted on a thread."""

    _new_http = httpx.AsyncClient
    _is_async = True

    async def aclose(self) -> None:
        if self._owns_http:
            await self._http.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *error: object) -> None:
        await self.aclose()

    async def _take(self, steps: Steps[Result]) -> Result:
        resume = partial(steps.send, None)
        while True:
            try:
                step = resume()
            except StopIteration as end:
                return end.value  # type: ignore[no-any-return]
            try:
                resume = partial(steps.send, await self._take_one(step))
            except (Exception, asyncio.CancelledError) as error:
                resume = partial(steps.throw, error)

    async def _take_one(self, step: Request | Pause | Callable[[], Any]) -> Any:
        if isinstance(step, Pause):
            return await asyncio.sleep(step.seconds)
        if not isinstance(step, Request):
            return await asyncio.to_thread(step)
        async with self._stream(step, _async_blocks) as response:
            if step.save_to and response.is_success:
                with _written_whole(step.save_to) as file:
                    async for block in response.aiter_bytes(_BLOCK_BYTES):
                        await asyncio.to_thread(file.write, block)
            else:
                await response.aread()
        return response


def _blocks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        yield from iter(partial(file.read, _BLOCK_BYTES), b"")


async def _async_blocks(path: Path) -> AsyncIterator[bytes]:
    blocks = _blocks(path)
    while block := await asyncio.to_thread(next, blocks, b""):
        yield block


@contextmanager
def _written_whole(path: Path) -> Iterator[IO[bytes]]:
    """So that a broken download never looks like a result, or spoils an earlier one."""
    part = path.with_name(f".{uuid4().hex}.part")
    try:
        with part.open("wb") as file:
            yield file
        part.replace(path)
    finally:
        part.unlink(missing_ok=True)
