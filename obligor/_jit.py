"""Compiles kernels with the project's settings, and caches them on disk."""

import hashlib
import os
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from obligor._kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parent.parent
_IMPORT = re.compile(r"^from (obligor[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_NEVER_COMPILED = ("obligor._kernel_cache", "obligor._threads")


def jit(function: Function) -> Function:
    """Compile on first use. Serial and without the GIL, so threads can share it; no fastmath, which drops NaNs."""
    return _compile(function, forceinline=False)


def inline(function: Function) -> Function:
    """As `jit`, for a small function on a hot path, where the call would cost as much as the work."""
    return _compile(function, forceinline=True)


def _compile(function: Function, *, forceinline: bool) -> Function:
    kernel = numba.njit(nogil=True, error_model="numpy", forceinline=forceinline)(function)
    if folder := _cache_folder(function.__module__):
        kernel._cache = KernelCache(function, folder)
    return cast(Function, kernel)


@cache
def _cache_folder(module: str) -> Path | None:
    """Named after the module's source and all that it imports, as a callee in another file is compiled in too."""
    sources: dict[str, str] = {}
    _collect_sources(module, sources)
    if not sources:
        return None
    digest = hashlib.sha256(repr(sorted(sources.items())).encode()).hexdigest()[:16]
    try:
        user_cache = os.environ.get("XDG_CACHE_HOME")
        root = os.environ.get("NUMBA_CACHE_DIR") or Path(user_cache or Path.home() / ".cache") / "obligor"
    except RuntimeError:  # a user without a home
        return None
    return Path(root) / f"{module}-{digest}"


def _collect_sources(module: str, sources: dict[str, str]) -> None:
    base = _ROOT.joinpath(*module.split("."))
    path = base / "__init__.py" if base.is_dir() else base.with_suffix(".py")
    if module in sources or module in _NEVER_COMPILED or not path.is_file():
        return
    sources[module] = path.read_text(encoding="utf-8")
    for parent, names in _IMPORT.findall(sources[module]):
        _collect_sources(parent, sources)
        for name in re.findall(r"\w+", names):
            _collect_sources(f"{parent}.{name}", sources)
