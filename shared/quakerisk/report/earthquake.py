"""An earthquake job's report."""

from datetime import datetime
from typing import Any

import numpy as np
import polars as pl

from quakerisk.batches.earthquake import PGA_BANDS, PGA_BOUNDS
from quakerisk.engine.arrays import Floats
from quakerisk.inputs.shakemap import ShakeMap
from quakerisk.report import basemap
from quakerisk.report.basemap import pixels
from quakerisk.report.charts import Chart, Shape, box
from quakerisk.report.render import render
from quakerisk.schemas.earthquakes import EarthquakeSummary

_CHANCES = np.array([0.0001, 0.001, 0.01, 0.05])
_LEGEND = ("under 0.01%", "0.01 to 0.1%", "0.1 to 1%", "1 to 5%", "over 5%")
_SIZE = 420, 360
_SHAKING_PIXELS, _DOT_PIXELS, _MOST_DOTS = 2, 7, 400


def _shaking(chart: Chart, shakemap: ShakeMap) -> list[Shape]:
    x, y = chart.x, chart.y
    across, down = (int(abs(axis.stop - axis.start) / _SHAKING_PIXELS) for axis in (x, y))
    lons, lats = np.linspace(x.low, x.high, across + 1), np.linspace(y.low, y.high, down + 1)
    lon, lat = np.meshgrid((lons[1:] + lons[:-1]) / 2, (lats[1:] + lats[:-1]) / 2)
    covered, classes = shakemap.covers(lat, lon), np.full(lat.shape, basemap.NOTHING)
    pga = shakemap.around(lat[covered], lon[covered])(shakemap.layer("PGA"))
    bands = np.searchsorted(PGA_BOUNDS, pga, side="right")
    classes[covered] = np.where(np.isnan(pga), basemap.NOTHING, bands)
    return basemap.cells("shake", classes, pixels(x, lons), pixels(y, lats))


def _buildings(chart: Chart, lat: Floats, lon: Floats, chance: Floats) -> list[Shape]:
    """Where there are many, only the worst of each few pixels is drawn, so the shaking shows."""
    x, y, style = pixels(chart.x, lon), pixels(chart.y, lat), "dot"
    seen = (x >= 0) & (x < chart.width) & (y >= 0) & (y < chart.height)
    x, y, chance = x[seen], y[seen], chance[seen]
    if len(x) > _MOST_DOTS:
        cell = (y / _DOT_PIXELS).astype(np.intp) * _SIZE[0] + (x / _DOT_PIXELS).astype(np.intp)
        ranked, highest = np.nan_to_num(chance, nan=-1.0), np.full(cell.max() + 1, -1.0)
        np.maximum.at(highest, cell, ranked)
        tops = (ranked == highest[cell]).nonzero()[0]
        kept = tops[np.unique(cell[tops], return_index=True)[1]]
        x, y, chance, style = x[kept], y[kept], chance[kept], "dot small"
    classes = np.where(np.isnan(chance), -1, _CHANCES.searchsorted(chance))
    return basemap.marks(style, x, y, classes)


def _epicentre(chart: Chart, shakemap: ShakeMap) -> list[Shape]:
    event = shakemap.event
    if event is None or event.lat is None or event.lon is None or abs(event.lat) > 90:
        return []
    lon = shakemap.info.grid.west + float(shakemap.eastward(np.array(event.lon)))
    cross = f"M{chart.x(lon) - 6} {chart.y(event.lat) - 6}l12 12m0-12l-12 12"
    return [Shape("epicentre halo", cross), Shape("epicentre", cross)]


def _maps(shakemap: ShakeMap, places: pl.DataFrame) -> list[tuple[str, Chart]]:
    """Return the whole map, and a closer one of the buildings that are at most risk."""
    grid, (lat, lon, chance) = shakemap.info.grid, basemap.columns_of(places)
    on_map = shakemap.covers(lat, lon)
    lat, lon, chance = lat[on_map], grid.west + shakemap.eastward(lon[on_map]), chance[on_map]
    views = {
        "The whole map": (np.array([grid.south, grid.north]), np.array([grid.west, grid.east]))
    }
    if len(lat):
        ranked = np.nan_to_num(chance)
        worst = ranked >= ranked.max() / 100
        if len(lat) <= _MOST_DOTS:
            views["The buildings"] = lat, lon
        else:
            views["Where collapse is likeliest"] = lat[worst], lon[worst]
    maps = []
    for caption, (ys, xs) in views.items():
        margin = 0.0 if caption == "The whole map" else 0.06 * max(np.ptp(ys), np.ptp(xs), 0.05)
        chart = basemap.frame(f"{caption}: shaking and buildings", ys, xs, margin, *_SIZE)
        edge = box(chart.x(grid.west), chart.y(grid.south), chart.x(grid.east), chart.y(grid.north))
        over = [Shape("extent", edge), *_buildings(chart, lat, lon, chance)]
        over += _epicentre(chart, shakemap)
        maps.append((caption, basemap.finished(chart, _shaking(chart, shakemap), over)))
    return maps


def earthquake_report(
    summary: EarthquakeSummary,
    places: pl.DataFrame,
    shakemap: ShakeMap,
    given: dict[str, Any],
    finished: datetime,
    name: str | None = None,
) -> str:
    """`given` are the job's options, as far as they differ from the defaults."""
    return render(
        "earthquake",
        s=summary,
        name=name,
        given=given,
        finished=finished,
        maps=_maps(shakemap, places),
        chances=_LEGEND,
        bands=PGA_BANDS,
    )
