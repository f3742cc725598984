"""Where each of a batch of geometries stands: at its point, or at its centre of area."""

from dataclasses import dataclass, field

import numpy as np

from quakerisk.engine.arrays import Floats, Ints

OUTER, HOLE, BY_WINDING = 1, -1, 0  # what a ring is to its footprint
NO_COORDINATES = "the geometry has no usable coordinates"
NO_FOOTPRINT = "the geometry is neither a point nor a footprint"


@dataclass
class Centres:
    """In the file's own coordinates. NaN where a row has no geometry, or has a fault."""

    x: Floats
    y: Floats
    faults: dict[int, str] = field(default_factory=dict)

    @classmethod
    def empty(cls, rows: int) -> "Centres":
        return cls(np.full(rows, np.nan), np.full(rows, np.nan))

    def reject(self, rows: Ints | list[int], fault: str) -> None:
        self.x[rows] = self.y[rows] = np.nan
        self.faults |= dict.fromkeys(map(int, rows), fault)


@dataclass(frozen=True)
class Rings:
    """Each ring's row (rising), role and number of vertices. A point is a ring of one vertex."""

    rows: Ints
    roles: Ints
    sizes: Ints
    x: Floats
    y: Floats


def spread(starts: Ints, counts: Ints, steps: Ints | int) -> Ints:
    """Join the runs start, start + step, ..., each of its own count."""
    within: Ints = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
    within *= steps if isinstance(steps, int) else np.repeat(steps, counts)
    return np.repeat(starts, counts) + within


def numbers_at(data: bytes | np.ndarray, offsets: Ints, kind: str) -> np.ndarray:
    """Read a number of the numpy type `kind` at each byte offset, aligned or not."""
    count = len(data) - np.dtype(kind).itemsize + 1
    if count <= 0:
        return np.empty(0, kind)
    return np.ndarray((count,), kind, data, strides=(1,))[offsets]


@np.errstate(all="ignore")
def centres_of(rings: Rings, count: int) -> Centres:
    """Return the centroids of `count` rows, by the shoelace formula.

    Over a ring's edges, with c = x₀y₁ − x₁y₀, twice the area is Σc and six times its moment is
    Σc(x₀ + x₁). Vertices are taken from the row's first, since State Plane's large coordinates
    would cancel. A row with no area stands at that vertex.
    """
    found, kept = Centres.empty(count), rings.sizes > 0
    rows, roles, sizes = rings.rows[kept], rings.roles[kept], rings.sizes[kept]
    if not len(rows):
        return found
    starts = sizes.cumsum() - sizes
    present, first_rings = np.unique(rows, return_index=True)
    firsts = starts[first_rings]
    owners = np.repeat(np.arange(len(present)), np.diff(firsts, append=len(rings.x)))
    x, y = (values - values[firsts][owners] for values in (rings.x, rings.y))
    # A footprint in degrees that is cut at the date line has parts on both of its sides.
    across = (np.abs(x) > 359) & (np.abs(rings.x) <= 180) & (np.abs(rings.x - x) <= 180)
    x[across] -= np.copysign(360, x[across])
    following = np.arange(1, len(x) + 1)
    following[starts + sizes - 1] = starts
    cross = x * y[following] - x[following] * y
    ring_of = np.repeat(np.arange(len(rows)), sizes)
    signs = np.where(roles == BY_WINDING, 1, roles * np.sign(np.bincount(ring_of, cross)))
    cross *= signs[ring_of]
    area = np.bincount(owners, cross)
    for target, values, local in ((found.x, rings.x, x), (found.y, rings.y, y)):
        moment = np.bincount(owners, cross * (local + local[following]))
        # A ring that crosses itself, or is wound the wrong way, can throw the centroid far off.
        bounds = np.minimum.reduceat(local, firsts), np.maximum.reduceat(local, firsts)
        target[present] = values[firsts] + np.clip(
            np.where(area == 0, 0, moment / (3 * area)), *bounds
        )
    cut = present[np.unique(owners[across])]
    found.x[cut] = (found.x[cut] + 180) % 360 - 180
    found.reject(present[~np.isfinite(found.x + found.y)[present]], NO_COORDINATES)
    return found
