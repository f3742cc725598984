"""Where a batch of single calls is assessed: on the event loop only while that hurts nobody."""

import asyncio
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from quakerisk.api import batching
from quakerisk.schemas.building import Building


def on_the_loop(quick):
    """Make three calls in turn, and say of each whether the loop's own thread answered it."""

    async def calls():
        batcher, loop = batching.Batcher(), threading.current_thread()

        def work(buildings):
            sum(range(100_000))
            return [threading.current_thread() is loop] * len(buildings)

        return [await batcher.assess("key", Building(), work, quick) for _ in range(3)]

    with ThreadPoolExecutor(1) as apart:  # a browser's test may have a loop in this thread
        return apart.submit(asyncio.run, calls()).result()


@pytest.mark.parametrize(
    ("quick", "long_seconds", "wanted"),
    [(True, 1e9, [True] * 3), (False, 1e9, [False] * 3), (True, 0, [True, False, False])],
)
def test_work_that_proves_slow_goes_to_threads(monkeypatch, quick, long_seconds, wanted):
    monkeypatch.setattr(batching, "_LONG_SECONDS", long_seconds)
    monkeypatch.setattr(batching, "_REST", 1e9)
    assert on_the_loop(quick) == wanted
