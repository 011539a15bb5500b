"""Settings, read from OBLIGOR_* environment variables."""

import re
from pathlib import Path
from typing import Annotated, Literal
from urllib.parse import unquote, urlsplit

from pydantic import BeforeValidator, Field, SecretStr, ValidationInfo, field_validator
from pydantic_core import PydanticCustomError
from pydantic_settings import BaseSettings, SettingsConfigDict

from services.operations import redis_urls

_URL_PASSWORDS = re.compile(r"://[^:/]*:([^/]*)@|[?&]\w*password=([^&]*)")
_AMQP_URL = re.compile(r"amqps?://([^@/?#]*@)?([\w.-]+|\[[\da-fA-F:]+\])(:\d{1,5})?(/[^@?#]*)?")
_USUAL_PORT = re.compile(r"^(http://.*):80$|^(https://.*):443$")
_OWN_PATHS = ("v1", "page", "docs", "health", "ready", "metrics")
_ENCODE = "with any of @ / ? # in the password percent-encoded"

LogLevel = Annotated[Literal["debug", "info", "warning", "error"], BeforeValidator(str.lower)]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="OBLIGOR_", env_ignore_empty=True, hide_input_in_errors=True)

    data_dir: Path = Field(default_factory=lambda: Path.home() / ".local" / "share" / "obligor")
    database_url: SecretStr | None = None
    redis_url: SecretStr | None = None
    broker_url: SecretStr | None = None
    redis_prefix: str = "obligor"
    api_keys: SecretStr | None = None
    read_only_keys: SecretStr | None = None
    allowed_origins: str | None = None
    allowed_hosts: str | None = None
    root_path: str | None = None
    job_retention_hours: float = Field(24, gt=0, le=1e6)
    cache_seconds: int = Field(3600, ge=0, le=10**9)
    cache_mib: int = Field(128, ge=1)
    heavy_slots: int = Field(4, ge=1)
    heavy_queue: int = Field(64, ge=0)
    client_timeout_seconds: float = Field(30, gt=0, le=10**6)
    shutdown_seconds: int = Field(30, ge=0, le=10**6)
    log_level: LogLevel = "info"
    threads: int | None = Field(None, ge=1)  # The core reads this itself; here a bad value stops the start.

    @property
    def resolved_database_url(self) -> str:
        if self.database_url:
            return self.database_url.get_secret_value()
        return f"sqlite:///{self.data_dir.expanduser().absolute() / 'obligor.db'}"

    @property
    def resolved_broker_url(self) -> str | None:
        url = self.broker_url or self.redis_url
        return url.get_secret_value() if url else None

    @property
    def keys(self) -> list[str]:
        """Of both kinds."""
        return [*_split(self.api_keys), *self.keys_that_only_read]

    @property
    def keys_that_only_read(self) -> list[str]:
        return _split(self.read_only_keys)

    @property
    def origins(self) -> list[str]:
        """As a browser writes them."""
        return [_USUAL_PORT.sub(r"\1\2", origin.lower().rstrip("/")) for origin in _split(self.allowed_origins)]

    @property
    def hosts(self) -> list[str]:
        return [host.lower().partition(":")[0] for host in _split(self.allowed_hosts)]

    @property
    def secrets(self) -> set[str]:
        """What no log may hold: the keys, and each URL's password as written and as decoded."""
        urls = [url.get_secret_value() for url in (self.database_url, self.redis_url, self.broker_url) if url]
        passwords = {"".join(groups) for url in urls for groups in _URL_PASSWORDS.findall(url)}
        return {*self.keys, *passwords, *map(unquote, passwords)} - {""}

    @field_validator("api_keys", "read_only_keys")
    @classmethod
    def _check_keys(cls, value: SecretStr | None, info: ValidationInfo) -> SecretStr | None:
        # A list that is set but holds no key is a slip, and must not open the service.
        if value is not None and not re.fullmatch(r"[!-~]+", ",".join(_split(value))):
            raise PydanticCustomError("keys", "Give one or more keys, between commas, in ASCII without spaces")
        if set(_split(value)) & set(_split(info.data.get("api_keys"))):
            raise PydanticCustomError("keys", "A key is also in OBLIGOR_API_KEYS. Keep it in one of the two")
        return value

    @field_validator("allowed_origins")
    @classmethod
    def _check_origins(cls, value: str | None) -> str | None:
        if not all(re.fullmatch(r"\*|[\w+.-]+://[\w.:\[\]-]+/?", origin, re.ASCII) for origin in _split(value)):
            raise PydanticCustomError("origins", "Give origins like https://risk.example.com, between commas")
        return value

    @field_validator("allowed_hosts")
    @classmethod
    def _check_hosts(cls, value: str | None) -> str | None:
        if not all(re.fullmatch(r"\*|(\*\.)?[\w.-]+(:\d+)?|[\da-fA-F:\[\]]+", host) for host in _split(value)):
            raise PydanticCustomError("hosts", "Give names like risk.example.com or *.example.com, between commas")
        return value

    @field_validator("root_path")
    @classmethod
    def _check_root_path(cls, value: str | None) -> str | None:
        if not (path := (value or "").strip("/")):
            return None
        if not re.fullmatch(r"[\w.~-]+(/[\w.~-]+)*", path, re.ASCII) or path in _OWN_PATHS:
            raise PydanticCustomError("path", "Give a path like /obligor, which is none of the server's own")
        return f"/{path}"

    # A URL that is split in the wrong place has part of its password as a host or a port, which errors would quote.
    @field_validator("redis_url")
    @classmethod
    def _check_redis_url(cls, value: SecretStr | None) -> SecretStr | None:
        if value and not _is_redis_url(value.get_secret_value()):
            raise PydanticCustomError("url", f"Give a URL like redis://:password@host:6379/0, {_ENCODE}")
        return value

    @field_validator("broker_url")
    @classmethod
    def _check_broker_url(cls, value: SecretStr | None) -> SecretStr | None:
        if value and not (_is_redis_url(url := value.get_secret_value()) or _AMQP_URL.fullmatch(url)):
            advice = "Give a URL like amqp://user:password@host:5672/vhost, without a query, or a Redis URL"
            raise PydanticCustomError("url", f"{advice}, {_ENCODE}")
        return value

    @field_validator("redis_url", "broker_url")
    @classmethod
    def _check_redis_options(cls, value: SecretStr | None) -> SecretStr | None:
        if value and _is_redis_url(url := value.get_secret_value()) and "?" in url and not redis_urls.is_usable(url):
            advice = "Its query has an option or a value that redis-py does not take. Options of TLS need rediss://"
            raise PydanticCustomError("url", advice)
        return value

    @field_validator("database_url")
    @classmethod
    def _check_database_url(cls, value: SecretStr | None) -> SecretStr | None:
        if value and re.match(r"[\w+]+://[^:/]*:[^@]*@[^?]*@", value.get_secret_value()):
            raise PydanticCustomError("url", f"Give a URL like postgresql://user:password@host/name, {_ENCODE}")
        return value


def _split(value: SecretStr | str | None) -> list[str]:
    text = value.get_secret_value() if isinstance(value, SecretStr) else value or ""
    return [entry for part in text.split(",") if (entry := part.strip())]


def _is_redis_url(text: str) -> bool:
    try:
        url = urlsplit(text)
        if url.scheme == "unix":
            return bool(url.path)
        has_address = url.scheme in ("redis", "rediss") and bool(url.hostname) and url.port != 0
    except ValueError:
        return False
    return has_address and bool(re.fullmatch(r"/?\d*", url.path)) and "@" not in url.query + url.fragment
