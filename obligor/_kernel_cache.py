"""Keeps compiled kernels on disk. Whatever is wrong with the disk costs a compilation, and never a call.

numba's own cache raises on a damaged file or a full disk, and ignores a folder that it cannot write. It also keeps an
index without a lock, so two processes can file two signatures under one number. Here each signature has a sealed file.
"""

import hashlib
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

_SEAL_BYTES = 32


class KernelCache(NullCache):  # type: ignore[misc]
    """For one function. The name of `folder` must change with the source of all that the function calls."""

    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        self._function = function
        self._folder = folder

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        with suppress(OSError):
            content = self._path(signature, context.codegen()).read_bytes()
            seal, payload = content[:_SEAL_BYTES], content[_SEAL_BYTES:]
            if seal == hashlib.sha256(payload).digest():
                saved_signature, compiled = pickle.loads(payload)
                if saved_signature == signature:  # two types may have one name
                    return CompileResult._rebuild(context, *compiled)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # addresses, which hold only in this process
            return
        path, payload = self._path(signature, compiled.codegen), dumps((signature, compiled._reduce()))
        draft = path.with_suffix(f".{uuid.uuid4().hex}")
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(hashlib.sha256(payload).digest() + payload)
            draft.replace(path)
        except OSError:
            with suppress(OSError):
                draft.unlink()

    def _path(self, signature: Any, codegen: Any) -> Path:
        function = self._function
        enclosed = dumps([cell.cell_contents for cell in function.__closure__ or ()])
        compiler = numba.__version__, numba.config.BOUNDSCHECK, sys.implementation.cache_tag, codegen.magic_tuple()
        key = repr((function.__code__.co_firstlineno, enclosed, signature, compiler))
        return self._folder / f"{function.__name__}-{hashlib.sha256(key.encode()).hexdigest()[:16]}.kernel"
