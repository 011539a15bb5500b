"""Heavy work leaves the event loop here."""

from collections.abc import Callable
from typing import TypeVar

from fastapi import Request
from starlette.concurrency import run_in_threadpool

Result = TypeVar("Result")


async def run_heavy(request: Request, work: Callable[[], Result]) -> Result:
    return await run_in_threadpool(work)
