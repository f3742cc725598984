"""Integrate each building's fragility against its hazard: damage, collapse, loss and casualties."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from quakerisk.assess.damage.consequences import (
    CASUALTY_MODELS,
    Consequences,
    consequences_of,
    note_consequences,
)
from quakerisk.assess.damage.selection import Selection
from quakerisk.assess.screening.structure import Structure, building_period
from quakerisk.assess.site.conditions import Site
from quakerisk.assess.site.ranges import warn_of_range
from quakerisk.catalog.consequences import retrofit_effectiveness
from quakerisk.engine.arrays import Floats, Ints, blocks_of_rows, groups, unknown
from quakerisk.engine.curves import Curves
from quakerisk.engine.fragility import StatesByRow, increments
from quakerisk.engine.integral import expected_rates_of_each
from quakerisk.engine.panels import Integrand
from quakerisk.engine.retrofit import WithAvoided
from quakerisk.engine.scores import RATE_2_IN_50
from quakerisk.engine.zone_losses import ZoneSums, ratios_by_rate
from quakerisk.inputs.buildings import Buildings
from quakerisk.inputs.library import Function
from quakerisk.inputs.notes import Notes
from quakerisk.schemas.options import Options
from quakerisk.schemas.vocabulary import SUBCLASSES, period_of


class Damage:
    """Annual figures per unit of value and per occupant; NaN where they cannot be had.

    `casualties` is (rows, 3): minor injuries, major injuries, deaths. `intensities` and
    `mean_ratios` are (rows, return periods). `held_ratios` are the same, but held at the curve's
    last level where a return period lies beyond it.
    """

    def __init__(self, count: int, states: int, return_periods: int) -> None:
        self.state_rates = unknown(count, states)
        self.collapse_rate = unknown(count)
        self.mce = unknown(count)
        self.ln_collapse_at_mce = unknown(count)
        self.annual_ratio = unknown(count)
        self.intensities = unknown(count, return_periods)
        self.mean_ratios = unknown(count, return_periods)
        self.held_ratios = unknown(count, return_periods)
        self.casualties = unknown(count, 3)
        self.casualty_model = np.full(count, -1)
        self.avoided_ratio = unknown(count)
        self.avoided_days = unknown(count)


def curves_for(
    function: Function,
    rows: Ints,
    buildings: Buildings,
    site: Site,
    structure: Structure,
    notes: Notes,
) -> Iterator[tuple[Ints, Curves, Floats]]:
    """Yield groups of `rows` with their curves in the function's measure, and MCE shaking."""
    periods, mce = None, unknown(len(buildings))
    if function.imt == "SA":
        periods = building_period(buildings, structure, site.sm1, rows, notes)
    if function.imt.startswith("SA"):
        mce[rows] = site.mce(rows, period_of(function.imt) if periods is None else periods)
        usable = mce[rows] > 0 if function.is_margin else np.ones(len(rows), np.bool_)
        if periods is not None:
            usable &= ~np.isnan(periods)
            periods = periods[usable]
        message = "This fragility needs the site's MCE shaking, which could not be computed."
        notes.warn(rows[~usable], "fragility_without_mce", message)
        rows = rows[usable]
    if not len(rows):
        return
    for part, curves in site.shaking.curves(rows, function.imt, function.maximum, periods):
        spectral = function.imt.startswith("SA")
        yield part, curves, mce[part] if spectral else curves.level_at(RATE_2_IN_50)


@dataclass(frozen=True)
class _Kind:
    """A fragility on a subclass. Kinds of one `family` differ only in their figures."""

    function: Function
    consequences: Consequences
    integrand: Integrand
    family: Hashable


@lru_cache(maxsize=4096)
def _kind(function: Function, subclass: int, model: str | None) -> _Kind:
    consequences, given = consequences_of(function, subclass, model), function.given
    integrand: Integrand = function.states
    if function.imt == "PGA" and subclass >= 0 and consequences.loss_steps is not None:
        integrand = WithAvoided(function.states, *retrofit_effectiveness(SUBCLASSES[subclass]))
    lacking = (
        function.states.lognormals,
        function.collapse_fraction,
        consequences.loss_steps,
        consequences.casualty_steps,
    )
    family = (
        *(
            given.imt,
            given.direction,
            function.is_margin,
            len(function.state_names),
            function.crosses,
        ),
        *(type(integrand), given.casualty_model, consequences.casualty_model),
        *(part is None for part in lacking),
    )
    return _Kind(function, consequences, integrand, family)


