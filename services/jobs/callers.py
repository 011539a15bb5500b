"""Whose a job is."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Caller:
    fingerprint: str | None  # of its API key
    is_read_only: bool

    @property
    def only_jobs_of(self) -> str | None:
        """A read-only key sees its own jobs and no others."""
        return self.fingerprint if self.is_read_only else None

    def stored_key(self, key: str) -> str:
        """Its idempotency keys are its own too, or a replay would show another's job. No caller can send a newline."""
        return f"{self.fingerprint}\n{key}" if self.is_read_only else key


ANYONE = Caller(None, is_read_only=False)
