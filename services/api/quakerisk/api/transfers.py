"""Downloads and uploads hold memory and files while they last, so only so many run at once."""

import asyncio
import logging
from collections import Counter
from collections.abc import AsyncIterator, Generator, Iterator, Mapping
from contextlib import asynccontextmanager

from anyio import CancelScope, fail_after, to_thread
from starlette.responses import Response
from starlette.types import Message, Receive, Scope, Send

from quakerisk.errors import TooManyError

# A client that takes less than this within the operator's `stall_seconds` has stalled.
_PIECE = 512 * 1024
log = logging.getLogger(__name__)


class Slots:
    """An owner gets another slot only while it holds fewer than are free.

    So one owner alone gets half of them, a second a quarter, and one with none gets the last.
    """

    def __init__(self, what: str, count: int, patience: float) -> None:
        self._what, self._count, self._patience = what, count, patience
        self._held: Counter[str] = Counter()
        self._freed = asyncio.Event()

    @property
    def taken(self) -> int:
        return sum(list(self._held.values()))  # a copy, since metrics are read in a thread

    @asynccontextmanager
    async def one_for(self, owner: str) -> AsyncIterator[None]:
        try:
            with fail_after(self._patience):
                while self._held[owner] >= self._count - self.taken:
                    await self._freed.wait()
        except TimeoutError:
            raise TooManyError(
                f"no more {self._what} can run at once, and {self._held[owner]} of them are "
                "yours; let one end, and try again",
                code="too_many_transfers",
            ) from None
        self._held[owner] += 1
        try:
            yield
        finally:
            self._held[owner] -= 1
            self._freed.set()
            self._freed.clear()


async def departure(receive: Receive) -> None:
    """Return when the client has gone. Call it only once the request's body has been read."""
    while (await receive())["type"] != "http.disconnect":
        pass


class Download(Response):
    """A file that is made while it is sent, and is closed as soon as its client goes or stalls.

    Starlette's StreamingResponse leaves that to the garbage collector, which seldom runs here.
    """

    def __init__(
        self, parts: Iterator[bytes], headers: Mapping[str, str], slots: Slots, stall_seconds: float
    ) -> None:
        self.status_code, self.background = 200, None
        self.init_headers(headers)
        self._parts, self._slots, self._stall_seconds = parts, slots, stall_seconds

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("head"):
            return await self._stream(iter(()), send)
        wanted = CancelScope()
        watch = asyncio.create_task(departure(receive))
        watch.add_done_callback(lambda _: wanted.cancel())
        try:
            with wanted:
                async with self._slots.one_for(scope["owner"]):
                    await self._stream(self._parts, send)
        except TimeoutError:
            log.warning("a download stalled, and was closed")
        finally:
            watch.cancel()

    async def _stream(self, parts: Iterator[bytes], send: Send) -> None:
        """An empty part is a writer's chance to be stopped."""

        async def sent(message: Message) -> None:
            with fail_after(self._stall_seconds):
                await send(message)

        try:
            # Nothing is promised before the first part is made, so an early failure is a problem.
            part = await to_thread.run_sync(next, parts, None)
            await sent({"type": "http.response.start", "status": 200, "headers": self.raw_headers})
            while part is not None:
                for start in range(0, len(part), _PIECE):
                    piece = part[start : start + _PIECE]
                    await sent({"type": "http.response.body", "body": piece, "more_body": True})
                part = await to_thread.run_sync(next, parts, None)
            await sent({"type": "http.response.body"})
        finally:
            if isinstance(self._parts, Generator):
                with CancelScope(shield=True):
                    await to_thread.run_sync(self._parts.close)
