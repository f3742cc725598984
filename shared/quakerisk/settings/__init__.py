"""What an operator can set, each as the environment variable QUAKERISK_<NAME>."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, DirectoryPath, Field, SecretStr
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

MIB = 1024 * 1024


def _split(value: Any) -> Any:
    return value.replace(",", " ").split() if isinstance(value, str) else value


class Settings(BaseSettings):
    """docs/operations.md says what each one does; a test keeps the two lists the same."""

    model_config = SettingsConfigDict(
        env_prefix="QUAKERISK_", env_ignore_empty=True, frozen=True, hide_input_in_errors=True
    )

    database_url: str | None = Field(None, repr=False)
    broker_url: str | None = Field(None, repr=False)
    data_dir: Path | None = None
    database_folder: DirectoryPath | None = None
    log_level: Literal["DEBUG", "INFO", "WARNING", "ERROR"] = "INFO"

    first_key: SecretStr | None = Field(None, min_length=24)
    cors_origins: Annotated[tuple[str, ...], NoDecode, BeforeValidator(_split)] = ()

    worker_processes: int | None = Field(None, ge=1)
    chunk_rows: int = Field(50_000, ge=1)
    lease_seconds: float = Field(15, ge=1)
    sweep_seconds: float = Field(2, gt=0)
    chunk_timeout_seconds: int = Field(3600, ge=1)
    shutdown_seconds: int = Field(30, ge=1)
    stall_seconds: float = Field(60, gt=0)
    keep_alive_seconds: int = Field(75, ge=1)
    job_expiry_days: float | None = Field(None, gt=0)

    max_upload_bytes: int = Field(1024 * MIB, ge=1)
    max_unpacked_bytes: int = Field(2048 * MIB, ge=1)
    max_library_bytes: int = Field(16 * MIB, ge=1)
    max_request_bytes: int = Field(MIB, ge=1)
    max_rows: int = Field(5_000_000, ge=1)
    max_curve_levels: int = Field(1000, ge=2, le=1090)
    max_study_cells: int = Field(5_000_000, ge=1)
    max_shakemap_nodes: int = Field(4_000_000, ge=4)
    max_nesting: int = Field(32, ge=8, le=100)
    max_open_jobs: int = Field(50, ge=1)
    max_downloads: int = Field(8, ge=2)
    max_uploads: int = Field(16, ge=2)
    max_stored_bytes: int | None = Field(None, ge=1)
    min_free_bytes: int = Field(256 * MIB, ge=0)
    requests_per_minute: int = Field(60_000, ge=1)
    max_wait_seconds: int = Field(120, ge=0)

    usgs_enabled: bool = False
    usgs_base_url: str = "https://earthquake.usgs.gov/ws/nshmp/conus-2023.R2"
    usgs_max_calls: int = Field(300, ge=1)
    usgs_interval_seconds: float = Field(1, ge=0)
    usgs_timeout_seconds: float = Field(30, gt=0)
    usgs_tries: int = Field(3, ge=1)
