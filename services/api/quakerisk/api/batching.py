"""Assess together the single requests that are waiting at one moment.

Most of one building's time is the overhead of array calls, which a column of fifty pays once. A
request never waits for others to arrive, and gets the same bits either way.
"""

import asyncio
import time
from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

from anyio import to_thread

from quakerisk.errors import InputError
from quakerisk.schemas.assessment import Assessment
from quakerisk.schemas.building import Building

Answer = TypeVar("Answer")
_Work = Callable[[list[Building]], Sequence[Answer | InputError]]
Work = _Work[Assessment]
_Waiting = list[tuple[Building, asyncio.Future[Any]]]
_MOST = 64
# After a batch has held up the event loop this long, threads serve for so many times as long.
_LONG_SECONDS, _REST = 0.04, 20.0


async def _let_in(waiting: _Waiting) -> None:
    """Let the requests join that have reached the server. One takes two turns of the loop."""
    count = 0
    while count < len(waiting):
        count = len(waiting)
        await asyncio.sleep(0)
        await asyncio.sleep(0)
        if len(waiting) >= _MOST:
            return


class Batcher:
    def __init__(self) -> None:
        self._queues: dict[Hashable, tuple[_Waiting, asyncio.Task[None]]] = {}
        self._resting_until = 0.0

    async def assess(
        self, key: Hashable, building: Building, work: _Work[Answer], quick: bool = False
    ) -> Answer:
        """Requests with equal keys must have the same `work`: the same owner and options.

        `quick` work waits for nothing, and is done on the event loop: handing it to a thread and
        back would take as long as doing it.
        """
        if (key := (key, quick)) not in self._queues:
            waiting: _Waiting = []
            self._queues[key] = waiting, asyncio.create_task(self._drain(key, waiting, work, quick))
        answer: asyncio.Future[Answer] = asyncio.get_running_loop().create_future()
        self._queues[key][0].append((building, answer))
        return await answer

    async def _run(
        self, work: _Work[Any], buildings: list[Building], quick: bool
    ) -> Sequence[object]:
        if not quick or time.monotonic() < self._resting_until:
            return await to_thread.run_sync(work, buildings)
        started = time.thread_time()
        outcomes = work(buildings)
        if (seconds := time.thread_time() - started) > _LONG_SECONDS:
            self._resting_until = time.monotonic() + _REST * seconds
        return outcomes

    async def _drain(self, key: Hashable, waiting: _Waiting, work: _Work[Any], quick: bool) -> None:
        try:
            while waiting:
                await _let_in(waiting)
                batch, waiting[:] = waiting[:_MOST], waiting[_MOST:]
                try:
                    outcomes = await self._run(work, [building for building, _ in batch], quick)
                except Exception as error:
                    outcomes = [error] * len(batch)
                for (_, answer), outcome in zip(batch, outcomes, strict=True):
                    if answer.done():  # its client has gone
                        continue
                    if isinstance(outcome, Exception):
                        answer.set_exception(outcome)
                    else:
                        answer.set_result(outcome)
        finally:
            del self._queues[key]
