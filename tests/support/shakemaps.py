"""Made-up ShakeMaps. `python -m tests.support.shakemaps` rewrites the example."""

import io
import zipfile
from datetime import datetime
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from quakerisk.assess.pipeline import Sources
from quakerisk.batches import frames
from quakerisk.batches.earthquake import shake_chunk
from quakerisk.batches.earthquake_summary import summarise_earthquake
from quakerisk.formats.portfolios.planner import Planner
from quakerisk.formats.portfolios.reader import read_table
from quakerisk.formats.portfolios.rows import read_rows
from quakerisk.formats.shakemaps.reader import read_shakemap
from quakerisk.formats.tables.table import in_chunks
from quakerisk.formats.tables.upload import opened
from quakerisk.inputs import built_in
from quakerisk.report.earthquake import earthquake_report
from quakerisk.schemas.base import parse
from quakerisk.schemas.earthquakes import EarthquakeOptions
from quakerisk.settings import Settings
from tests.support import local
from tests.support.files import ROOT
from tests.support.local import _as_file as as_file
from tests.support.local import _stacked as stacked

EXAMPLE_MAP = ROOT / "examples" / "made_up_shakemap.xml"
FINISHED = datetime(2026, 1, 17)
SEATTLE = (-122.5, -122.1, 47.4, 47.8)


def grid_xml(layers, box=SEATTLE, units="pctg", kind="ACTUAL", title="Made up", event=(6.7, 0, 0)):
    """`layers` maps a column's name to its table. `box` is west, east, south and north."""
    (west, east, south, north), (magnitude, lat, lon) = box, event
    nlat, nlon = np.shape(next(iter(layers.values())))
    lons, lats = np.meshgrid(
        np.linspace(west, east + 360 * (east < west), nlon), np.linspace(north, south, nlat)
    )
    columns = {"LON": (lons - 360 * (lons > 180)).round(4), "LAT": lats.round(4), **layers}
    other_units = {"LON": "dd", "LAT": "dd", "MMI": "intensity"}
    fields = "".join(
        f'<grid_field index="{index}" name="{name}" units="{other_units.get(name, units)}" />\n'
        for index, name in enumerate(columns, 1)
    )
    table = pl.DataFrame({name: np.ravel(each).astype(float) for name, each in columns.items()})
    return (
        '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
        '<shakemap_grid xmlns="http://earthquake.usgs.gov/eqcenter/shakemap" event_id="made-up" '
        f'shakemap_version="1" shakemap_event_type="{kind}">\n'
        f'<event magnitude="{magnitude}" depth="10" lat="{lat}" lon="{lon}" '
        f'event_description="{title}" />\n'
        f'<grid_specification lon_min="{west}" lat_min="{south}" lon_max="{east}" '
        f'lat_max="{north}" nlon="{nlon}" nlat="{nlat}" />\n{fields}<grid_data>\n'
        f"{table.write_csv(separator=' ', include_header=False)}</grid_data>\n</shakemap_grid>\n"
    )


def even(box=SEATTLE, **percent_of_g):
    """A map that shakes alike everywhere."""
    return grid_xml({name: np.full((2, 2), value) for name, value in percent_of_g.items()}, box)


def zipped(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def raster_files(layers, box=SEATTLE, order="<"):
    """`layers` maps a name such as pga to its table, in ln g."""
    (west, east, south, north), files = box, {}
    for name, table in layers.items():
        nlat, nlon = np.shape(table)
        files[f"{name}_mean.flt"] = np.asarray(table, f"{order}f4").tobytes()
        files[f"{name}_mean.hdr"] = (
            f"BYTEORDER  {'L' if order == '<' else 'M'}SBFIRST\nNROWS  {nlat}\nNCOLS  {nlon}\n"
            f"PIXELTYPE  FLOAT\nULXMAP  {west}\nULYMAP  {north}\n"
            f"XDIM  {(east - west) / (nlon - 1)}\nYDIM  {(north - south) / (nlat - 1)}\n"
            "NODATA  999.0\n"
        )
    return files


def read(content, **settings):
    with TemporaryDirectory() as folder:
        return read_shakemap(as_file(content, folder), Settings(**settings))


def shake(shakemap, content, chunk_rows=25_000, libraries=local.library, **given):
    """Run an earthquake job in this process. Return its rows and its summary."""
    shakemap, settings = read(shakemap), Settings()
    options = parse(EarthquakeOptions, given, "options")
    with TemporaryDirectory() as folder, opened(as_file(content, folder), settings) as source:
        planner = Planner(read_table(source, options, settings), options, settings.max_rows)
        chunks = list(in_chunks(planner.rows(), chunk_rows, 1 << 26))
    sources = Sources(built_in.hazard_set(options.hazard_set), libraries)
    plan, computed = planner.plan(), []
    for rows in (read_rows(chunk, plan, options) for chunk in chunks):
        arguments = (rows.buildings, rows.lines, rows.ids, rows.carried, sources, options)
        computed.append(shake_chunk(shakemap, *arguments, rows.notes))
    keys, columns = pl.concat([c.keys for c in computed]), [c.reading() for c in plan.columns]
    tallies = [c.tally for c in computed]
    summary = summarise_earthquake(shakemap, tallies, keys, options, columns, plan.reading)
    return stacked(computed), summary


def report_of(shakemap, content, name=None, **given):
    rows, summary = shake(shakemap, content, **given)
    places = frames.places(rows, "collapse_probability")
    return earthquake_report(summary, places, read(shakemap), given, FINISHED, name)


def fading(box, shape, lat, lon, reach_km):
    """Return layers of shaking that fades with the distance from a place, by no published model."""
    west, east, south, north = box
    lons, lats = np.meshgrid(np.linspace(west, east, shape[1]), np.linspace(north, south, shape[0]))
    km = 111 * np.hypot(lats - lat, 0.5 * (lons - lon) * np.cos(np.radians(lat)))
    pga = 62 / (1 + (km / reach_km) ** 1.5)
    return {"PGA": pga.round(1), "PSA03": (2.1 * pga).round(1), "PSA10": (0.9 * pga).round(1)}


def example():
    box, lat, lon = (-122.9, -121.8, 47.3, 47.95), 47.58, -122.36
    title = "MADE-UP example near Seattle: not a real earthquake, nor a USGS product"
    layers = fading(box, (27, 34), lat, lon, 11)
    return grid_xml(layers, box, kind="SCENARIO", title=title, event=(6.7, lat, lon))


if __name__ == "__main__":
    EXAMPLE_MAP.write_text(example())
