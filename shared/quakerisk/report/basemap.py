"""What every map has: its frame, coasts and borders, a scale bar, and ways to draw many places."""

from dataclasses import replace
from functools import cache
from math import cos, floor, log10, radians

import numpy as np
import polars as pl

from quakerisk.catalog import outlines
from quakerisk.engine.arrays import Floats, Ints
from quakerisk.report.charts import LEFT, TOP, Axis, Chart, Shape, box

NOTHING = -2  # the class of a cell that is not drawn
_KM_PER_DEGREE = 111.2
_CLOSEST_COAST_KM = 12  # the outlines are good to a kilometre or so, and mislead on a closer map


def unwrapped(lon: Floats) -> Floats:
    """Return longitudes that run on past 180 if the places lie on both sides of the date line."""
    return lon % 360 if len(lon) and np.ptp(lon) > 180 and np.ptp(lon % 360) < np.ptp(lon) else lon


def _degrees(positive: str, negative: str, value: float) -> str:
    value = value - 360 * round(value / 360)
    return f"{abs(value):.7g}°{positive if value >= 0 else negative}"


def frame(
    title: str, lat: Floats, lon: Floats, margin: float, width: float, height: float
) -> Chart:
    """Return an empty map that holds the places, with a kilometre as long one way as the other."""
    middle = (lat.min() + lat.max()) / 2, (lon.min() + lon.max()) / 2
    squeeze, across, down = max(cos(radians(middle[0])), 0.05), width - LEFT - 26, height - TOP - 26
    spans = np.ptp(lat) + 2 * margin, (np.ptp(lon) + 2 * margin) * squeeze
    per_pixel = max(spans[0] / down, spans[1] / across, 1e-5)
    tall, wide = per_pixel * down / 2, per_pixel * across / squeeze / 2
    x = Axis("", middle[1] - wide, middle[1] + wide, LEFT, LEFT + across)
    y = Axis("", middle[0] - tall, middle[0] + tall, TOP + down, TOP)
    x = replace(x, label=lambda value: _degrees("E", "W", value), most_ticks=int(across / 75))
    y = replace(y, label=lambda value: _degrees("N", "S", value) if abs(value) <= 90 else "")
    return Chart(title, x, y, [], width=width, height=height)


def pixels(axis: Axis, values: Floats) -> Floats:
    return axis.start + (values - axis.low) / (axis.high - axis.low) * (axis.stop - axis.start)


def finished(chart: Chart, fills: list[Shape], marks: list[Shape]) -> Chart:
    """Draw `fills` under the outlines, paler at sea, and `marks` over them."""
    x, y = chart.x, chart.y
    km_per_pixel = (y.high - y.low) * _KM_PER_DEGREE / (y.start - y.stop)
    whole = box(x.start, y.start, x.stop, y.stop)
    under, over = [Shape("land", whole)], []
    if km_per_pixel * (x.stop - x.start) >= _CLOSEST_COAST_KM:
        land = _outline(chart, "land")
        under = [Shape("sea", whole), Shape("land", land)]
        over = [Shape("sea wash", whole + land), Shape("coast", land)]
        over += [Shape(name, _outline(chart, name)) for name in ("states", "borders")]
    # What runs over the frame is covered, which needs no ids to be kept apart on the page.
    cover = Shape("cover", box(-9, -9, chart.width + 9, chart.height + 9) + whole)
    most = km_per_pixel * (x.stop - x.start) / 4
    power = 10.0 ** floor(log10(most))
    km = next(power * n for n in (5, 2, 1) if power * n <= most * (1 + 1e-9))
    bar = f"M{x.start + 10} {y.start - 14}v5h{km / km_per_pixel:.1f}v-5"
    label = x.start + 14, y.start - 15, "start", f"{km:,g} km" if km >= 1 else f"{km * 1000:g} m"
    shapes = [*under, *fills, *over, *marks, cover, Shape("frame", whole)]
    shapes += [Shape("scale halo", bar), Shape("scale", bar)]
    return replace(chart, shapes=[s for s in shapes if s.path], labels=[*chart.labels, label])


