"""Annual damage by the capacity spectrum, from a site's curves at a short period and at 1 s."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

import numpy as np
from scipy.special import log_ndtr

from quakerisk.assess.damage.consequences import (
    CASUALTY_MODELS,
    Consequences,
    consequences_of,
    note_consequences,
    shape_of,
)
from quakerisk.assess.damage.figures import Damage
from quakerisk.assess.damage.selection import Selection
from quakerisk.assess.site.conditions import Site
from quakerisk.assess.site.ranges import warn_of_doubts
from quakerisk.assess.site.shaking import ONE_SECOND, SHORT
from quakerisk.catalog import consequences as catalog
from quakerisk.engine.arrays import Floats, Ints, unknown
from quakerisk.engine.capacity_spectrum import LN_LONG_OVER_PGA, LN_SHORT_OVER_PGA, PARTS, STATES
from quakerisk.engine.curves import Curves
from quakerisk.engine.fragility import increments, uncrossed
from quakerisk.engine.scores import RATE_2_IN_50
from quakerisk.engine.spectrum_figures import LN_MCE_RATE, SpectrumFigures
from quakerisk.engine.spectrum_integral import FUNCTIONS, SpectrumLosses
from quakerisk.engine.zone_losses import ZoneSums
from quakerisk.inputs.buildings import Buildings
from quakerisk.inputs.library import Function
from quakerisk.inputs.notes import Notes
from quakerisk.notes import pair
from quakerisk.schemas.options import Options
from quakerisk.schemas.vocabulary import OCCUPANCIES, SUBCLASSES

_HAZUS_SHORT = "SA(0.3)"


@cache
def _steps(*parts: str) -> Floats:
    """What each state of each part adds to the loss ratio: (OCCUPANCIES, parts × STATES)."""
    return np.hstack([increments(catalog.repair_ratios_of_part(p, OCCUPANCIES)) for p in parts])


def loss_ratios(each: Floats, use: Ints) -> tuple[Floats, Floats]:
    """Return the building's loss, and that of contents, which go with the last part.

    each: the rate or the chance of each state of each part: (rows, FUNCTIONS).
    """
    building = np.vecdot(_steps(*PARTS).take(use, 0), each)
    return building, np.vecdot(_steps("contents").take(use, 0), each[:, -STATES:])


@dataclass(frozen=True)
class SpectrumClass:
    """A spectrum on one subclass, which sets its casualty rates and what a retrofit avoids."""

    function: Function
    consequences: Consequences
    losses: SpectrumLosses

    def fraction(self, factor: Floats) -> Floats:
        """Return the collapse fraction of buildings whose irregularities multiply it."""
        return np.minimum((self.function.collapse_fraction or 0.0) * factor, 1.0)

    @property
    def casualty_model(self) -> int:
        known = self.consequences.casualty_steps is not None
        return CASUALTY_MODELS.index(self.consequences.casualty_model) if known else -1

    @cached_property
    def figures(self) -> tuple[float, int, Floats, Floats]:
        """The collapse fraction, the casualty model, its steps, and what a collapse adds."""
        steps, more = self.consequences.casualty_steps, self.consequences.per_collapse
        return (
            self.function.collapse_fraction or 0.0,
            self.casualty_model,
            unknown(len(OCCUPANCIES), 3, STATES) if steps is None else steps,
            np.zeros(3) if more is None else more,
        )

    @cached_property
    def shape(self) -> Hashable:
        return shape_of(self.function, self.consequences)

    def casualties(self, each: Floats, use: Ints, fraction: Floats) -> Floats:
        """Return (rows, 3) from the rates or chances of the states, structural first."""
        steps, per_collapse = self.consequences.casualty_steps, self.consequences.per_collapse
        if steps is None:
            return unknown(len(use), 3)
        casualties: Floats = np.vecdot(steps[use], each[:, None, :STATES])
        if per_collapse is not None:
            more = (fraction - (self.function.collapse_fraction or 0.0)) * each[:, STATES - 1]
            casualties += more[:, None] * per_collapse
        return casualties


_Classes = list[tuple[SpectrumClass, Ints]]


@lru_cache(maxsize=384)
def _spectrum_class(
    function: Function, subclass: int, model: str | None, reduced: bool
) -> SpectrumClass:
    assert function.spectrum is not None
    fragility = function.spectrum.reduced if reduced else function.spectrum
    avoided = catalog.retrofit_effectiveness(SUBCLASSES[subclass]) if subclass >= 0 else ()
    losses = SpectrumLosses(fragility, _steps(*PARTS), *avoided)
    return SpectrumClass(function, consequences_of(function, subclass, model), losses)


def spectrum_class(function: Function, subclass: int, options: Options) -> SpectrumClass:
    reduced = options.hazus_scatter == "reduced"
    return _spectrum_class(function, subclass, options.casualty_model, reduced)


def _ordinates(site: Site, rows: Ints, notes: Notes) -> tuple[Curves, Curves] | None:
    """Return every row's geometric-mean curves at the surface: short, and at 1 s."""
    shaking, measures = site.shaking, site.hazard.measures
    short = _HAZUS_SHORT if _HAZUS_SHORT in measures else SHORT
    if short in measures and ONE_SECOND in measures:
        if short != _HAZUS_SHORT:
            notes.assume(rows, "spectrum_at_0p2")
        return shaking.surface(short, False), shaking.surface(ONE_SECOND, False)
    if "PGA" not in measures:
        notes.warn(rows, *pair("hazard_lacks_pga", "for_spectrum", measures=", ".join(measures)))
        return None
    notes.assume(rows, "spectrum_from_pga")
    pga = shaking.surface("PGA", False)
    return pga.shifted(LN_SHORT_OVER_PGA), pga.shifted(LN_LONG_OVER_PGA)


