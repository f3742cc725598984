"""The outlines that maps are drawn with."""

import json

import numpy as np
import pytest

from quakerisk.catalog import outlines
from quakerisk.engine.areas import Areas
from tests.support.files import ROOT


def test_land_is_where_it_should_be():
    rings = outlines.lines("land")
    assert all((ring[0] == ring[-1]).all() for ring in rings)
    # Seattle, Honolulu, Ankara, Christchurch, Fiji and Chukotka; then a bay, a sea and an ocean.
    land = [(47.65, -122.33), (21.35, -157.85), (39.9, 32.9), (-43.5, 172.5), (-17.8, 178)]
    land, sea = [*land, (67, -178)], [(37.68, -122.3), (43, 34), (0, -150)]
    # Only the rings near the places, since the whole Earth in strips of 110 m takes seconds.
    for (lat, lon), expected in [(place, 1) for place in land] + [(place, 0) for place in sea]:
        near = [np.clip(ring, (-180, lat - 0.01), (180, lat + 0.01)) for ring in rings]
        assert Areas([near]).at(np.array([lat]), np.array([lon])) == expected, (lat, lon)


@pytest.mark.parametrize(
    ("layer", "lon", "lat"), [("borders", -117.12, 32.53), ("states", -109.045, 37.0)]
)
def test_lines_pass_through_known_corners(layer, lon, lat):
    assert np.abs(np.concatenate(outlines.lines(layer)) - (lon, lat)).max(axis=1).min() < 0.02


def test_a_browser_gets_the_same_lines_with_their_credit():
    served = json.loads(outlines.outlines_json())
    assert "Natural Earth" in served["credit"]
    for layer, lines in served["layers"].items():
        assert len(lines) == len(outlines.lines(layer))
        assert np.abs(np.concatenate(outlines.lines(layer))[:, 0]).max() <= 180
    folder = ROOT / "shared" / "quakerisk" / "catalog" / "maps"
    assert sum(file.stat().st_size for file in folder.iterdir()) < 600_000
