"""No fault of the disk under the kernel cache fails a call."""

import errno
from pathlib import Path

import numba
import pytest

from obligor._kernel_cache import KernelCache


def double(x):
    return 2 * x


def was_loaded(folder, value=21):
    """Calls a new kernel, as a new process would."""
    kernel = numba.njit(double)
    kernel._cache = KernelCache(double, folder)
    assert kernel(value) == value + value
    return bool(kernel.stats.cache_hits)


def test_each_signature_is_compiled_once(tmp_path):
    assert [was_loaded(tmp_path, value) for value in (21, 0.25, 21, 0.25)] == [False, False, True, True]


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:-50], lambda b: b[:900] + bytes(50) + b[950:]])
def test_a_damaged_file_is_replaced(tmp_path, damage):
    was_loaded(tmp_path)
    (file,) = tmp_path.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert [was_loaded(tmp_path), was_loaded(tmp_path)] == [False, True]


def test_a_disk_that_takes_nothing_is_still_read_and_is_left_clean(tmp_path, monkeypatch):
    def refuse(path, content):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    was_loaded(tmp_path)
    monkeypatch.setattr(Path, "write_bytes", refuse)
    assert [was_loaded(tmp_path), was_loaded(tmp_path, 0.25)] == [True, False]
    assert len(list(tmp_path.iterdir())) == 1
