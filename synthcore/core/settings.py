"""The owner's settings, read from `SYNTHCORE_*` environment variables."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Literal

import platformdirs
from pydantic import Field, PositiveFloat, PositiveInt, SecretStr, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from synthcore.core import container
from synthcore.core.errors import InputError, describe

Backend = Literal["auto", "fused", "torch", "keops"]
_WORKER_MB = 1500  # Of its libraries and weights.


def _default_workers() -> int:
    """Two, if a container has the cores and the memory for them."""
    limit = container.memory_limit()
    cramped = limit is not None and limit < 4 * _WORKER_MB * 1e6
    return 1 if cramped or container.cores() < 2 else 2


def _default_memory_mb() -> float:
    """A run must be refused before the container is killed, with the server and every other run."""
    limit = container.memory_limit()
    return 8000 if limit is None else min(8000, round(limit / 2e6))


def _in_a_space() -> bool:
    return bool(os.environ.get("SPACE_ID"))


def _page_of_the_space() -> str | None:
    if not _in_a_space() or os.environ.get(variable("public_url")):
        return None
    return f"https://huggingface.co/spaces/{os.environ['SPACE_ID']}"


class Settings(BaseSettings):
    """Every setting. `docs/settings.md` explains them."""

    model_config = SettingsConfigDict(env_prefix="SYNTHCORE_", env_ignore_empty=True, frozen=True)

    home: Path = Field(default_factory=lambda: platformdirs.user_data_path("synthcore"))
    cache: Path = Field(default_factory=lambda: platformdirs.user_cache_path("synthcore"))
    mnist_path: Path | None = None
    faces_path: Path | None = None
    resnet18_path: Path | None = None
    dinov2_path: Path | None = None
    sam2_path: Path | None = None
    score_network: str | None = None
    vgg16_path: Path | None = None
    vgg19_path: Path | None = None
    vgg19_revision: str | None = Field(default=None, pattern="^[0-9a-f]{40}$")
    inception_path: Path | None = None
    device: Literal["auto", "cpu", "cuda", "mps"] = "auto"
    backend: Backend = "auto"
    workers: PositiveInt = Field(default_factory=_default_workers)
    long_workers: PositiveInt = 1
    scheduler: str | None = None
    public_url: str | None = None
    framed: bool = Field(default_factory=_in_a_space)
    frame_url: str | None = Field(default_factory=_page_of_the_space)
    password: SecretStr | None = None
    login: bool = False
    allowed_emails: str = ""
    trust_emails: bool = False
    store_mb: PositiveFloat = 20_000
    max_shared_mb_each: PositiveFloat = 2000
    max_queue: PositiveInt = 50
    max_runs_each: PositiveInt = 6
    max_long_runs_each: PositiveInt = 2
    max_runs_a_minute: PositiveInt = 180
    max_seconds: PositiveFloat = 600
    max_long_seconds: PositiveFloat = 6 * 3600
    max_megapixels: PositiveFloat = 100
    max_file_mb: PositiveFloat = 200
    max_archive_mb: PositiveFloat = 2000
    max_archive_entries: PositiveInt = 200_000
    max_memory_mb: PositiveFloat = Field(default_factory=_default_memory_mb)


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


def password() -> str | None:
    """Return the studio's password. One that is set but empty is a mistake, and opens nothing."""
    name = variable("password")
    secret = settings().password
    if any(key.upper() == name and not value.strip() for key, value in os.environ.items()):
        raise InputError(f"{name} is set but empty. Give a password, or unset it to have no gate.")
    return secret.get_secret_value() if secret else None


@contextmanager
def overridden(**values: str) -> Iterator[None]:
    """Change settings for the whole process, within a block."""
    before = {name: os.environ.get(variable(name), "") for name in values}

    def apply(chosen: dict[str, str]) -> None:
        os.environ.update({variable(name): value for name, value in chosen.items()})
        settings.cache_clear()

    apply(values)
    try:
        yield
    finally:
        apply(before)
