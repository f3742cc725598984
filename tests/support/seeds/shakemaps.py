"""ShakeMaps. A map that is read is also used: for a few buildings, and for their report."""

import gzip

import numpy as np

from tests.support import shakemaps
from tests.support.shakemaps import SEATTLE, fading, grid_xml, raster_files, zipped

_BUILDINGS = "lat,lon,building_type\n47.6,-122.3,URM\n47.8,-122.5,W1\n0,180,C1\n"


def _used(content):
    return shakemaps.report_of(content, _BUILDINGS)


def readers():
    small, large = (fading(SEATTLE, shape, 47.6, -122.3, 10) for shape in ((2, 3), (100, 100)))
    text = grid_xml(small | {"MMI": small["PGA"] / 10})
    grids = [text, grid_xml(large), grid_xml(small, (179, -179, -1, 1)), text.encode("utf-16")]
    grids += [gzip.compress(text.encode()), zipped({"grid.xml": text})]
    noise = np.random.default_rng(1).uniform(-5, 0, (3, 100, 100))
    rasters = [
        zipped(raster_files(dict(zip(("pga", "psa0p3", "psa1p0"), layers, strict=True))))
        for layers in (noise[:, :2, :3], noise)
    ]
    return {"shakemap grid": (_used, grids), "shakemap raster": (_used, rasters)}
