"""Which area a place lies in, against the plain even-odd rule."""

from itertools import pairwise

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from quakerisk.engine.areas import Areas


def inside(ring, lat, lon):
    crossings = np.zeros(len(lat), int)
    for (x0, y0), (x1, y1) in pairwise(ring):
        crossings += ((y0 > lat) != (y1 > lat)) & (lon > x0 + (lat - y0) / (y1 - y0) * (x1 - x0))
    return crossings % 2


@given(st.integers(0, 10**6))
def test_overlapping_areas_with_holes(seed):
    random = np.random.default_rng(seed)
    corners = random.uniform(-1, 1, (3, 7, 2)) + np.array([-120, 0.5])
    first, hole, second = np.concatenate([corners, corners[:, :1]], axis=1)
    lat, lon = random.uniform(-1, 2, 200).round(3), random.uniform(-121.5, -118.5, 200)
    expected = (inside(first, lat, lon) ^ inside(hole, lat, lon)) + 2 * inside(second, lat, lon)
    assert (Areas([[first, hole], [second]]).at(lat, lon) == expected).all()


def test_a_place_that_is_not_known_is_in_no_area():
    square = np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)], float)
    lat, lon = np.array([0.5, np.nan, 0.5]), np.array([0.5, 0.5, np.nan])
    assert Areas([[square]]).at(lat, lon).tolist() == [1, 0, 0]
