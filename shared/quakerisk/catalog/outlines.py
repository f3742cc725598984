"""Outlines to draw maps with, and those of the areas where the built-in hazard is weak.

scripts/make_outlines.py makes the files. Each is JSON, `{credit, unit, layers}`, in which a layer
is a list of lines. A line is whole numbers, `[lon, lat, Δlon, Δlat, ...]`: add them up in pairs,
and multiply by `unit` for degrees. No line crosses the 180th meridian.
"""

import json
from functools import cache
from importlib.resources import files
from typing import Literal

import numpy as np

from quakerisk.engine.arrays import Floats

Layer = Literal["land", "borders", "states"]
CREDIT = "Outlines from Natural Earth and the US Census Bureau."

# Our own rough outline, as (lon, lat): from Tenino to the border, between the feet of the Olympic
# Mountains and of the Cascades.
PUGET_LOWLAND = np.array(
    [
        *[(-123.2, 46.8), (-122.3, 46.8), (-121.85, 47.15), (-121.7, 47.5), (-121.7, 47.9)],
        *[(-122.0, 48.3), (-122.15, 48.6), (-122.15, 49.01), (-123.3, 49.01), (-123.3, 48.05)],
        *[(-122.95, 47.85), (-123.25, 47.35), (-123.2, 46.8)],
    ]
)


def _file(name: str) -> bytes:
    return (files("quakerisk.catalog") / "maps" / f"{name}.json").read_bytes()


def _lines(name: str, layer: str) -> tuple[Floats, ...]:
    data = json.loads(_file(name))
    steps = (np.reshape(line, (-1, 2)) for line in data["layers"][layer])
    return tuple(each.cumsum(axis=0) * data["unit"] for each in steps)


def outlines_json() -> bytes:
    """Return the three layers of `lines` as they ship, for a browser."""
    return _file("outlines")


@cache
def lines(layer: Layer) -> tuple[Floats, ...]:
    """Return a layer's lines, each (points, 2) of lon and lat in degrees.

    land: closed rings, to be filled by the even-odd rule; their edges are the coasts.
    borders: the lines between countries.
    states: those between US states, and the Great Lakes' US shore.
    """
    return _lines("outlines", layer)


def abroad() -> tuple[Floats, ...]:
    """Return the rings around what the built-in grids reach of Canada and Mexico."""
    return _lines("abroad", "abroad")