def fill_by_spectrum(
    damage: Damage,
    rows: Ints,
    buildings: Buildings,
    site: Site,
    selection: Selection,
    collapse_factor: Floats,
    options: Options,
    notes: Notes,
    zones: ZoneSums | None,
) -> None:
    """Fill in `rows`, whose fragilities all have a spectrum."""
    if not len(rows) or (ordinates := _ordinates(site, rows, notes)) is None:
        return
    ln_rates, use = -np.log(options.return_periods), selection.occupancy
    classes = [
        (spectrum_class(function, subclass, options), members)
        for function, subclass, members in selection.by_function(rows)
    ]
    by_class = [(kind.losses, members) for kind, members in classes]
    found = SpectrumFigures(by_class, *ordinates, use, ln_rates, zones)
    _fill_collapse(damage, classes, found.rates, use, collapse_factor)
    for kind, members in _noted_alike(classes):
        note_consequences(
            buildings, kind.function, kind.consequences, options.casualty_model, members, notes
        )
    # All the rows is the usual case, and then nothing need be gathered.
    own = slice(None) if len(rows) == len(buildings) else rows
    _fill_losses(damage, own, found.rates[own], use[own], options)
    first, last = found.covered[own].T
    warn_of_doubts(rows, found.late[own], found.early[own], first, notes)
    at_mce = log_ndtr(found.z_at_mce[own]) + np.log(damage.collapse_fraction[own])
    has_mce = (first >= LN_MCE_RATE) & (last <= LN_MCE_RATE)
    damage.ln_collapse_at_mce[own] = np.where(has_mce, at_mce, np.nan)
    damage.fill_losses_between(rows, first, last, ln_rates, found.ratios[own], notes)
    _fill_intensities(damage, rows, site, ln_rates, notes)


def _noted_alike(classes: _Classes) -> _Classes:
    """Join the rows of the classes of which `note_consequences` says the same."""
    joined: dict[Hashable, tuple[SpectrumClass, list[Ints]]] = {}
    for kind, members in classes:
        joined.setdefault(kind.shape, (kind, []))[1].append(members)
    return [(kind, np.concatenate(parts)) for kind, parts in joined.values()]


def _fill_collapse(
    damage: Damage, classes: _Classes, rates: Floats, use: Ints, factor: Floats
) -> None:
    """`SpectrumClass.fraction` and `casualties`, for the rows of many classes at once."""
    rows = np.concatenate([members for _, members in classes])
    of_row = np.arange(len(classes)).repeat([len(members) for _, members in classes])
    own, model, steps, per_collapse = (
        np.array(column) for column in zip(*(kind.figures for kind, _ in classes), strict=True)
    )
    own, states = own[of_row], rates[rows, :STATES]
    fraction = damage.collapse_fraction[rows] = np.minimum(own * factor[rows], 1.0)
    casualties = np.vecdot(steps[of_row, use[rows]], states[:, None, :])
    more = (fraction - own) * states[:, -1]
    damage.casualties[rows] = casualties + more[:, None] * per_collapse[of_row]
    damage.casualty_model[rows] = model[of_row]


def _fill_losses(
    damage: Damage, rows: Ints | slice, both: Floats, use: Ints, options: Options
) -> None:
    """`both` are the rates of each state of each part, followed by what a retrofit avoids."""
    each, avoided = both[:, :FUNCTIONS], both[:, FUNCTIONS:]
    damage.state_rates[rows, :STATES] = uncrossed(each[:, :STATES])
    damage.collapse_rate[rows] = damage.collapse_fraction[rows] * each[:, STATES - 1]
    damage.annual_ratio[rows], damage.contents_ratio[rows] = loss_ratios(each, use)
    damage.avoided_ratio[rows], damage.avoided_contents_ratio[rows] = loss_ratios(avoided, use)
    if len(days := options.retrofit.days_out_of_use) == STATES:
        steps = increments(np.array(days, float))
        damage.avoided_days[rows] = np.vecdot(avoided[:, :STATES], steps)


def _fill_intensities(
    damage: Damage, rows: Ints, site: Site, ln_rates: Floats, notes: Notes
) -> None:
    """These stay the site's own PGA, which users know, and not the reference PGA."""
    if "PGA" not in site.hazard.measures:
        notes.warn(rows, "no_intensity")
        return
    pga = site.shaking.surface("PGA", False)
    damage.mce[rows] = pga.level_at(RATE_2_IN_50)[rows]
    damage.add_intensities(rows, lambda: pga.take(rows), ln_rates)
