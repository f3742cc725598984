"""Lists, a page at a time."""

from collections.abc import Sequence
from typing import Annotated, TypeVar

from fastapi import Query
from pydantic import Field

from quakerisk.schemas.base import Page, Request

Item = TypeVar("Item")


class Paging(Request):
    limit: int = Field(100, ge=1, le=1000)
    cursor: str | None = Field(None, pattern=r"^[0-9]{1,15}$", description="A page's next_cursor")

    @property
    def window(self) -> slice:
        start = int(self.cursor or 0)
        return slice(start, start + self.limit)

    def following(self, count: int) -> str | None:
        return str(self.window.stop) if self.window.stop < count else None

    def page(self, items: Sequence[Item]) -> Page[Item]:
        return Page(items=list(items[self.window]), next_cursor=self.following(len(items)))


PagingQuery = Annotated[Paging, Query()]
