"""Earthquakes that could happen: where each would break, how often, and how it would shake.

Places are earth-centred, in km, so the date line and the poles need no care.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from quakerisk.engine.arrays import Floats, Ints
from quakerisk.engine.events.ground_motion import SETTINGS, Reals
from quakerisk.engine.places import EARTH_RADIUS_KM

BACKGROUND = -1
MAGNITUDE_BIN = 0.5
NOT_FELT = -100.0  # added to ln(PGA) beyond a rupture's reach
_POINTS = 5


def earth_centred(lat: Floats, lon: Floats) -> Floats:
    """Return places as (3, places), in km."""
    phi, lam = np.radians(lat), np.radians(lon)
    across = np.cos(phi)
    unit: Floats = np.array([across * np.cos(lam), across * np.sin(lam), np.sin(phi)])
    return unit * EARTH_RADIUS_KM


def length_km(magnitude: Floats, setting: str) -> Floats:
    """Return how long a rupture is, if it does not fill its fault."""
    if setting == "interface":
        return 10 ** ((magnitude - 4.94) / 1.39)
    return 10 ** (0.69 * magnitude - 3.22)


@dataclass(frozen=True)
class Ruptures:
    """Ruptures of one setting. The last axis of every array runs over them.

    points: (points, 3, ruptures), the line along the middle of each, seen from above. With one
    point, it is a disc whose radius is the half width. rate: a year. mechanism: a position in
    MECHANISMS. source: the number of its fault, or BACKGROUND.
    """

    setting: str
    points: Reals
    magnitude: Floats
    rate: Floats
    half_width_km: Reals
    depth_km: Reals
    mechanism: NDArray[np.int8]
    source: NDArray[np.int16]

    def __len__(self) -> int:
        return len(self.rate)

    def take(self, chosen: Ints) -> "Ruptures":
        return replace(self, **{name: getattr(self, name).take(chosen, -1) for name in _ARRAYS})

    @classmethod
    def joined(cls, parts: Sequence["Ruptures"]) -> "Ruptures":
        arrays = (np.concatenate([getattr(part, name) for part in parts], -1) for name in _ARRAYS)
        return cls(parts[0].setting, *arrays)

    @cached_property
    def felt_within(self) -> tuple[Reals, Reals]:
        """The middle of each rupture, and a distance from it beyond which it is not felt."""
        middle = self.points.mean(axis=0)
        radius = np.linalg.norm(self.points - middle, axis=1).max(axis=0) + self.half_width_km
        return middle, radius + SETTINGS[self.setting].reach_km

    def near(self, sites: Floats) -> Ints:
        """Return the ruptures that may be felt at any of `sites`, which should lie together."""
        (middle, within), centre = self.felt_within, sites.mean(axis=1, keepdims=True)
        limit = within + np.float32(np.linalg.norm(sites - centre, axis=0).max())
        centre = centre.astype(np.float32)
        band = np.flatnonzero(abs(middle[2] - centre[2]) <= limit)  # quick, and rules out most
        apart = middle.take(band, 1) - centre
        return band.compress((apart * apart).sum(axis=0) <= limit[band] ** 2)

    def rjb_km(self, sites: Floats) -> Reals:
        """Return the distance to each line, less its half width: (sites, ruptures).

        The formula: from a segment that starts at a and runs the length l along u, the place p is
        |p − a|² − 2tc + c² away, squared, where t = (p − a)·u and c is t held between 0 and l.

        The trick: that is two matrix products, in single precision about the sites' own middle.
        """
        centre = sites.mean(axis=1, keepdims=True).astype(np.float32)
        p, points = (sites - centre).astype(np.float32), self.points - centre
        places = np.vstack([p, np.ones_like(p[0]), (p * p).sum(axis=0)]).T

        def squared_to(a: Reals) -> Reals:
            terms = np.vstack([-2 * a, (a * a).sum(axis=0), np.ones_like(a[0])])
            squared: Reals = places @ terms
            return squared

        def squared_to_segment(a: Reals, b: Reals) -> Reals:
            length = np.sqrt(((b - a) ** 2).sum(axis=0))
            u = (b - a) / np.maximum(length, 1e-6)
            t = places[:, :4] @ np.vstack([u, -(a * u).sum(axis=0)])
            beyond, squared = t - np.minimum(np.maximum(t, 0), length), squared_to(a)
            squared -= np.square(t, out=t)
            squared += np.square(beyond, out=beyond)
            return squared

        segments = (squared_to_segment(a, b) for a, b in pairwise(points))
        least = next(segments) if len(points) > 1 else squared_to(points[0])
        for squared in segments:
            np.minimum(least, squared, out=least)
        distance = np.sqrt(np.maximum(least, 0, out=least), out=least)
        distance -= self.half_width_km
        return np.maximum(distance, 0, out=distance)

    def ln_pga(self, sites: Floats) -> Reals:
        """Return ln of the median PGA on rock, in g: (sites, ruptures)."""
        setting, rjb = SETTINGS[self.setting], self.rjb_km(sites)
        magnitude = self.magnitude.astype(np.float32)
        median = setting.ln_pga(magnitude, rjb, self.depth_km, self.mechanism)
        median += (rjb > setting.reach_km) * np.float32(NOT_FELT)
        return median


_ARRAYS = [field.name for field in fields(Ruptures)][1:]


def _alike(
    setting: str,
    points: Reals,
    magnitude: Floats,
    rate: Floats,
    half_width_km: Floats | float,
    depth_km: float,
    mechanism: int,
    source: int,
) -> Ruptures:
    count = len(rate)
    return Ruptures(
        setting,
        np.ascontiguousarray(points, np.float32),
        magnitude,
        rate,
        np.full(count, half_width_km, np.float32),
        np.full(count, depth_km, np.float32),
        np.full(count, mechanism, np.int8),
        np.full(count, source, np.int16),
    )


@dataclass(frozen=True)
class Fault:
    """line: (3, points). whole and floating: (2, n), magnitudes and their annual rates."""

    source: int
    setting: str
    mechanism: int
    half_width_km: float
    depth_km: float
    line: Floats
    whole: Floats
    floating: Floats

    def ruptures(self) -> Ruptures:
        """A floating rupture's places are at most max(length/3, 5 km) apart, and share its rate."""
        along = np.append(0, np.linalg.norm(np.diff(self.line), axis=0).cumsum())
        magnitude, rate = np.concatenate([self.whole, self.floating], axis=1)
        length = np.minimum(length_km(magnitude, self.setting), along[-1])
        length[: self.whole.shape[1]] = along[-1]
        room = along[-1] - length
        places = np.ceil(room / np.maximum(length / 3, 5)).astype(np.intp) + 1
        of = np.arange(len(places)).repeat(places)
        place = np.arange(len(of)) - (places.cumsum() - places)[of]
        start = place * (room / np.maximum(places - 1, 1))[of]
        at = start + np.arange(_POINTS)[:, None] / (_POINTS - 1) * length[of]
        points = np.stack([np.interp(at, along, axis) for axis in self.line], axis=1)
        shape = (self.half_width_km, self.depth_km, self.mechanism, self.source)
        return _alike(self.setting, points, magnitude[of], (rate / places)[of], *shape)


