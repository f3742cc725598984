"""Say which of a few areas each place lies in, by one binary search a place."""

from collections.abc import Sequence

import numpy as np

from quakerisk.engine.arrays import Floats, Ints

_STRIPS = 1000  # to a degree of latitude
_TURN = 512  # more than the range of longitude, so that each strip has keys of its own


class Areas:
    """The even-odd rule, worked out beforehand for strips of latitude about 110 m high.

    A place is inside an area if the middle line of its strip crosses the area's edges an odd number
    of times to its west. Every strip has an even number of crossings in all, so the strips can be
    laid end to end, as one sorted list.

    areas: for each, its closed rings, as (points, 2) of lon and lat in degrees.
    """

    def __init__(self, areas: Sequence[Sequence[Floats]]) -> None:
        crossings = [_crossings(rings) for rings in areas]
        keys = np.concatenate(crossings)
        bits = np.repeat(1 << np.arange(len(areas)), [len(each) for each in crossings])
        order = keys.argsort()
        self._keys = keys[order]
        self._inside = np.append(0, np.bitwise_xor.accumulate(bits[order]))

    def at(self, lat: Floats, lon: Floats) -> Ints:
        """Return for each place a number whose bit i is set if it is in area i; 0 for NaN."""
        keys = np.rint(lat * _STRIPS) * _TURN + lon
        inside: Ints = self._inside.take(self._keys.searchsorted(keys))
        return inside


def _crossings(rings: Sequence[Floats]) -> Floats:
    """Return strip·_TURN + lon for each place where an edge crosses a strip's middle line."""
    x0, y0 = (np.concatenate([ring[:-1] for ring in rings]) * (1, _STRIPS)).T
    x1, y1 = (np.concatenate([ring[1:] for ring in rings]) * (1, _STRIPS)).T
    first, stop = np.ceil(np.sort([y0, y1], axis=0)).astype(np.intp)
    counts = stop - first
    edge = np.arange(len(counts)).repeat(counts)
    strip = np.arange(len(edge)) + (stop - counts.cumsum())[edge]
    share = (strip - y0[edge]) / (y1 - y0)[edge]
    keys: Floats = strip * _TURN + x0[edge] + share * (x1 - x0)[edge]
    return keys
