"""Centres of well-known binary geometries."""

import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from quakerisk.formats.tables.gis.centres import NO_COORDINATES, NO_FOOTPRINT
from quakerisk.formats.tables.gis.wkb import wkb_centres
from tests.support.gis import box, footprint, wkb
from tests.support.saving import point


def of_parts(kind, *parts):
    return struct.pack("<BII", 1, kind, len(parts)) + b"".join(parts)


def line(*points):
    return wkb({"type": "LineString", "coordinates": points})


def polygon(*rings):
    return wkb({"type": "Polygon", "coordinates": rings})


def centres(*geometries):
    found = wkb_centres(geometries)
    return np.column_stack([found.x, found.y])


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    ("extra", "mark"), [(0, 0), (1, 1000), (1, 2000), (2, 3000), (1, 1 << 31), (2, 3 << 30)]
)
def test_byte_orders_and_further_axes(order, extra, mark):
    shapes = [wkb(shape, order, extra, mark) for shape in (footprint(9, 4, 1), point(9, 4))]
    assert centres(*shapes, wkb(point(9, 4))) == pytest.approx(np.array([[9, 4]] * 3))


def test_curved_outlines_and_collections():
    arc = b"\1" + struct.pack("<I", 8) + line((0, 0), (3, 6), (6, 0))[5:]
    curved = of_parts(12, of_parts(10, of_parts(9, arc, line((6, 0), (0, 0)))))
    repaired = of_parts(7, line((50, 50), (60, 60)), polygon(box(3, 2, 1)))
    assert centres(curved, repaired) == pytest.approx(np.array([[3, 2]] * 2))


def test_empty_geometries_have_no_place_and_bad_ones_a_fault():
    empty = [None, b"", wkb(point(np.nan, np.nan)), polygon(), of_parts(6), polygon([])]
    found = wkb_centres([*empty, line((0, 0), (1, 1)), polygon(box(0, 0, 1))[:-1], b"junk"])
    assert np.isnan(found.x).all()
    assert found.faults == {6: NO_FOOTPRINT, 7: NO_COORDINATES, 8: NO_COORDINATES}


corner = st.tuples(*[st.floats(-1e7, 1e7)] * 2)


@given(st.lists(st.lists(corner, min_size=3, max_size=7), min_size=1, max_size=4))
def test_a_centre_is_within_its_bounds_and_the_same_in_any_batch(rings):
    together = centres(*map(polygon, rings))
    for ring, centre in zip(rings, together, strict=True):
        assert (centre == centres(polygon(ring))[0]).all()
        assert (np.min(ring, 0) - 1e-6 <= centre).all()
        assert (centre <= np.max(ring, 0) + 1e-6).all()
