"""Read an exceedance curve off the losses of events, and the insurers' measures off a curve.

A curve is rising losses, from 0, with the annual rate at which each is exceeded, straight between
its points. Earthquakes come as a Poisson process. The measures' return period is 1/chance.
"""

from math import log1p

import numpy as np

from quakerisk.engine.arrays import Floats
from quakerisk.engine.zone_losses import curve_of, loss_at

_RATES = np.logspace(-9, 6, 15 * 32 + 1)  # a portfolio across the world has many losses a year
_STEPS = 2048
# An FFT wraps large totals round onto small ones. Room and damping make that negligible.
_ROOM, _DAMPING = 4, 5.0


def curve_of_events(losses: Floats, rates: Floats) -> tuple[Floats, Floats]:
    """Return the curve of events that each bring a loss at an annual rate.

    Sort them by loss and cumulate their rates. Each point is the mean loss over the rates nearest
    to its own, so the area is kept however coarse an event is.
    """
    order = np.argsort(-losses, kind="stable")
    rate, area = (np.append(0.0, each[order].cumsum()) for each in (rates, rates * losses))
    points = _RATES[: _RATES.searchsorted(rate[-1]) + 2]
    edges = np.concatenate([[0.0], (points[1:] + points[:-1]) / 2, points[-1:]])
    means = np.diff(np.interp(edges, rate, area)) / np.diff(edges)
    return curve_of(np.minimum.accumulate(means)[::-1], points[::-1])


def _area_beyond(losses: Floats, heights: Floats, starts: Floats) -> Floats:
    """Integrate a curve from each of `starts` to its end."""
    pieces = np.diff(losses) * (heights[1:] + heights[:-1]) / 2
    beyond = np.append(pieces[::-1].cumsum()[::-1], 0.0)
    starts = np.minimum(starts, losses[-1])
    right = np.minimum(losses.searchsorted(starts), len(losses) - 1)
    mean = (np.interp(starts, losses, heights) + heights[right]) / 2
    areas: Floats = beyond[right] + (losses[right] - starts) * mean
    return areas


def occurrence(losses: Floats, rates: Floats, years: float) -> tuple[float, float]:
    """Return OEP and its TVaR: of the year's largest loss, which exceeds l with 1 − exp(−rate)."""
    loss = loss_at(losses, rates, np.array([-log1p(-1 / years) if years > 1 else np.inf]))
    beyond = _area_beyond(losses, -np.expm1(-rates), loss)
    return float(loss[0]), float(loss[0] + years * beyond[0])


def aggregate(losses: Floats, rates: Floats, years: float) -> tuple[float, float]:
    """Return AEP and its TVaR: of the year's total loss, a compound Poisson sum had by FFT.

    TVaR = AEP + years × (E[total] − E[min(total, AEP)]). Each return period has a grid of its own,
    since a frequent loss may be a millionth of the greatest.
    """
    largest = occurrence(losses, rates, years)[0]
    annual, beyond = _area_beyond(losses, rates, np.array([0.0, largest]))
    if largest == 0:
        return 0.0, float(years * annual)
    top = 2 * (largest + annual - beyond)
    while (chances := _chances_of_more(losses, rates, top))[-1] > 1 / years:
        top *= 2
    # chances[j] holds from j to j + 1 steps, and so is the true one's mean over that step.
    step, edges = top / _STEPS, np.arange(_STEPS + 1)
    at = max(float(np.interp(-1 / years, -chances, edges[:-1] + 0.5)), largest / step)
    below = step * np.interp(at, edges, np.append(0.0, chances.cumsum()))
    return at * step, float(at * step + years * max(annual - below, 0.0))


def _chances_of_more(losses: Floats, rates: Floats, top: float) -> Floats:
    """Return the chance that a year's total exceeds each step from 0 towards `top`.

    Each loss is shared between its two nearest steps, which keeps its mean. One beyond `top` needs
    no place on the grid: a year that has one exceeds every step.
    """
    exceeding = -np.diff(_area_beyond(losses, rates, np.linspace(0, top, _STEPS + 1)))
    exceeding /= top / _STEPS
    damping = np.exp(-_DAMPING * np.arange(_STEPS) / _STEPS)
    at_step = np.fft.rfft(-np.diff(exceeding, prepend=exceeding[0]) * damping, _ROOM * _STEPS)
    totals = np.fft.irfft(np.expm1(at_step - exceeding[0]))[:_STEPS] / damping
    return np.minimum.accumulate(-totals.cumsum())
