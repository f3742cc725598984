"""Annual damage by the capacity spectrum, from a site's curves at a short period and at 1 s."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from math import log

import numpy as np

from quakerisk.assess.damage.consequences import (
    CASUALTY_MODELS,
    Consequences,
    consequences_of,
    note_consequences,
)
from quakerisk.assess.damage.figures import Damage
from quakerisk.assess.damage.selection import Selection
from quakerisk.assess.site.conditions import Site
from quakerisk.assess.site.ranges import warn_of_range
from quakerisk.assess.site.shaking import ONE_SECOND, SHORT
from quakerisk.catalog import consequences as catalog
from quakerisk.engine.arrays import Floats, Ints, blocks_of_rows
from quakerisk.engine.capacity_spectrum import LN_LONG_OVER_PGA, LN_SHORT_OVER_PGA, PARTS, STATES
from quakerisk.engine.curves import Curves
from quakerisk.engine.fragility import increments, uncrossed
from quakerisk.engine.scores import RATE_2_IN_50
from quakerisk.engine.spectrum_integral import NODES, DisplacementHazard, SpectrumRule
from quakerisk.engine.zone_losses import ZoneSums
from quakerisk.inputs.buildings import Buildings
from quakerisk.inputs.library import Function
from quakerisk.inputs.notes import Notes
from quakerisk.schemas.options import Options
from quakerisk.schemas.vocabulary import OCCUPANCIES, SUBCLASSES

_HAZUS_SHORT = "SA(0.3)"
_LN_MCE_RATE = log(RATE_2_IN_50)


@cache
def _steps(*parts: str) -> Floats:
    """What each state of each part adds to the loss ratio: (OCCUPANCIES, parts × STATES)."""
    return np.hstack([increments(catalog.repair_ratios_of_part(p, OCCUPANCIES)) for p in parts])


@dataclass(frozen=True)
class SpectrumClass:
    """A spectrum on one subclass, which sets its casualty rates and what a retrofit avoids.

    `each` below is the rate or the chance of each state of each part: (rows, PARTS × STATES).
    """

    function: Function
    consequences: Consequences
    rule: SpectrumRule

    def fraction(self, factor: Floats) -> Floats:
        """Return the collapse fraction of buildings whose irregularities multiply it."""
        return np.minimum((self.function.collapse_fraction or 0.0) * factor, 1.0)

    def loss(self, each: Floats, use: Ints) -> Floats:
        return np.asarray(np.vecdot(self.rule.loss_steps[use], each))

    def contents(self, each: Floats, use: Ints) -> Floats:
        """Contents are damaged with the last part, by the acceleration."""
        return np.asarray(np.vecdot(_steps("contents")[use], each[:, -STATES:]))

    def casualties(self, each: Floats, use: Ints, fraction: Floats) -> Floats | None:
        steps, per_collapse = self.consequences.casualty_steps, self.consequences.per_collapse
        if steps is None:
            return None
        casualties: Floats = np.vecdot(steps[use], each[:, None, :STATES])
        if per_collapse is not None:
            more = (fraction - (self.function.collapse_fraction or 0.0)) * each[:, STATES - 1]
            casualties += more[:, None] * per_collapse
        return casualties


@lru_cache(maxsize=384)
def _spectrum_class(
    function: Function, subclass: int, model: str | None, reduced: bool
) -> SpectrumClass:
    assert function.spectrum is not None
    fragility = function.spectrum.reduced if reduced else function.spectrum
    avoided = catalog.retrofit_effectiveness(SUBCLASSES[subclass]) if subclass >= 0 else ()
    rule = SpectrumRule(fragility, _steps(*PARTS), *avoided)
    return SpectrumClass(function, consequences_of(function, subclass, model), rule)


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
        notes.warn(rows, "hazard_lacks_spectrum", measures=", ".join(measures))
        return None
    notes.assume(rows, "spectrum_from_pga")
    pga = shaking.surface("PGA", False)
    return pga.shifted(LN_SHORT_OVER_PGA), pga.shifted(LN_LONG_OVER_PGA)


def _blocks(
    selection: Selection, rows: Ints, options: Options
) -> Iterator[tuple[SpectrumClass, Ints]]:
    for function, subclass, members in selection.by_function(rows):
        kind = spectrum_class(function, subclass, options)
        yield from ((kind, members[block]) for block in blocks_of_rows(len(members), NODES))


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
    ln_rates = -np.log(options.return_periods)
    for kind, some in _blocks(selection, rows, options):
        hazard = DisplacementHazard(kind.rule, *(curves.take(some) for curves in ordinates))
        use, fraction = selection.occupancy[some], kind.fraction(collapse_factor[some])
        _fill_annual(damage, some, kind, hazard, use, fraction, options, notes)
        _fill_at_rates(damage, some, hazard, use, ln_rates, notes)
        if zones is not None:
            zones.add(some, hazard.ratios_by_rate(use))
        model = options.casualty_model
        note_consequences(buildings, kind.function, kind.consequences, model, some, notes)
    if "PGA" in site.hazard.measures:
        pga = site.shaking.surface("PGA", False).take(rows)
        damage.mce[rows] = pga.level_at(RATE_2_IN_50)
        damage.fill_intensities(rows, pga, ln_rates, pga.ln_level_at(ln_rates))
    else:
        notes.warn(rows, "no_intensity")


def _fill_annual(
    damage: Damage,
    rows: Ints,
    kind: SpectrumClass,
    hazard: DisplacementHazard,
    use: Ints,
    fraction: Floats,
    options: Options,
    notes: Notes,
) -> None:
    both, count = hazard.expected_rates(), len(PARTS) * STATES
    each, avoided = both[:, :count], both[:, count:]
    structural = uncrossed(each[:, :STATES])
    warn_of_range(rows, hazard.span, hazard.at_ends[..., :STATES], structural, notes)
    damage.state_rates[rows, :STATES] = structural
    damage.collapse_fraction[rows] = fraction
    damage.collapse_rate[rows] = fraction * structural[:, -1]
    damage.annual_ratio[rows] = kind.loss(each, use)
    damage.contents_ratio[rows] = kind.contents(each, use)
    if (casualties := kind.casualties(each, use, fraction)) is not None:
        damage.casualties[rows] = casualties
        damage.casualty_model[rows] = CASUALTY_MODELS.index(kind.consequences.casualty_model)
    damage.avoided_ratio[rows] = kind.loss(avoided, use)
    damage.avoided_contents_ratio[rows] = kind.contents(avoided, use)
    if len(days := options.retrofit.days_out_of_use) == STATES:
        steps = increments(np.array(days, float))
        damage.avoided_days[rows] = np.vecdot(avoided[:, :STATES], steps)


def _fill_at_rates(
    damage: Damage,
    rows: Ints,
    hazard: DisplacementHazard,
    use: Ints,
    ln_rates: Floats,
    notes: Notes,
) -> None:
    """Fill in the loss at each return period, and collapse at MCE."""
    span, rule = hazard.span, hazard.rule
    ratios = np.exp(rule.ln_loss(hazard.ln_displacement_at(ln_rates), use))
    damage.fill_loss_curve(rows, span, ln_rates, ratios, notes)
    at_mce = rule.fragility.ln_complete(hazard.ln_displacement_at(np.array([_LN_MCE_RATE]))[:, 0])
    first, last = span.ln_rates.T
    damage.ln_collapse_at_mce[rows] = np.where(
        (first >= _LN_MCE_RATE) & (last <= _LN_MCE_RATE),
        at_mce + np.log(damage.collapse_fraction[rows]),
        np.nan,
    )
