"""Earthquakes for places that no source model covers. The rule is our own.

Shallow earthquakes in active crust are spread evenly around each place, as densely as its own
hazard suggests.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.special import ndtr

from quakerisk.engine.arrays import Bools, Floats
from quakerisk.engine.events.ground_motion import SETTINGS
from quakerisk.engine.events.ruptures import (
    MAGNITUDE_BIN,
    Ruptures,
    background,
    earth_centred,
    length_km,
)
from quakerisk.engine.places import EARTH_RADIUS_KM

PGA_RATE = 1 / 475
MAGNITUDES = np.arange(5 + MAGNITUDE_BIN / 2, 8, MAGNITUDE_BIN)
_SHARES = 10 ** (-0.9 * MAGNITUDES) / (10 ** (-0.9 * MAGNITUDES)).sum()
# Real earthquakes gather on faults, so fewer give the same hazard. Fitted in the western US.
_OF_EVEN_DENSITY = 0.2
_STEP, _ROWS, _COLUMNS = 0.2, 900, 1800
_STEP_KM = np.radians(_STEP) * EARTH_RADIUS_KM
_MAX_SQUARES = 80_000
_ACTIVE = SETTINGS["active"]


def _squares_around(lat: Floats, lon: Floats) -> tuple[Floats, Floats]:
    """Return the middles of the 0.2° squares in a box of an earthquake's reach about each place."""
    near, rows = np.zeros((_ROWS, _COLUMNS), np.bool_), int(_ACTIVE.reach_km / _STEP_KM) + 1
    squares = np.array([(lat + 90) / _STEP, (lon + 180) / _STEP]).astype(np.intp)
    for row, column in np.unique(squares, axis=1).T.tolist():
        narrowing = np.cos(np.radians(min(abs(row * _STEP - 90) + rows * _STEP, 89)))
        columns = int(rows / narrowing) + 1
        across = np.arange(column - columns, column + columns + 1) % _COLUMNS
        near[max(row - rows, 0) : row + rows + 1, across] = True
    row, column = near.nonzero()
    return (row + 0.5) * _STEP - 90, (column + 0.5) * _STEP - 180


@cache
def _hazard_of_even_earthquakes() -> tuple[Floats, Floats]:
    """Return ln(PGA), and ln of the rate at which one earthquake a year on each km² exceeds it."""
    ln_pga, km = np.linspace(np.log(0.005), np.log(2.0), 40), np.arange(0.5, _ACTIVE.reach_km)
    magnitude = MAGNITUDES[:, None]
    rjb = np.maximum(km - length_km(magnitude, "active") / 4, 0)
    median = _ACTIVE.ln_pga(magnitude, rjb, np.array(_ACTIVE.depth_km), np.zeros(1, np.int8))
    exceeding = ndtr((median - ln_pga[:, None, None]) / np.hypot(_ACTIVE.tau, _ACTIVE.phi))
    return ln_pga, np.log(exceeding @ (2 * np.pi * km) @ _SHARES)


def ruptures(
    lat: Floats, lon: Floats, pga: Floats, covers: Callable[[Floats, Floats], Bools]
) -> Ruptures:
    """Return background ruptures around places, but not where a source model `covers` the ground.

    pga: in g, exceeded at PGA_RATE at each place. A square goes by the place nearest to it.
    """
    from scipy.spatial import KDTree  # slow to import, and needed once a job

    square_lat, square_lon = _squares_around(lat, lon)
    # Around a portfolio across the world, one square stands for several: few are ever drawn.
    stride = len(square_lat) // _MAX_SQUARES + 1
    square_lat, square_lon = square_lat[::stride], square_lon[::stride]
    squares = earth_centred(square_lat, square_lon)
    km, nearest = KDTree(earth_centred(lat, lon).T).query(squares.T)
    kept = (km <= _ACTIVE.reach_km + _STEP_KM) & ~covers(square_lat, square_lon)
    ln_hazard = np.interp(np.log(np.maximum(pga, 1e-9)), *_hazard_of_even_earthquakes())
    density = _OF_EVEN_DENSITY * PGA_RATE / np.exp(ln_hazard)
    rates = stride * density[nearest[kept]] * _STEP_KM**2 * np.cos(np.radians(square_lat[kept]))
    return background("active", squares[:, kept], MAGNITUDES, np.outer(rates, _SHARES))
