"""Well-known binary (OGC 06-103r4), with ISO's and PostGIS's marks for Z and M."""

import struct
from collections.abc import Iterable

import numpy as np

from quakerisk.formats.tables.gis.centres import (
    HOLE,
    NO_COORDINATES,
    NO_FOOTPRINT,
    OUTER,
    Centres,
    Rings,
    centres_of,
    numbers_at,
    spread,
)

_POINT, _COMPOUND_CURVE, _CURVE_POLYGON = 1, 9, 10
_LINES = (2, 8)  # straight, and of arcs, whose stated points then serve as vertices
_POLYGONS = (3, 17)  # and triangles
_COLLECTIONS = (4, 5, 6, 7, 11, 12, 15, 16)
_Z, _M, _SRID = 1 << 31, 1 << 30, 1 << 29
_WHOLE = [struct.Struct(order + "I").unpack_from for order in "><"]
_A_POINT, _A_LINE, _SAME_RING = 2, 3, 4  # roles beside OUTER and HOLE
_MAX_DEPTH = 8

# A run of vertices: its role, offset, count, bytes to a vertex, and byte order.
_Run = tuple[int, int, int, int, int]


def _walk(data: bytes, at: int, runs: list[_Run], role: int = _A_LINE, depth: int = 0) -> int:
    """List the runs of the geometry at an offset, and return where it ends."""
    order = data[at]
    whole = _WHOLE[order]
    (code,) = whole(data, at + 1)
    at += 9 if code & _SRID else 5
    extra, kind = divmod(code & 0xFFFFFF, 1000)
    step: int = (16, 24, 24, 32)[extra] + 8 * (bool(code & _Z) + bool(code & _M))
    if kind == _POINT:
        runs.append((_A_POINT, at, 1, step, order))
        return at + step
    count: int = whole(data, at)[0]
    at += 4
    if kind in _LINES:
        runs.append((role, at, count, step, order))
        return at + count * step
    if depth > _MAX_DEPTH or kind not in (
        *_POLYGONS,
        *_COLLECTIONS,
        _COMPOUND_CURVE,
        _CURVE_POLYGON,
    ):
        raise LookupError
    for index in range(count):
        if kind in _POLYGONS:
            (size,) = whole(data, at)
            runs.append((HOLE if index else OUTER, at + 4, size, step, order))
            at += 4 + size * step
            continue
        if kind == _CURVE_POLYGON:
            role = HOLE if index else OUTER
        elif index and role != _A_LINE:
            role = _SAME_RING
        at = _walk(data, at, runs, role, depth + 1)
    return at


def wkb_centres(geometries: Iterable[bytes | None]) -> Centres:
    """A collection stands at its footprints, if it has any; else it must be one point."""
    runs: list[_Run] = []
    blobs, counts, damaged = [], [], []
    for row, data in enumerate(geometries):
        before = len(runs)
        try:
            if data and _walk(data, 0, runs) > len(data):
                raise LookupError
        except (LookupError, struct.error):
            del runs[before:]
            damaged.append(row)
        blobs.append(data or b"")
        counts.append(len(runs) - before)
    found = _centres(blobs, counts, runs)
    found.reject(damaged, NO_COORDINATES)
    return found


def _centres(blobs: list[bytes], counts: list[int], runs: list[_Run]) -> Centres:
    data, lengths, count = b"".join(blobs), np.array(list(map(len, blobs)), np.intp), len(blobs)
    rows = np.repeat(np.arange(count), counts)
    roles, offsets, sizes, steps, orders = np.array(runs, np.intp).reshape(-1, 5).T
    offsets = offsets + (lengths.cumsum() - lengths)[rows]

    def coordinates(at: np.ndarray, little: np.ndarray) -> np.ndarray:
        values = numbers_at(data, at, "<f8")
        return values if little.all() else np.where(little, values, values.byteswap())

    points = (roles == _A_POINT).nonzero()[0]
    sizes[points[np.isnan(coordinates(offsets[points], orders[points]))]] = 0  # an empty point
    of_area = (roles != _A_POINT) & (roles != _A_LINE)
    has_area = np.bincount(rows, sizes * of_area, count) > 0
    unusable = ~has_area & (np.bincount(rows, sizes, count) > 1)
    sizes *= np.where(has_area[rows], of_area, ~unusable[rows])
    at, little = spread(offsets, sizes, steps), np.repeat(orders, sizes)
    opens = roles != _SAME_RING
    opens[:1] = True
    ring_sizes = np.bincount(opens.cumsum() - 1, sizes).astype(np.intp)
    x, y = coordinates(at, little), coordinates(at + 8, little)
    found = centres_of(Rings(rows[opens], roles[opens], ring_sizes, x, y), count)
    found.reject(unusable.nonzero()[0], NO_FOOTPRINT)
    return found