def assess_damage(
    buildings: Buildings,
    site: Site,
    structure: Structure,
    selection: Selection,
    options: Options,
    notes: Notes,
    zones: ZoneSums | None,
) -> Damage:
    """`zones`, if given, is fed the losses that a portfolio's loss curve is made of."""
    functions, model = selection.functions, options.casualty_model
    most_states = max((len(f.states.forms) for f in functions.values if f), default=1)
    damage = Damage(len(buildings), most_states, len(options.return_periods))
    eligible = (site.hazard.found & functions.known & ~notes.rejected).nonzero()[0]
    classes, own = len(SUBCLASSES) + 1, np.empty(len(buildings), np.intp)
    families: dict[Hashable, list[tuple[_Kind, Ints]]] = {}
    for key, part in groups((functions.codes * classes + selection.subclass + 1)[eligible]):
        kind = _kind(functions.values[key // classes], key % classes - 1, model)
        family = families.setdefault(kind.family, [])
        own[eligible[part]] = len(family)
        family.append((kind, eligible[part]))
    for family in families.values():
        kinds, members = [kind for kind, _ in family], np.concatenate([rows for _, rows in family])
        function, consequences = kinds[0].function, kinds[0].consequences
        for block in blocks_of_rows(len(members), 40):
            for rows, curves, mce in curves_for(
                function, members[block], buildings, site, structure, notes
            ):
                group = _Group(kinds, own[rows], rows, selection.occupancy[rows], curves, mce)
                group.fill(damage, options, notes)
                if zones is not None:
                    group.add_to(zones)
                note_consequences(buildings, function, consequences, model, rows, notes)
    return damage


class _Group:
    """Rows of one family. Row i is of kinds[own[i]]."""

    def __init__(
        self,
        kinds: list[_Kind],
        own: Ints,
        rows: Ints,
        occupancy: Ints,
        curves: Curves,
        mce: Floats,
    ) -> None:
        first = int(own.min())  # a block of rows holds a few neighbouring kinds of its family
        kinds, own = kinds[first : own.max() + 1], own - first
        self.kinds, self.own, self.rows, self.occupancy, self.mce = kinds, own, rows, occupancy, mce
        self.states = StatesByRow([kind.function.states for kind in kinds], own)
        # A margin's states are functions of the shaking in multiples of the site's MCE.
        is_margin = kinds[0].function.is_margin
        self.ln_unit = np.log(mce) if is_margin else np.zeros(len(rows))
        self.curves = curves.shifted(-self.ln_unit) if is_margin else curves

    def _steps(self, name: str) -> Floats:
        steps: Floats = np.array([getattr(kind.consequences, name) for kind in self.kinds])
        return steps[self.own, self.occupancy]

    def fill(self, damage: Damage, options: Options, notes: Notes) -> None:
        function, consequences = self.kinds[0].function, self.kinds[0].consequences
        rows, curves, count = self.rows, self.curves, len(function.states.forms)
        both = expected_rates_of_each(curves, [kind.integrand for kind in self.kinds], self.own)
        rates, avoided = both[:, :count], both[:, count:]
        damage.state_rates[rows, :count] = rates
        judged = slice(None) if function.state_names else slice(1)
        at_ends = self.states(curves.ln_ends)[..., judged]
        warn_of_range(rows, curves, at_ends, rates[:, judged], notes)

        if function.collapse_fraction is not None:
            fraction = np.array([kind.function.collapse_fraction for kind in self.kinds])[self.own]
            damage.collapse_rate[rows], damage.mce[rows] = fraction * rates[:, -1], self.mce
            at_mce = self.states.ln_worst(np.log(self.mce) - self.ln_unit) + np.log(fraction)
            damage.ln_collapse_at_mce[rows] = np.where(np.isnan(self.mce), np.nan, at_mce)
        if consequences.casualty_steps is not None:
            damage.casualties[rows] = np.vecdot(self._steps("casualty_steps"), rates[:, None, :])
            damage.casualty_model[rows] = CASUALTY_MODELS.index(consequences.casualty_model)
        if consequences.loss_steps is None:
            return
        steps = self._steps("loss_steps")
        damage.annual_ratio[rows] = np.vecdot(steps, rates)
        self._fill_curve(damage, steps, options, notes)
        if avoided.size:
            damage.avoided_ratio[rows] = np.vecdot(steps, avoided)
            days = options.retrofit.days_out_of_use
            if len(days) == len(function.state_names):
                damage.avoided_days[rows] = np.vecdot(avoided, increments(np.array(days, float)))

    def add_to(self, zones: ZoneSums) -> None:
        steps = ((kind.function.states, kind.consequences.loss_steps) for kind in self.kinds)
        if choices := [(states, each) for states, each in steps if each is not None]:
            zones.add(self.rows, ratios_by_rate(self.curves, choices, self.own, self.occupancy))

    def _fill_curve(self, damage: Damage, steps: Floats, options: Options, notes: Notes) -> None:
        rows, curves, ln_rates = self.rows, self.curves, -np.log(options.return_periods)
        ln_levels = curves.ln_level_at(ln_rates)
        frequent = ln_rates > curves.ln_rates[:, :1]
        rare = (ln_rates < curves.last_ln_rate[:, None]) & ~frequent
        ratios = np.vecdot(self.states(ln_levels), steps[:, None, :])
        ratios[frequent] = 0.0
        damage.held_ratios[rows], damage.mean_ratios[rows] = ratios, np.where(rare, np.nan, ratios)
        levels = np.exp(ln_levels + self.ln_unit[:, None])
        damage.intensities[rows] = np.where(frequent | rare, np.nan, levels)
        message = "A return period lies beyond the hazard curve's last point: its loss is null."
        notes.warn(rows[rare.any(axis=1)], "return_period_beyond_curve", message)
        notes.warn(
            rows[frequent.any(axis=1)],
            "return_period_before_curve",
            "A return period is more frequent than the hazard curve's first point: it has no "
            "intensity, and causes no loss.",
        )
