"""Finds a folder for temporary files where the root is read-only."""

import logging
import os
import tempfile
from contextlib import suppress
from pathlib import Path

from app.settings import Settings


def ensure_temporary_folder(settings: Settings) -> bool:
    """Whether there is one. Python's own choice stands if it has any."""
    with suppress(OSError):
        return bool(tempfile.gettempdir())
    for folder in (settings.data_dir.expanduser() / "tmp", Path("/dev/shm")):
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            os.environ["TMPDIR"] = tempfile.tempdir = str(folder.absolute())
            return True
    logging.getLogger("obligor").warning("No temporary folder can be written, which large tables need. Set TMPDIR.")
    return False
