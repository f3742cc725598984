"""Maps of collapse risk: a dot for each building, or cells where there are many."""

from math import cos, radians

import numpy as np
import polars as pl

from quakerisk.engine.arrays import Floats, Ints
from quakerisk.report import basemap
from quakerisk.report.basemap import pixels
from quakerisk.report.charts import Chart, Shape

# The upper bounds of the colour classes: the chance of collapse in 50 years.
_CLASSES = -np.log1p(-np.array([0.001, 0.003, 0.01, 0.03])) / 50
LEGEND = ("under 0.1%", "0.1 to 0.3%", "0.3 to 1%", "1 to 3%", "over 3%")
_TITLE = "A map of the chance of collapse"
_NO_RATE = -1
_MOST_DOTS = 1500
_CELL_PIXELS = 4
_CLUSTER_DEGREES, _MOST_AREAS = 0.5, 5


def _classes(rate: Floats) -> Ints:
    return np.where(np.isnan(rate), _NO_RATE, _CLASSES.searchsorted(rate))


def _cells(
    chart: Chart, lat: Floats, lon: Floats, rate: Floats, size: tuple[float, float]
) -> list[Shape]:
    """Colour cells of `size` degrees by their mean rate."""
    south, west = lat.min() - size[0] / 2, lon.min() - size[1] / 2
    row, column = (lat - south) / size[0], (lon - west) / size[1]
    means, counts = basemap.cell_means(row.astype(np.intp), column.astype(np.intp), rate)
    return basemap.cells(
        "risk",
        np.where(counts, _classes(means), basemap.NOTHING),
        pixels(chart.x, west + size[1] * np.arange(means.shape[1] + 1.0)),
        pixels(chart.y, south + size[0] * np.arange(means.shape[0] + 1.0)),
    )


def _buildings(lat: Floats, lon: Floats, rate: Floats, margin: float, height: float) -> Chart:
    room = margin * max(np.ptp(lat), np.ptp(lon), 0.05)
    chart = basemap.frame(_TITLE, lat, lon, room, 420, height)
    x, y = chart.x, chart.y
    if len(lat) <= _MOST_DOTS:
        dots = basemap.marks("dot", pixels(x, lon), pixels(y, lat), _classes(rate))
        return basemap.finished(chart, [], dots)
    tall, wide = (_CELL_PIXELS * (a.high - a.low) / abs(a.stop - a.start) for a in (y, x))
    return basemap.finished(chart, [], _cells(chart, lat, lon, rate, (tall, wide)))


def _clusters(lat: Floats, lon: Floats) -> Ints:
    """Number the places from 1, alike where a chain of occupied squares joins them."""
    cell = tuple(((each - each.min()) / _CLUSTER_DEGREES).astype(np.intp) for each in (lat, lon))
    occupied = np.zeros([index.max() + 1 for index in cell], np.bool_)
    occupied[cell] = True
    from scipy import ndimage  # slow to import, and needed for a report alone

    return np.asarray(ndimage.label(occupied, np.ones((3, 3)))[0][cell])


def portfolio_maps(places: pl.DataFrame) -> list[tuple[str, Chart]]:
    """Return captioned maps: the whole, and its largest clusters if it is in several far apart."""
    lat, lon, rate = basemap.columns_of(places.drop_nulls("rate"))
    if not len(lat):
        return []
    lon = basemap.unwrapped(lon)
    cluster = _clusters(lat, lon)
    sizes = np.bincount(cluster)
    scattered = len(sizes) > 2
    whole = _buildings(lat, lon, rate, *((0.1, 280) if scattered else (0.04, 360)))
    maps = [(f"All the rows that have a place and a collapse rate ({len(lat):,})", whole)]
    for rank, label in enumerate(np.argsort(-sizes, kind="stable")[:_MOST_AREAS], 1):
        if scattered and sizes[label] >= 5:
            rows = cluster == label
            middle = whole.x(float(np.median(lon[rows]))), whole.y(float(lat[rows].max())) - 7
            whole.labels.append((*middle, "middle", str(rank)))
            part = _buildings(lat[rows], lon[rows], rate[rows], 0.04, 280)
            maps.append((f"Area {rank}: {sizes[label]:,} rows", part))
    return maps


def area_map(places: pl.DataFrame, step: float) -> Chart:
    lat, lon, rate = basemap.columns_of(places)
    size = step * np.ceil(max(np.ptp(lat) * 2, np.ptp(lon), step) / step / 620)
    squeeze = max(cos(radians(float(lat.mean()))), 0.05)
    shape = (np.ptp(lat) + size) / ((np.ptp(lon) + size) * squeeze)
    height = round(float(np.clip(552 * shape, 120, 480))) + 40
    chart = basemap.frame(_TITLE, lat, lon, size / 2, 640, height)
    return basemap.finished(chart, _cells(chart, lat, lon, rate, (size, size)), [])
