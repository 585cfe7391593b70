"""Settings, read from `CLASSDIST_*` environment variables."""

import os
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, PositiveFloat, PositiveInt, SecretStr
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

MIB = 2**20
# BLAS threads only compete with requests and job workers, and their number can change the last
# digit of a sum. These must be in the environment before NumPy loads.
ONE_BLAS_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_CENTURY = 100 * 365 * 24 * 3600


def _split_commas(value: object) -> object:
    if not isinstance(value, str):
        return value
    items = [item.strip() for item in value.split(",") if item.strip()]
    if not items:
        raise ValueError("it is set, but lists nothing")
    return items


def _default_data_dir() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "classdist"


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Settings(BaseSettings):
    """docs/operations.md describes each of these."""

    model_config = SettingsConfigDict(
        env_prefix="CLASSDIST_", env_ignore_empty=True, frozen=True, hide_input_in_errors=True
    )

    data_dir: Path = Field(default_factory=_default_data_dir)
    redis_url: SecretStr | None = None
    job_workers: PositiveInt = Field(default_factory=_usable_cores)
    job_ttl_seconds: float = Field(7 * 24 * 3600, gt=0, le=_CENTURY)
    job_lease_seconds: float = Field(15, ge=0.1, le=3600)

    max_body_bytes: PositiveInt = 32 * MIB
    max_nesting: PositiveInt = 16
    max_values: PositiveInt = 2_000_000
    max_classes: PositiveInt = 250_000
    max_grid_points: PositiveInt = 20_000_000
    max_batch_tables: PositiveInt = 1_000
    max_request_work: PositiveFloat = 30
    max_job_work: PositiveFloat = 3600
    max_queued_jobs: PositiveInt = 100
    max_heavy_requests: PositiveInt = 2
    cache_bytes: PositiveInt = 256 * MIB

    api_keys: Annotated[list[SecretStr], NoDecode, BeforeValidator(_split_commas)] = []
    allowed_origins: Annotated[list[str], NoDecode, BeforeValidator(_split_commas)] = []
    root_path: str = ""
    log_level: Literal["debug", "info", "warning", "error"] = "info"
