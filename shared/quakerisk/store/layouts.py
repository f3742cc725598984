"""How a chunk's result rows are laid out, in either stored form, and the reading of many chunks."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np
import zstandard
from pydantic_core import from_json

from quakerisk.engine.arrays import Ints
from quakerisk.store import bands, row_blocks
from quakerisk.store.blobs import Blobs
from quakerisk.threads import map_ahead

Reader = bands.Reader | row_blocks.Reader
_Fetched = tuple[Reader, dict[str, bytes]]
_MANY_READS, _QUERIES = 1000, 5


class ChunkLayout:
    """`size` is about the bytes that it takes in memory."""

    def __init__(self, chunk: int, data: bytes) -> None:
        self._chunk, self._blocks = chunk, None
        self._parts: dict[str, Any] = from_json(text := zstandard.decompress(data))
        self.names: list[str] = [name for name, _, _ in self._parts["columns"]]
        if self._parts["format"] == row_blocks.FORMAT:
            self._blocks, self.size = row_blocks.Layout(data), 12 * len(text)
            return
        self.size = 3 * len(text)
        for band in self._parts["bands"]:
            if "sizes" in band:
                band["sizes"] = np.array(band["sizes"])

    def reader(self, names: Sequence[str] | None, rows: Ints | None = None) -> Reader:
        """Read some columns or all, at rising `rows` or at all of them."""
        rows = np.arange(self._parts["rows"]) if rows is None else rows
        if self._blocks:
            return row_blocks.Reader(self._blocks, self._chunk, names or self.names, rows)
        return bands.Reader(self._parts, self._chunk, names or self.names, rows)


def fetched(blobs: Blobs, job_id: str, readers: Sequence[Reader]) -> Iterator[_Fetched]:
    """Yield each reader with its data. Two further connections share a sorted page's many reads."""

    def fetch(blobs: Blobs, some: Sequence[Reader]) -> list[_Fetched]:
        data = blobs.stretches([span for reader in some for span in reader.spans])
        return [(reader, data) for reader in some]

    def fetch_aside(some: Sequence[Reader]) -> list[_Fetched]:
        with blobs.connection.engine.connect() as connection:
            return fetch(Blobs(connection, job_id), some)

    if sum(len(span.sizes) for reader in readers for span in reader.spans) < _MANY_READS:
        return iter(fetch(blobs, readers))
    step = -(-len(readers) // _QUERIES)
    shares = (readers[start : start + step] for start in range(0, len(readers), step))
    return chain.from_iterable(map_ahead(fetch_aside, shares, 2))
