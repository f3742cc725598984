"""Gauss-Legendre panels in ln(level), narrow enough for the function that is integrated."""

from collections.abc import Hashable
from typing import Protocol

import numpy as np
from numpy.polynomial import legendre

from quakerisk.engine.arrays import Floats

# Seven nodes integrate exp(-8t) over 0..1 within 1e-7, so no panel may see ln(rate) fall by more.
NODES = 7
MAX_DROP = 8.0

_TOLERANCE = 2e-8
_NEGLIGIBLE = 1e-280
_NARROWEST = 1e-9


class Integrand(Hashable, Protocol):
    """Several functions of the shaking, integrated together."""

    @property
    def breaks(self) -> tuple[float, ...]:
        """The ln(levels) at which they are known to jump or bend."""

    def __call__(self, ln_x: Floats) -> Floats:
        """Return their values along a new last axis."""


def gauss_legendre(count: int) -> tuple[Floats, Floats]:
    """Return nodes and weights on 0..1."""
    nodes, weights = legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def _gauss_lobatto(count: int) -> tuple[Floats, Floats]:
    polynomial = legendre.Legendre.basis(count - 1)
    nodes = np.concatenate([[-1.0], polynomial.deriv().roots().real, [1.0]])
    return (nodes + 1) / 2, 1 / (count * (count - 1) * polynomial(nodes) ** 2)


POINTS, WEIGHTS = gauss_legendre(NODES)
# The check rule holds both ends, so that no step of a rising function can hide between nodes.
_CHECK_POINTS, _CHECK_WEIGHTS = _gauss_lobatto(11)
_BOTH = np.concatenate([POINTS, _CHECK_POINTS])
_TILTS = np.exp(-np.array([[0.0], [MAX_DROP / 2]]) * _BOTH)
_DIFFERENCE = _TILTS * np.concatenate([WEIGHTS, -_CHECK_WEIGHTS])
_SIZE = _TILTS * np.concatenate([np.zeros(NODES), _CHECK_WEIGHTS])


def panel_edges(integrand: Integrand, ln_levels: Floats) -> Floats:
    """Return `ln_levels` with the integrand's breaks, halved until each panel is accurate.

    Accuracy is relative, panel by panel, because the hazard may put all its weight on any of them.
    """
    breaks = np.array(integrand.breaks)
    edges = np.union1d(ln_levels, breaks[(breaks > ln_levels[0]) & (breaks < ln_levels[-1])])
    found, low, high = [edges], edges[:-1], edges[1:]
    while len(low):
        inside = low[:, None] + (high - low)[:, None] * _BOTH
        # Stay off the edges themselves, where a break may jump.
        values = integrand(inside.clip(low[:, None] + 1e-13, high[:, None] - 1e-13))
        allowed = (_SIZE @ values) * (_TOLERANCE + 1e-12 / (high - low))[:, None, None]
        rough = (np.abs(_DIFFERENCE @ values) > allowed + _NEGLIGIBLE).any(axis=(1, 2))
        rough &= high - low > _NARROWEST
        middle = (low[rough] + high[rough]) / 2
        found.append(middle)
        low, high = np.concatenate([low[rough], middle]), np.concatenate([middle, high[rough]])
    return np.sort(np.concatenate(found))
