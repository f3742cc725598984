"""Jobs, and the keys that own them."""

import re
from datetime import datetime
from pathlib import PureWindowsPath
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from quakerisk.schemas.base import Answer, Page

Kind = Literal["portfolio", "risk-integral", "hazard-import", "earthquake"]
Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
OPEN: tuple[Status, ...] = ("queued", "running")
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


def _one_line(text: str) -> str:
    if not text.strip():
        raise ValueError("it must not be blank")
    if _CONTROL.search(text):
        raise ValueError("it must be one line of text, with no control characters")
    return text


JobName = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(_one_line)]


def file_name(given: str) -> str:
    """Return an uploaded file's name without its folders, fit to store and to show."""
    return _CONTROL.sub("?", PureWindowsPath(given).name[-200:])


class Progress(Answer):
    done: int
    total: int | None = Field(description="Rows; null until the input has been read")


class Job(Answer):
    id: str
    kind: Kind
    name: str | None = Field(None, description="Yours; a hazard import has its set's")
    files: list[str] = Field([], description="The names of the uploaded files, where they came")
    status: Status
    progress: Progress
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    error: str | None = Field(description="Why it failed")
    options: dict[str, Any] = Field(description="Those that differ from the defaults")
    links: dict[str, str]


class ResultPage(Page[dict[str, Any]]):
    total: int = Field(description="How many rows pass the filters, on all pages together")


class Readiness(Answer):
    status: Literal["ok"] = "ok"
    workers: int | None = None
