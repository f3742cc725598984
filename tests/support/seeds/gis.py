"""GIS files, of points in degrees and of footprints in State Plane."""

from functools import partial

import numpy as np
import polars as pl

from tests.support import gis, local


def _stock(rows):
    chance = np.random.default_rng(1)
    return pl.DataFrame(
        {
            "id": [chance.bytes(16).hex() for _ in range(rows)],
            "lat": 47.6 + chance.random(rows) / 10,
            "lon": -122.3 + chance.random(rows) / 10,
        }
    ).with_columns(type=pl.lit("URM"), stories=2, floor_area=800.5, owner=pl.lit("Müller"))


def readers():
    footprints = partial(gis.split, shape=partial(gis.footprint, size=5), epsg=gis.STATE_PLANE)
    files = {
        name: [
            write(*gis.split(_stock(3))),
            *(write(*footprints(_stock(rows)), gis.STATE_PLANE) for rows in (3, 1500)),
        ]
        for name, write in gis.WRITERS.items()
    }
    table, shapes = gis.split(_stock(3), gis.footprint)
    vertex = pl.Array(pl.Float64, 2)
    native = pl.Series([s["coordinates"] for s in shapes], dtype=pl.List(pl.List(pl.List(vertex))))
    files["geoparquet"] += [
        gis.as_geoparquet(table, shapes, compression="uncompressed"),
        gis.as_geoparquet(table, native, compression="uncompressed", encoding="multipolygon"),
    ]
    parts = gis.shapefile_parts(table, shapes) | {"buildings.cpg": b"1252"}
    files["shapefile"].append(gis.zipped({k: v for k, v in parts.items() if k[-3:] != "shx"}))
    files["zip"] = [
        gis.zipped({"a.gpkg": files["geopackage"][0]}),
        *(gis.zipped({"a.csv": _stock(n).write_csv(), "readme.txt": "a"}) for n in (3, 2500)),
    ]
    return {name: (local.portfolio, each) for name, each in files.items()}