@cache
def _bounds(layer: outlines.Layer) -> Floats:
    return np.array([[*line.min(axis=0), *line.max(axis=0)] for line in outlines.lines(layer)]).T


def _outline(chart: Chart, layer: outlines.Layer) -> str:
    (west, south, east, north), x, y, paths = _bounds(layer), chart.x, chart.y, []
    for turn in (-360, 0, 360):
        seen = (east + turn > x.low) & (west + turn < x.high) & (north > y.low) & (south < y.high)
        seen &= np.maximum(east - west, north - south) > (y.high - y.low) / 150
        for index in seen.nonzero()[0]:
            lon, lat = outlines.lines(layer)[index].T
            paths.append(_path(chart, np.rint(pixels(x, lon + turn)), np.rint(pixels(y, lat))))
    return "".join(paths)


def _path(chart: Chart, x: Floats, y: Floats) -> str:
    """Leave out the points that cannot be seen: those on one spot, or beyond one side."""
    side = 3 * np.digitize(x, (0, chart.width)) + np.digitize(y, (0, chart.height))
    spot = np.where(side == 4, x // 2 * chart.height + y // 2, -1 - side)
    moved = spot[1:] != spot[:-1]
    kept = np.r_[True, moved] | np.r_[moved & (side[:-1] != 4), True]
    steps = np.diff(np.c_[x[kept], y[kept]].astype(np.int64), axis=0).ravel().tolist()
    return f"M{x[0]:.0f} {y[0]:.0f}l{' '.join(map(str, steps))}" if steps else ""


def cell_means(row: Ints, column: Ints, values: Floats) -> tuple[Floats, Ints]:
    """Return a table of the mean value in each cell, NaN if none is known, and of its places."""
    shape = int(row.max()) + 1, int(column.max()) + 1
    cell, known, size = row * shape[1] + column, ~np.isnan(values), shape[0] * shape[1]
    counted = np.bincount(cell[known], minlength=size)
    means = np.bincount(cell[known], values[known], size) / np.where(counted, counted, np.nan)
    return means.reshape(shape), np.bincount(cell, minlength=size).reshape(shape)


def cells(style: str, classes: Ints, x_edges: Floats, y_edges: Floats) -> list[Shape]:
    """Colour a table of classes, joining each row's like neighbours. The edges are in pixels."""
    changes = np.diff(np.pad(classes, ((0, 0), (1, 1)), constant_values=NOTHING - 1)) != 0
    rows, columns = changes.nonzero()
    paths: dict[int, list[str]] = {}
    for row, start, stop in zip(rows, columns, columns[1:], strict=False):
        if stop > start and (colour := int(classes[row, start])) != NOTHING:
            corners = x_edges[start], y_edges[row], x_edges[stop], y_edges[row + 1]
            paths.setdefault(colour, []).append(box(*corners))
    return [Shape(f"cell {style}{colour}", "".join(each)) for colour, each in sorted(paths.items())]


def marks(style: str, x: Floats, y: Floats, classes: Ints) -> list[Shape]:
    """Draw a rimmed dot at each pixel, the worst class last and so on top."""
    shapes = []
    for colour in np.unique(classes).tolist():
        places = zip(x[classes == colour].tolist(), y[classes == colour].tolist(), strict=True)
        path = "".join(dict.fromkeys(f"M{a:.0f} {b:.0f}h0" for a, b in places))
        shapes += [Shape(f"{style} rim", path), Shape(f"{style} risk{colour}", path)]
    return shapes


def columns_of(places: pl.DataFrame) -> tuple[Floats, Floats, Floats]:
    """Return the lat, lon and figure of the rows that have a place."""
    placed = places.drop_nulls(["lat", "lon"]).cast(pl.Float64)
    return placed["lat"].to_numpy(), placed["lon"].to_numpy(), placed["rate"].to_numpy()
