"""Compiles kernels with the project's settings, and caches them on disk."""

import hashlib
import os
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parent.parent
_IMPORT = re.compile(r"^from (obligor[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def jit(function: Function) -> Function:
    """Compile on first use. Serial and without the GIL, so threads can share it; no fastmath, which drops NaNs."""
    return _compile(function, forceinline=False)


def inline(function: Function) -> Function:
    """As `jit`, for a small function on a hot path, where the call would cost as much as the work."""
    return _compile(function, forceinline=True)


def _compile(function: Function, *, forceinline: bool) -> Function:
    folder = _cache_folder(function.__module__)
    # numba picks a function's cache folder here, from its global setting.
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
    try:
        compiler = numba.njit(nogil=True, cache=bool(folder), error_model="numpy", forceinline=forceinline)
        return cast(Function, compiler(function))
    finally:
        numba.config.CACHE_DIR = previous


@cache
def _cache_folder(module: str) -> str:
    """Named after the module's source and all that it imports, as numba misses a changed callee in another file.

    Empty when there is nowhere to write: kernels are then compiled at each start.
    """
    sources: dict[str, str] = {}
    _collect_sources(module, sources)
    if not sources:
        return ""
    digest = hashlib.sha256(repr(sorted(sources.items())).encode()).hexdigest()[:16]
    try:
        user_cache = os.environ.get("XDG_CACHE_HOME")
        root = os.environ.get("NUMBA_CACHE_DIR") or Path(user_cache or Path.home() / ".cache") / "obligor"
        folder = Path(root) / f"{module}-{digest}"
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return ""
    return str(folder) if os.access(folder, os.W_OK) else ""


def _collect_sources(module: str, sources: dict[str, str]) -> None:
    base = _ROOT.joinpath(*module.split("."))
    path = base / "__init__.py" if base.is_dir() else base.with_suffix(".py")
    if module in sources or not path.is_file():
        return
    sources[module] = path.read_text(encoding="utf-8")
    for parent, names in _IMPORT.findall(sources[module]):
        _collect_sources(parent, sources)
        for name in re.findall(r"\w+", names):
            _collect_sources(f"{parent}.{name}", sources)
