"""Settings, read from `DDC_*` environment variables."""

from pathlib import Path
from typing import Self

from pydantic import Field, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from ddc_shared.errors import Fault, InputError
from ddc_shared.store import location

DEFAULT_DATA = Path(".ddc")
_LEAST_STALL_SECONDS = 15


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="DDC_", env_ignore_empty=True, frozen=True, allow_inf_nan=False)

    redis_url: str | None = Field(default=None, pattern=r"^rediss?://", repr=False)
    database_url: str | None = Field(default=None, pattern=r"^(sqlite|postgres)", repr=False)
    api_token: str | None = Field(default=None, pattern=r"^[!-~]+$", repr=False)
    flower_login: str | None = Field(default=None, pattern=r"^[^:]+:.+$", repr=False)
    flower_url: str | None = Field(default=None, pattern=r"^https?://")
    lease_seconds: float = Field(default=30, ge=1)
    job_seconds: float = Field(default=3600, gt=0)
    """What an attempt may take on top of its own time limit."""
    job_memory_mb: float = Field(default=4096, gt=0)
    plugins: str | None = None
    """Python files, separated as in PATH."""

    @classmethod
    def load(cls) -> Self:
        try:
            return cls()
        except ValidationError as error:
            faults = [Fault(f"DDC_{str(each['loc'][0]).upper()}: {each['msg']}") for each in error.errors()]
            raise InputError(faults) from None

    @property
    def stall_seconds(self) -> float:
        """How long a process may show no sign of life before it is restarted."""
        return max(self.lease_seconds, _LEAST_STALL_SECONDS)

    def redis(self) -> str:
        if self.redis_url is None:
            raise InputError("set DDC_REDIS_URL, or use `ddc up`, which brings its own Redis")
        return self.redis_url

    def database(self, data: Path = DEFAULT_DATA) -> str:
        return self.database_url or location.url_in(data)
