"""The owner's settings, read from `SYNTHCORE_*` environment variables."""

from functools import cache
from pathlib import Path
from typing import Literal

import platformdirs
from pydantic import Field, PositiveFloat, PositiveInt, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from synthcore.core.errors import InputError, describe

Backend = Literal["auto", "fused", "torch", "keops"]


class Settings(BaseSettings):
    """Every setting. `docs/settings.md` explains them."""

    model_config = SettingsConfigDict(env_prefix="SYNTHCORE_", env_ignore_empty=True, frozen=True)

    home: Path = Field(default_factory=lambda: platformdirs.user_data_path("synthcore"))
    cache: Path = Field(default_factory=lambda: platformdirs.user_cache_path("synthcore"))
    mnist_path: Path | None = None
    faces_path: Path | None = None
    vgg16_path: Path | None = None
    vgg19_path: Path | None = None
    device: Literal["auto", "cpu", "cuda", "mps"] = "auto"
    backend: Backend = "auto"
    workers: PositiveInt = 2
    public_url: str | None = None
    max_megapixels: PositiveFloat = 100
    max_file_mb: PositiveFloat = 200
    max_archive_mb: PositiveFloat = 2000
    max_archive_entries: PositiveInt = 200_000
    max_memory_mb: PositiveFloat = 8000


def variable(setting: str) -> str:
    """Return the name of the environment variable behind a setting."""
    return f"SYNTHCORE_{setting.upper()}"


@cache
def settings() -> Settings:
    """Return this process's settings."""
    try:
        return Settings()
    except ValidationError as error:
        faults = "; ".join(f"{variable(name)} {reason}" for name, reason in describe(error))
        raise InputError(f"{faults}.") from None
