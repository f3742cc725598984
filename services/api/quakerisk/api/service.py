"""What an API process holds, and how a route asks for it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from math import inf
from threading import Event
from typing import Annotated, TypeVar

from anyio import CapacityLimiter, to_thread
from fastapi import Depends, Request
from sqlalchemy import Engine
from starlette.types import Receive

from quakerisk.api.batching import Batcher
from quakerisk.api.transfers import Slots
from quakerisk.api.waiting import Watcher
from quakerisk.broker import Broker
from quakerisk.settings import Settings
from quakerisk.sources import DataSources
from quakerisk.store.database import connect

Made = TypeVar("Made")


@dataclass(frozen=True)
class Service:
    """`heavy` bounds the uploads that are read, and the reports that are drawn, at one time.

    `paging` does the same for the results that are sorted, filtered and paged.
    """

    settings: Settings
    engine: Engine
    broker: Broker
    data: DataSources
    batcher: Batcher = field(default_factory=Batcher)
    heavy: CapacityLimiter = field(default_factory=lambda: CapacityLimiter(3))
    closing: Event = field(default_factory=Event)
    paging: CapacityLimiter = field(default_factory=lambda: CapacityLimiter(4))

    @cached_property
    def watcher(self) -> Watcher:
        return Watcher(self.engine, self.closing)

    @cached_property
    def downloads(self) -> Slots:
        return Slots("downloads", self.settings.max_downloads, self.settings.stall_seconds / 2)

    @cached_property
    def uploads(self) -> Slots:
        return Slots("uploads", self.settings.max_uploads, self.settings.stall_seconds / 2)

    @cached_property
    def _shares(self) -> dict[CapacityLimiter, Slots]:
        limiters = self.heavy, self.paging
        return {each: Slots("requests", int(each.total_tokens), inf) for each in limiters}

    async def run(self, limiter: CapacityLimiter, owner: str, work: Callable[[], Made]) -> Made:
        """Do `work` in a thread of `heavy` or `paging`. No owner gets all the threads of either."""
        async with self._shares[limiter].one_for(owner):
            return await to_thread.run_sync(work, limiter=limiter)

    @classmethod
    def of(cls, settings: Settings) -> "Service":
        engine = connect(settings)
        return cls(settings, engine, Broker(settings), DataSources(engine, settings))


@dataclass(frozen=True)
class Caller:
    """The service, as the owner of a request's key may use it. `receive` hears from the client."""

    service: Service
    owner: str
    receive: Receive | None = None

    async def run_heavy(self, work: Callable[[], Made]) -> Made:
        return await self.service.run(self.service.heavy, self.owner, work)

    async def run_paging(self, work: Callable[[], Made]) -> Made:
        return await self.service.run(self.service.paging, self.owner, work)


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


async def _caller(request: Request) -> Caller:
    # Only the access check sets an owner, so a route that escaped it fails and never serves.
    return Caller(request.app.state.service, request.scope["owner"], request.receive)


TheService = Annotated[Service, Depends(_service)]
TheCaller = Annotated[Caller, Depends(_caller)]
