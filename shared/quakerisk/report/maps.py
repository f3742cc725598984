"""Maps of collapse risk: a dot for each building, or cells where there are many."""

from dataclasses import replace
from itertools import groupby
from math import cos, radians

import numpy as np
import polars as pl
from scipy import ndimage

from quakerisk.engine.arrays import Floats, Ints, unknown
from quakerisk.inputs import built_in
from quakerisk.report.charts import LEFT, TOP, Axis, Chart, Shape, box, dots

# The upper bounds of the colour classes: the chance of collapse in 50 years.
_CLASSES = -np.log1p(-np.array([0.001, 0.01, 0.03, 0.1])) / 50
LEGEND = ("under 0.1%", "0.1 to 1%", "1 to 3%", "3 to 10%", "over 10%")
_NO_RATE = -1
_MOST_DOTS = 1500
_CELLS_ACROSS = 90
_CLUSTER_DEGREES, _MOST_CLUSTERS = 0.5, 6


def _classes(rate: Floats) -> Ints:
    return np.where(np.isnan(rate), _NO_RATE, _CLASSES.searchsorted(rate))


def _degrees(positive: str, negative: str, value: float) -> str:
    return f"{abs(value):.7g}°{positive if value >= 0 else negative}"


def _frame(lat: Floats, lon: Floats, margin: float, width: float, height: float) -> Chart:
    """Return an empty map that holds the places, with a kilometre as long one way as the other."""
    middle = (lat.min() + lat.max()) / 2, (lon.min() + lon.max()) / 2
    squeeze, across, down = max(cos(radians(middle[0])), 0.05), width - LEFT - 44, height - TOP - 46
    spans = np.ptp(lat) + 2 * margin, (np.ptp(lon) + 2 * margin) * squeeze
    per_pixel = max(spans[0] / down, spans[1] / across, 1e-5)
    tall, wide = per_pixel * down / 2, per_pixel * across / squeeze / 2
    x = Axis("Longitude", middle[1] - wide, middle[1] + wide, LEFT + 18, LEFT + 18 + across)
    y = Axis("Latitude", middle[0] - tall, middle[0] + tall, TOP + down, TOP)
    x = replace(x, label=lambda value: _degrees("E", "W", value))
    y = replace(y, label=lambda value: _degrees("N", "S", value))
    return Chart("A map of the chance of collapse", x, y, [], width=width, height=height)


