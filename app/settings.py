"""Settings, read from OBLIGOR_* environment variables."""

from pathlib import Path

from pydantic import Field, SecretStr
from pydantic_settings import BaseSettings, SettingsConfigDict


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="OBLIGOR_", env_ignore_empty=True, hide_input_in_errors=True)

    data_dir: Path = Field(default_factory=lambda: Path.home() / ".local" / "share" / "obligor")
    database_url: SecretStr | None = None
    redis_url: SecretStr | None = None
    redis_prefix: str = "obligor"
    api_keys: SecretStr | None = None
    job_retention_hours: float = Field(24, gt=0, le=1e6)

    @property
    def resolved_database_url(self) -> str:
        if self.database_url:
            return self.database_url.get_secret_value()
        return f"sqlite:///{self.data_dir.expanduser().absolute() / 'obligor.db'}"
