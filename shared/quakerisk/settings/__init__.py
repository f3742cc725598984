"""What an operator can set, each as the environment variable QUAKERISK_<NAME>."""

from pathlib import Path

from pydantic import Field
from pydantic_settings import BaseSettings, SettingsConfigDict

MIB = 1024 * 1024


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="QUAKERISK_", env_ignore_empty=True, frozen=True)

    database_url: str | None = Field(None, description="Postgres 15+; unset means embedded")
    broker_url: str | None = Field(None, description="Redis 7+; unset means embedded")
    data_dir: Path | None = Field(None, description="Where the embedded servers keep their data")

    worker_processes: int | None = Field(None, ge=1, description="Default: one for each core")
    chunk_rows: int = Field(25_000, ge=1, description="Rows that a worker computes at a time")
    queued_chunks: int = Field(
        2, ge=1, description="Chunks of one job that may wait in the queue, besides those running"
    )
    lease_seconds: float = Field(
        15, gt=0, description="How long a silent worker keeps its chunk before another takes it"
    )
    sweep_seconds: float = Field(2, gt=0, description="How often lost work is looked for")

    max_upload_bytes: int = Field(1024 * MIB, ge=1, description="A job's upload")
    max_unpacked_bytes: int = Field(
        2048 * MIB, ge=1, description="What a gzip, xlsx or Parquet upload may unpack to"
    )
    max_rows: int = Field(5_000_000, ge=1, description="Rows of a portfolio")
    max_request_bytes: int = Field(MIB, ge=1, description="Any request that is not an upload")
    max_curve_levels: int = Field(1000, ge=2, description="Points of one curve")
    max_study_cells: int = Field(5_000_000, ge=1, description="Sites times fragilities")
    max_nesting: int = Field(32, ge=8, description="Depth of JSON and XML")
