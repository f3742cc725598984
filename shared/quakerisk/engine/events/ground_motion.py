"""Median PGA on rock, and its scatter, in each tectonic setting.

Each equation takes the magnitude, the Joyner-Boore distance in km, the depth in km and the
mechanism, and returns ln(PGA in g). Arrays broadcast, and keep their precision.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import log
from typing import Any

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.floating[Any]]
MECHANISMS = ("unknown", "strike_slip", "normal", "reverse")
_BY_MECHANISM = np.array([0.4473, 0.4856, 0.2459, 0.4539], np.float32)


def boore_2014(magnitude: Reals, rjb: Reals, depth: Reals, mechanism: NDArray[np.int8]) -> Reals:
    """Active crust: Boore, Stewart, Seyhan and Atkinson 2014."""
    d, r = magnitude - 5.5, np.sqrt(rjb * rjb + 4.5**2)
    source = _BY_MECHANISM[mechanism] + np.where(d <= 0, 1.431 * d + 0.05053 * d * d, -0.1662 * d)
    spreading = -1.134 + 0.1917 * (magnitude - 4.5)
    ln_pga: Reals = spreading * np.log(r) - 0.008088 * r + (source + 0.008088)
    return ln_pga


def toro_1997(magnitude: Reals, rjb: Reals, depth: Reals, mechanism: NDArray[np.int8]) -> Reals:
    """Stable crust: Toro et al. 1997, in USGS's form for 760 m/s."""
    r = np.sqrt(rjb * rjb + (9.3 * np.exp(0.227 * magnitude - 1.25)) ** 2)
    ln_r = np.log(r)
    far = 0.11 * np.maximum(ln_r - log(100), 0)
    ln_pga: Reals = far - 1.27 * ln_r - 0.0021 * r + (2.619 + 0.81 * (magnitude - 6))
    return ln_pga


def _zhao_2006(magnitude: Reals, r: Reals) -> Reals:
    source = 1.101 * magnitude + (1.111 - log(980.665))
    ln_pga: Reals = source - 0.00564 * r - np.log(r + 0.0055 * np.exp(1.08 * magnitude))
    return ln_pga


def zhao_2006_interface(
    magnitude: Reals, rjb: Reals, depth: Reals, mechanism: NDArray[np.int8]
) -> Reals:
    """A subduction interface: Zhao et al. 2006, with a focus 20 km deep."""
    return _zhao_2006(magnitude, np.sqrt(rjb * rjb + depth * depth)) + 0.01412 * 5


def zhao_2006_slab(
    magnitude: Reals, rjb: Reals, depth: Reals, mechanism: NDArray[np.int8]
) -> Reals:
    """Within a subducting slab: Zhao et al. 2006."""
    d, r = magnitude - 6.5, np.sqrt(rjb * rjb + depth * depth)
    source = 0.01412 * (depth - 15) + 2.607 + 0.1392 * d + 0.1584 * d * d - 0.0529
    ln_pga: Reals = _zhao_2006(magnitude, r) - 0.528 * np.log(r) + source
    return ln_pga


@dataclass(frozen=True)
class Setting:
    """tau and phi: the scatter of ln(PGA) between events and within one.

    reach_km: beyond it an earthquake is not felt. depth_km: of a background earthquake.
    """

    ln_pga: Callable[[Reals, Reals, Reals, NDArray[np.int8]], Reals]
    tau: float
    phi: float
    reach_km: float
    depth_km: float = 5.0


SETTINGS = {
    "active": Setting(boore_2014, 0.348, 0.495, 200),
    "stable": Setting(toro_1997, 0.432, 0.614, 600),
    "interface": Setting(zhao_2006_interface, 0.308, 0.604, 600),
    "slab": Setting(zhao_2006_slab, 0.321, 0.604, 200, 50.0),
}


def correlation(distance_km: Reals) -> Reals:
    """Of the within-event scatter at two places: Bodenmann, Baker and Stojadinović 2023."""
    rho: Reals = np.exp(-((distance_km / 10.5) ** 0.43))
    return rho
