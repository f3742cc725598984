"""Draw a few earthquakes that stand for all, favouring those that matter to a portfolio."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import log

import numpy as np
from scipy.special import ndtri

from quakerisk.engine.arrays import Floats, Ints
from quakerisk.engine.events.cells import Cells
from quakerisk.engine.events.ruptures import Ruptures, scattered
from quakerisk.engine.zone_losses import LN_RATES

EVENTS = 20_000
_PROBES = 128
_HARMFUL_PGA = 0.3
_BY_RATE_ALONE = 0.05
# Events that shake harder than their median are drawn more often, and weighted to match.
_ETA_MEAN, _ETA_SPREAD = 0.75, 1.15
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class Events:
    """Events of one setting. Event i breaks ruptures[of[i]].

    eta: its between-event term, in standard deviations. rate: the annual rate that it stands for.
    drawn_magnitude: that of the rupture that was drawn, which for the background is a bin's middle.
    """

    ruptures: Ruptures
    of: Ints
    eta: Floats
    rate: Floats
    drawn_magnitude: Floats


def scores(sources: Sequence[Ruptures], cells: Cells) -> list[Floats]:
    """Return how much each rupture matters: Σ h/Σ(rate·h) over cells that stand for the loss.

    h = x²/(x² + 0.3²) for the rupture's median PGA x at a cell. The cells are picked evenly along
    the running total of annual loss.
    """
    running = (cells.losses * np.exp(LN_RATES)).sum(axis=1).cumsum()
    picks = running.searchsorted((np.arange(_PROBES) + 0.5) / _PROBES * running[-1])
    times, found = np.bincount(picks), [np.zeros(len(each)) for each in sources]
    for probes in cells.neighbourhoods(np.unique(picks)):
        sites, harms, total = cells.sites[:, probes], [], np.full(len(probes), 1e-30, np.float32)
        for ruptures in sources:
            near = ruptures.near(sites)
            x2 = np.exp(2 * (ruptures.take(near).ln_pga(sites) - log(_HARMFUL_PGA)))
            harms.append((near, harm := x2 / (x2 + 1)))
            total += harm @ ruptures.rate[near].astype(np.float32)
        for score, (near, harm) in zip(found, harms, strict=True):
            score[near] += (times[probes] / total).astype(np.float32) @ harm
    return found


def sample(
    sources: Sequence[Ruptures], cells: Cells, random: np.random.Generator, count: int = EVENTS
) -> list[Events]:
    """Draw `count` events systematically. Return them in the groups of `sources`."""
    rate = np.concatenate([ruptures.rate for ruptures in sources])
    chance = _BY_RATE_ALONE * rate / rate.sum()
    if (mattering := np.concatenate(scores(sources, cells)) * rate).any():
        chance += (1 - _BY_RATE_ALONE) * mattering / mattering.sum()
    chance /= chance.sum()
    drawn = chance.cumsum().searchsorted((np.arange(count) + random.uniform(0.01, 0.99)) / count)
    z = ndtri((random.random() + _GOLDEN * np.arange(count)) % 1)
    eta = _ETA_MEAN + _ETA_SPREAD * z
    rates = rate[drawn] / (count * chance[drawn]) * _ETA_SPREAD * np.exp((z * z - eta * eta) / 2)
    events, first = [], 0
    for ruptures in sources:
        own = slice(*drawn.searchsorted([first, first + len(ruptures)]))
        chosen = drawn[own] - first
        broken, of = _broken(ruptures, chosen, random)
        events.append(Events(broken, of, eta[own], rates[own], ruptures.magnitude[chosen]))
        first += len(ruptures)
    return [each for each in events if len(each.of)]


def _broken(ruptures: Ruptures, drawn: Ints, random: np.random.Generator) -> tuple[Ruptures, Ints]:
    """The events of a fault's rupture share it. Each of the background's has its own."""
    if len(ruptures.points) == 1:
        return scattered(ruptures.take(drawn), random), np.arange(len(drawn))
    distinct, of = np.unique(drawn, return_inverse=True)
    return ruptures.take(distinct), of