def background(setting: str, places: Floats, magnitudes: Floats, rates: Floats) -> Ruptures:
    """Return a disc for each place and magnitude, which holds where its rupture might lie.

    places: (3, places). magnitudes: the middles of their bins. rates: (places, bins), a year.
    """
    place, size = np.nonzero(rates > 0)
    radius = (10 + length_km(magnitudes, setting) / 4)[size]
    points, depth = places.astype(np.float32).take(place, 1)[None], SETTINGS[setting].depth_km
    return _alike(
        setting, points, magnitudes[size], rates[place, size], radius, depth, 0, BACKGROUND
    )


def scattered(discs: Ruptures, random: np.random.Generator) -> Ruptures:
    """Give each background rupture a place within ±10 km, a magnitude in its bin and a strike."""
    east_km, north_km, size, strike = random.random((4, len(discs)))
    b = 0.8
    above = -np.log10(1 - size * (1 - 10 ** (-b * MAGNITUDE_BIN))) / b
    magnitude, up = discs.magnitude - MAGNITUDE_BIN / 2 + above, discs.points[0] / EARTH_RADIUS_KM
    east = np.array([-up[1], up[0], np.zeros(len(discs))]) / np.hypot(up[0], up[1])
    north = np.cross(up, east, axis=0)
    middle = discs.points[0] + (20 * east_km - 10) * east + (20 * north_km - 10) * north
    half = (np.sin(np.pi * strike) * east + np.cos(np.pi * strike) * north) / 2
    half *= length_km(magnitude, discs.setting)
    points = np.array([middle - half, middle + half], np.float32)
    no_width = np.zeros(len(discs), np.float32)
    return replace(discs, points=points, magnitude=magnitude, half_width_km=no_width)


def within_reach(ruptures: Ruptures, neighbourhoods: Sequence[Floats]) -> Ruptures:
    """Return those that may be felt at any site. Sites come in groups that lie together."""
    felt = np.zeros(len(ruptures), np.bool_)
    for sites in neighbourhoods:
        felt[ruptures.near(sites)] = True
    return ruptures.take(np.flatnonzero(felt))
