"""Settings, read from OBLIGOR_* environment variables."""

import re
from pathlib import Path
from typing import Annotated, Literal
from urllib.parse import unquote, urlsplit

from pydantic import BeforeValidator, Field, SecretStr, field_validator
from pydantic_core import PydanticCustomError
from pydantic_settings import BaseSettings, SettingsConfigDict

_URL_PASSWORDS = re.compile(r"://[^:/]*:([^/]*)@|[?&]\w*password=([^&]*)")
_ENCODE = "with any of @ / ? # in the password percent-encoded"

LogLevel = Annotated[Literal["debug", "info", "warning", "error"], BeforeValidator(str.lower)]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="OBLIGOR_", env_ignore_empty=True, hide_input_in_errors=True)

    data_dir: Path = Field(default_factory=lambda: Path.home() / ".local" / "share" / "obligor")
    database_url: SecretStr | None = None
    redis_url: SecretStr | None = None
    redis_prefix: str = "obligor"
    api_keys: SecretStr | None = None
    job_retention_hours: float = Field(24, gt=0, le=1e6)
    cache_seconds: int = Field(3600, ge=0, le=10**9)
    cache_mib: int = Field(128, ge=1)
    heavy_slots: int = Field(4, ge=1)
    heavy_queue: int = Field(64, ge=0)
    shutdown_seconds: int = Field(30, ge=0, le=10**6)
    log_level: LogLevel = "info"
    threads: int | None = Field(None, ge=1)  # The core reads this itself; here a bad value stops the start.

    @property
    def resolved_database_url(self) -> str:
        if self.database_url:
            return self.database_url.get_secret_value()
        return f"sqlite:///{self.data_dir.expanduser().absolute() / 'obligor.db'}"

    @property
    def keys(self) -> list[str]:
        return _split(self.api_keys) if self.api_keys else []

    @property
    def secrets(self) -> set[str]:
        """What no log may hold: the keys, and each URL's password as written and as decoded."""
        urls = [url.get_secret_value() for url in (self.database_url, self.redis_url) if url]
        passwords = {"".join(groups) for url in urls for groups in _URL_PASSWORDS.findall(url)}
        return {*self.keys, *passwords, *map(unquote, passwords)} - {""}

    @field_validator("api_keys")
    @classmethod
    def _check_keys(cls, value: SecretStr | None) -> SecretStr | None:
        # A list that is set but holds no key is a slip, and must not open the service.
        if value is not None and not re.fullmatch(r"[!-~]+", ",".join(_split(value))):
            raise PydanticCustomError("keys", "Give one or more keys, between commas, in ASCII without spaces")
        return value

    # A URL that is split in the wrong place has part of its password as a host or a port, which errors would quote.
    @field_validator("redis_url")
    @classmethod
    def _check_redis_url(cls, value: SecretStr | None) -> SecretStr | None:
        if value and not _is_redis_url(value.get_secret_value()):
            raise PydanticCustomError("url", f"Give a URL like redis://:password@host:6379/0, {_ENCODE}")
        return value

    @field_validator("database_url")
    @classmethod
    def _check_database_url(cls, value: SecretStr | None) -> SecretStr | None:
        if value and re.match(r"[\w+]+://[^:/]*:[^@]*@[^?]*@", value.get_secret_value()):
            raise PydanticCustomError("url", f"Give a URL like postgresql://user:password@host/name, {_ENCODE}")
        return value


def _split(keys: SecretStr) -> list[str]:
    return [key for part in keys.get_secret_value().split(",") if (key := part.strip())]


def _is_redis_url(text: str) -> bool:
    try:
        url = urlsplit(text)
        if url.scheme == "unix":
            return bool(url.path)
        has_address = url.scheme in ("redis", "rediss") and bool(url.hostname) and url.port != 0
    except ValueError:
        return False
    return has_address and bool(re.fullmatch(r"/?\d*", url.path)) and "@" not in url.query + url.fragment
