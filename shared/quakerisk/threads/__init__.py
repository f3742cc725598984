"""Let a second core work ahead, on steps that wait for Postgres or run outside Python's lock."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Made = TypeVar("Made")


def ahead(items: Iterable[Item]) -> Generator[Item, None, None]:
    """Yield `items`, none of which is None. Each is made while the one before is being used."""
    source = iter(items)
    with ThreadPoolExecutor(1) as helper:
        coming = helper.submit(next, source, None)
        while (item := coming.result()) is not None:
            coming = helper.submit(next, source, None)
            yield item


def map_ahead(
    make: Callable[[Item], Made], items: Iterable[Item], helpers: int = 1
) -> Generator[Made, None, None]:
    """Like `map`, with `helpers` results in the making while the caller goes on."""
    with ThreadPoolExecutor(helpers) as pool:
        coming: deque[Future[Made]] = deque()
        for item in items:
            coming.append(pool.submit(make, item))
            if len(coming) > helpers:
                yield coming.popleft().result()
        while coming:
            yield coming.popleft().result()
