"""Array types, and the grouping of rows that stands in for a loop over buildings."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]


def doubles(values: Floats) -> Floats:
    """Return the array as the kernel reads it, which is mostly as it is."""
    return np.ascontiguousarray(values, np.float64)


def any_of(mask: Bools | Ints) -> bool:
    """Like `any` on a mask of flags, which takes far longer on the columns of single calls."""
    return 1 in mask.tobytes()


def rising_order(figures: Floats) -> Ints:
    """Like a stable `argsort`, with NaN last, in a fraction of its time.

    Sorting plain integers is far quicker than carrying positions along. So each position takes the
    place of its figure's last bits, and a second sort mends the few pairs that only those part.
    """
    bits, last = (figures + 0.0).view(np.int64), 2 ** len(figures).bit_length() - 1
    bits ^= bits >> 63 & 2**63 - 1  # negative figures run the other way
    bits[np.isnan(figures)] = 2**63 - 1
    bits &= ~last
    bits |= np.arange(len(figures))
    bits.sort()
    order: Ints = np.bitwise_and(bits, last, out=bits)
    rising = figures.take(order)
    return order.take(rising.argsort(kind="stable")) if (rising[1:] < rising[:-1]).any() else order


def stable_order(keys: Ints) -> Ints:
    """Return the positions in rising order of their keys. numpy sorts 16-bit keys far faster."""
    narrow = len(keys) > 200 and keys.min() >= -(2**15) and keys.max() < 2**15
    return (keys.astype(np.int16) if narrow else keys).argsort(kind="stable")


def groups(keys: Ints) -> Iterator[tuple[int, Ints]]:
    """Yield each distinct key with the positions that hold it, both ascending."""
    if len(keys) <= 1:
        for key in keys.tolist():
            yield key, np.zeros(1, np.intp)
        return
    order = stable_order(keys)
    ordered = keys[order]
    starts = [0, *((ordered[1:] != ordered[:-1]).nonzero()[0] + 1).tolist()]
    for start, stop in zip(starts, [*starts[1:], len(keys)], strict=True):
        yield int(ordered[start]), order[start:stop]


def numbered(keys: Ints) -> tuple[Ints, Ints]:
    """Number the distinct keys in rising order. Return each row's number, and a row of each."""
    if len(keys) <= 1:
        return np.zeros(len(keys), np.intp), np.zeros(len(keys), np.intp)
    rising = np.sort(keys)
    distinct = np.append(rising[:1], rising[1:][rising[1:] != rising[:-1]])
    numbers, examples = distinct.searchsorted(keys), np.empty(len(distinct), np.intp)
    examples[numbers] = np.arange(len(keys))
    return numbers, examples


def codes_by_first_row(codes: Ints) -> list[int]:
    """Return the distinct codes, in the order in which the rows first hold them."""
    if len(codes) <= 1 or not codes.any():
        return list(codes[:1].tolist())
    distinct, first = np.unique(codes, return_index=True)
    return list(distinct[first.argsort()].tolist())


def blocks_of_rows(count: int, width: int) -> list[slice]:
    """Cut rows into blocks small enough that arrays `width` wide stay in the processor's cache."""
    step = max((1 << 16) // width, 1)
    return [slice(start, start + step) for start in range(0, count, step)]


def pick(table: Floats, columns: Ints) -> Floats:
    """Return table[row, columns[row]] for each row; `columns` may hold several for a row."""
    if len(table) == 1:
        return table.take(columns)
    starts = np.arange(0, table.size, table.shape[1])
    return table.take(columns + (starts if columns.ndim == 1 else starts[:, None]))


def unknown(*shape: int) -> Floats:
    """Return an array of NaN, which stands for a figure that is not known."""
    values = np.empty(shape)
    values.fill(np.nan)
    return values


class EvenTable:
    """A function at evenly spaced `points`: straight between and before them, and flat after.

    `values` is (points,), or (functions, points). It is read with no search, and in the precision
    of what it is read at.
    """

    def __init__(self, points: Floats, values: Floats) -> None:
        self._count = len(points)
        self._per_step = float((len(points) - 1) / (points[-1] - points[0]))
        self._first_step = float(points[0] * self._per_step)
        self._points, self._values = points, values

    @cached_property
    def arrays(self) -> tuple[Singles, float, float]:
        """The values as (functions, points), and where they stand, as the kernel reads them."""
        values = np.ascontiguousarray(np.atleast_2d(self._values), np.float32)
        return values, self._per_step, self._first_step

    @cached_property
    def _lines(self) -> dict[int, tuple[Floats, ...]]:
        values = self._values
        slopes = np.diff(values, append=values[..., -1:]) * self._per_step
        lines = np.array([values - slopes * self._points, slopes]).reshape(2, -1)
        return {8: tuple(lines), 4: tuple(lines.astype(np.float32))}

    def __call__(self, x: Floats, function: Ints | None = None) -> Floats:
        """Read it at `x`, which holds no NaN. Row i of `x` takes the function function[i]."""
        place = x * self._per_step
        place -= self._first_step
        np.minimum(place, self._count - 1, out=place)
        cell = np.maximum(place, 0, out=place).astype(np.intp)
        if function is not None:
            cell += (function * self._count)[:, None]
        intercepts, slopes = self._lines[x.itemsize]
        found: Floats = slopes.take(cell, out=place, mode="clip")
        found *= x
        found += intercepts.take(cell, mode="clip")
        return found
