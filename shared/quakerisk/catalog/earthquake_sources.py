"""The faults and background earthquakes of the 48 states. docs/loss-curve.md has their source."""

from functools import cache
from importlib.resources import files

import numpy as np
import polars as pl
from numpy.typing import NDArray

from quakerisk.catalog.published import read_table
from quakerisk.engine.arrays import Bools, Floats, Ints
from quakerisk.engine.events.ground_motion import MECHANISMS
from quakerisk.engine.events.ruptures import (
    MAGNITUDE_BIN,
    Fault,
    Ruptures,
    background,
    earth_centred,
)

# The background's squares are 0.2° wide, and their edges lie 0.05° off the round figures.
_STEP, _SOUTH, _WEST, _SHAPE = 0.2, 22.95, -128.05, (150, 330)
_MARGIN = 4


def _pairs(text: str) -> Floats:
    return np.array(text.replace(":", " ").split(), np.float64).reshape(-1, 2).T


@cache
def fault_names() -> tuple[str, ...]:
    """A fault's number is its position here. Its many ways to break share one name."""
    return tuple(dict.fromkeys(row["fault"] for row in read_table("faults")))


def _fault_ruptures() -> list[Ruptures]:
    numbers = {name: number for number, name in enumerate(fault_names())}
    by_setting: dict[str, list[Ruptures]] = {}
    for row in read_table("faults"):
        lon, lat = _pairs(row["line"])
        fault = Fault(
            numbers[row["fault"]],
            row["setting"],
            MECHANISMS.index(row["mechanism"]),
            float(row["half_width_km"]),
            float(row["depth_km"]),
            earth_centred(lat, lon),
            _pairs(row["whole"]),
            _pairs(row["floating"]),
        )
        by_setting.setdefault(fault.setting, []).append(fault.ruptures())
    return [Ruptures.joined(parts) for parts in by_setting.values()]


@cache
def _background() -> pl.DataFrame:
    """A column is named by its bin's lower magnitude, and holds 100·log10(annual rate)."""
    return pl.read_parquet((files("quakerisk.catalog") / "tables/background.parquet").read_bytes())


@cache
def ruptures() -> tuple[Ruptures, ...]:
    found = _fault_ruptures()
    for (setting,), table in _background().group_by("setting", maintain_order=True):
        bins = table.drop("setting", "lon", "lat")
        places = earth_centred(table["lat"].to_numpy(), table["lon"].to_numpy())
        magnitudes = np.array(bins.columns, np.float64) + MAGNITUDE_BIN / 2
        rates = 10 ** (bins.cast(pl.Float64).to_numpy() / 100)
        found.append(background(setting, places, magnitudes, rates))
    return tuple(found)


def _squares(lat: Floats, lon: Floats) -> tuple[Ints, Ints]:
    """Places beyond the grid fall on its edge, which is empty."""
    row = ((lat - _SOUTH) / _STEP).clip(0, _SHAPE[0] - 1)
    column = ((lon - _WEST) / _STEP).clip(0, _SHAPE[1] - 1)
    return row.astype(np.intp), column.astype(np.intp)


@cache
def _covered() -> NDArray[np.bool_]:
    grid = np.zeros(_SHAPE, np.bool_)
    grid[_squares(_background()["lat"].to_numpy(), _background()["lon"].to_numpy())] = True
    for axis in (0, 1):  # the quietest coasts of Texas and Florida have no squares of their own
        grid = np.any([np.roll(grid, n, axis) for n in range(-_MARGIN, _MARGIN + 1)], axis=0)
    return grid


def covers(lat: Floats, lon: Floats) -> Bools:
    """Say which places lie among these sources: the 48 states, and a margin around them."""
    return _covered()[_squares(lat, lon)]