def _cells(
    chart: Chart, lat: Floats, lon: Floats, rate: Floats, size: tuple[float, float]
) -> list[Shape]:
    """Colour cells of `size` degrees by their mean rate, joining each row's like neighbours."""
    south, west = lat.min() - size[0] / 2, lon.min() - size[1] / 2
    table = pl.DataFrame(
        {"row": (lat - south) // size[0], "column": (lon - west) // size[1], "rate": rate}
    )
    means = (
        table.group_by("row", "column")
        .agg(pl.col("rate").fill_nan(None).mean())
        .sort("row", "column")
    )
    cells = zip(
        means["row"], means["column"], _classes(means["rate"].to_numpy()).tolist(), strict=True
    )
    paths: dict[int, list[str]] = {}
    for (row, _, colour), run in groupby(
        enumerate(cells), lambda c: (c[1][0], c[1][1] - c[0], c[1][2])
    ):
        columns = [cell[1] for _, cell in run]
        x0, x1 = (chart.x(west + size[1] * edge) for edge in (columns[0], columns[-1] + 1))
        y0, y1 = (chart.y(south + size[0] * edge) for edge in (row, row + 1))
        paths.setdefault(colour, []).append(box(x0, y0, x1, y1))
    return [Shape(f"cell risk{colour}", "".join(parts)) for colour, parts in sorted(paths.items())]


def _binned(chart: Chart, lat: Floats, lon: Floats, rate: Floats, across: int) -> list[Shape]:
    share = (chart.x.stop - chart.x.start) / (chart.y.start - chart.y.stop)
    size = (chart.y.high - chart.y.low) * share / across, (chart.x.high - chart.x.low) / across
    return _cells(chart, lat, lon, rate, size)


def _overview(lat: Floats, lon: Floats, rate: Floats) -> Chart:
    """A coarse map, over the outline of the built-in grid where that reaches: the United States."""
    chart = _frame(lat, lon, 0.1 * max(np.ptp(lat), np.ptp(lon)), 420, 300)
    y, x = built_in.outline()
    seen = (chart.y.low < y) & (y < chart.y.high) & (chart.x.low < x) & (x < chart.x.high)
    land = (
        _cells(chart, y[seen], x[seen], unknown(int(seen.sum())), (0.4, 0.4)) if seen.any() else []
    )
    return replace(chart, shapes=land + _binned(chart, lat, lon, rate, 40))


def _buildings(lat: Floats, lon: Floats, rate: Floats, width: float, height: float) -> Chart:
    chart = _frame(lat, lon, 0.04 * max(np.ptp(lat), np.ptp(lon), 0.05), width, height)
    if len(lat) > _MOST_DOTS:
        return replace(chart, shapes=_binned(chart, lat, lon, rate, _CELLS_ACROSS))
    colours, shapes = _classes(rate), []
    for colour in np.unique(colours).tolist():  # the worst are drawn last, on top
        places = list(
            zip(lon[colours == colour].tolist(), lat[colours == colour].tolist(), strict=True)
        )
        shapes += [
            dots(style, chart.x, chart.y, places) for style in ("dot rim", f"dot risk{colour}")
        ]
    return replace(chart, shapes=shapes)


def _columns(places: pl.DataFrame) -> tuple[Floats, Floats, Floats]:
    placed = places.drop_nulls(["lat", "lon"]).cast(pl.Float64)
    return placed["lat"].to_numpy(), placed["lon"].to_numpy(), placed["rate"].to_numpy()


def portfolio_maps(places: pl.DataFrame) -> list[tuple[str, Chart]]:
    """Return captioned maps: the whole, and its largest clusters if it is in several far apart."""
    lat, lon, rate = _columns(places.drop_nulls("rate"))
    if not len(lat):
        return []
    cell = tuple(
        ((values - values.min()) / _CLUSTER_DEGREES).astype(np.intp) for values in (lat, lon)
    )
    occupied = np.zeros([index.max() + 1 for index in cell], np.bool_)
    occupied[cell] = True
    labels, count = ndimage.label(occupied, np.ones((3, 3)))
    whole = _overview(lat, lon, rate) if count > 1 else _buildings(lat, lon, rate, 420, 380)
    maps = [(f"All {len(lat):,} buildings that have a place and a collapse rate", whole)]
    cluster = labels[cell]
    sizes = np.bincount(cluster)
    for rank, label in enumerate(
        np.argsort(-sizes, kind="stable")[: min(count, _MOST_CLUSTERS - 1)], 1
    ):
        members = cluster == label
        if count > 1 and sizes[label] >= 5:
            middle = whole.x(float(np.median(lon[members]))), whole.y(float(lat[members].max())) - 9
            whole.labels.append((*middle, "middle", str(rank)))
            part = _buildings(lat[members], lon[members], rate[members], 420, 300)
            maps.append((f"Area {rank}: {sizes[label]:,} buildings", part))
    return maps


def area_map(places: pl.DataFrame, step: float) -> Chart:
    lat, lon, rate = _columns(places)
    size = step * np.ceil(max(np.ptp(lat) * 2, np.ptp(lon), step) / step / 620)
    squeeze = max(cos(radians(float(lat.mean()))), 0.05)
    shape = (np.ptp(lat) + size) / ((np.ptp(lon) + size) * squeeze)
    chart = _frame(lat, lon, size / 2, 640, round(float(np.clip(534 * shape, 120, 480))) + 60)
    return replace(chart, shapes=_cells(chart, lat, lon, rate, (size, size)))
