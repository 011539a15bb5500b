"""The `obligor` command: serve, worker, migrate, list and run."""

# Installed scripts call app.cli:main.
from app.cli.commands import main

__all__ = ["main"]
