"""Jobs, and the keys that own them."""

from datetime import datetime
from typing import Any, Literal

from pydantic import Field

from quakerisk.schemas.base import Answer

Kind = Literal["portfolio", "risk-integral", "hazard-import"]
Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
OPEN: tuple[Status, ...] = ("queued", "running")


class Progress(Answer):
    done: int
    total: int | None = Field(description="Rows; null until the input has been read")


class Job(Answer):
    id: str
    kind: Kind
    status: Status
    progress: Progress
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    error: str | None = Field(description="Why it failed")
    options: dict[str, Any] = Field(description="Those that differ from the defaults")
    links: dict[str, str]


class Readiness(Answer):
    status: Literal["ok"] = "ok"
    workers: int | None = None
