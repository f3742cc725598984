"""Which stretches of a job's blobs hold the rows that are wanted."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from quakerisk.engine.arrays import Ints


class Spans(NamedTuple):
    """Stretches of one blob, in bytes. They are read as one string."""

    name: str
    part: int
    starts: list[int]
    sizes: list[int]


class Runs:
    """Runs of records (rows, or blocks of them) that cover the rising `wanted` ones.

    Records are stored in parts of `per_part`. A run goes on over a `gap` of unwanted records, where
    that is quicker than starting another.
    """

    def __init__(self, wanted: Ints, per_part: int, gap: int) -> None:
        part = wanted // per_part
        ends = np.append((np.diff(wanted) > gap + 1) | (np.diff(part) > 0), True)
        opens = np.append(True, ends[:-1])
        self._first, self._stop, self._part = wanted[opens], wanted[ends] + 1, part[opens]
        self._per_part = per_part
        lengths = self._stop - self._first
        self._skipped: Ints = self._first - (lengths.cumsum() - lengths)
        self.count = int(lengths.sum())

    @property
    def records(self) -> Ints:
        """Every record that the runs hold."""
        return np.arange(self.count) + self._skipped.repeat(self._stop - self._first)

    def places(self, wanted: Ints) -> Ints:
        """Return where each wanted record stands among those that were read."""
        run: Ints = self._first.searchsorted(wanted, side="right") - 1
        return wanted - self._skipped[run]

    def spans(self, name: str, offsets: Ints | int) -> list[Spans]:
        """`offsets` is where each record starts, and the last one ends; or the size of them all."""
        bounds = np.array([self._part * self._per_part, self._first, self._stop])
        base, start, stop = bounds * offsets if isinstance(offsets, int) else offsets[bounds]
        starts, sizes = (start - base).tolist(), (stop - start).tolist()
        return [
            Spans(name, part, starts[first:end], sizes[first:end])
            for part, first, end in self._parts
        ]

    @cached_property
    def _parts(self) -> list[tuple[int, int, int]]:
        """Each part that has runs, with its first run and the one after its last."""
        firsts = [0, *((self._part[1:] != self._part[:-1]).nonzero()[0] + 1).tolist()]
        ends = [*firsts[1:], len(self._part)]
        return list(zip(self._part[firsts].tolist(), firsts, ends, strict=True))
