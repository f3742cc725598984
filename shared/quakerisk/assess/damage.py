"""Integrate each building's fragility against its hazard: damage, collapse, loss and casualties."""

from collections.abc import Iterator
from math import log

import numpy as np

from quakerisk.assess.buildings import Buildings
from quakerisk.assess.consequences import (
    CASUALTY_MODELS,
    Consequences,
    consequences_of,
    note_consequences,
)
from quakerisk.assess.library import Function
from quakerisk.assess.notes import Notes
from quakerisk.assess.score_risk import warn_of_range
from quakerisk.assess.selection import Selection
from quakerisk.assess.site import Site
from quakerisk.assess.structure import Structure, building_period
from quakerisk.catalog.consequences import retrofit_effectiveness
from quakerisk.engine import zone_losses
from quakerisk.engine.arrays import Floats, Ints, groups, unknown
from quakerisk.engine.curves import Curves
from quakerisk.engine.fragility import increments
from quakerisk.engine.integral import expected_rates
from quakerisk.engine.panels import Integrand
from quakerisk.engine.retrofit import WithAvoided
from quakerisk.engine.scores import RATE_2_IN_50
from quakerisk.schemas.options import Options
from quakerisk.schemas.vocabulary import SUBCLASSES, period_of


class Damage:
    """Annual figures per unit of value and per occupant; NaN where they cannot be had.

    `casualties` is (rows, 3): minor injuries, major injuries, deaths. `intensities` and
    `mean_ratios` are (rows, return periods). `held_ratios` are the same, but held at the curve's
    last level where a return period lies beyond it.
    """

    def __init__(self, count: int, states: int, return_periods: int, by_rate: bool) -> None:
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
        self.ratios_by_rate = np.zeros((count, len(zone_losses.LN_RATES))) if by_rate else None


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


def assess_damage(
    buildings: Buildings,
    site: Site,
    structure: Structure,
    selection: Selection,
    options: Options,
    notes: Notes,
    by_rate: bool,
) -> Damage:
    """`by_rate` also gives the loss ratios that a portfolio's loss curve is summed from."""
    functions = selection.functions
    most_states = max((len(f.states.forms) for f in functions.values if f), default=1)
    damage = Damage(len(buildings), most_states, len(options.return_periods), by_rate)
    eligible = (site.hazard.found & functions.known & ~notes.rejected).nonzero()[0]
    classes = len(SUBCLASSES) + 1
    for key, part in groups((functions.codes * classes + selection.subclass + 1)[eligible]):
        function, subclass = functions.values[key // classes], key % classes - 1
        assert function is not None
        consequences = consequences_of(function, subclass, options.casualty_model)
        integrand: Integrand = function.states
        if function.imt == "PGA" and subclass >= 0 and consequences.loss_steps is not None:
            integrand = WithAvoided(function.states, *retrofit_effectiveness(SUBCLASSES[subclass]))
        for rows, curves, mce in curves_for(
            function, eligible[part], buildings, site, structure, notes
        ):
            group = _Group(function, consequences, rows, selection.occupancy[rows], curves, mce)
            group.fill(damage, integrand, options, notes)
            note_consequences(
                buildings, function, consequences, options.casualty_model, rows, notes
            )
    return damage


class _Group:
    """Rows that share a fragility and a subclass."""

    def __init__(
        self,
        function: Function,
        consequences: Consequences,
        rows: Ints,
        occupancy: Ints,
        curves: Curves,
        mce: Floats,
    ) -> None:
        self.function, self.consequences = function, consequences
        self.rows, self.occupancy, self.mce = rows, occupancy, mce
        # A margin's states are functions of the shaking in multiples of the site's MCE.
        self.ln_unit = np.log(mce) if function.is_margin else np.zeros(len(rows))
        self.curves = curves.shifted(-self.ln_unit) if function.is_margin else curves

    def fill(self, damage: Damage, integrand: Integrand, options: Options, notes: Notes) -> None:
        function, rows, curves = self.function, self.rows, self.curves
        count = len(function.states.forms)
        both = expected_rates(curves, integrand)
        rates, avoided = both[:, :count], both[:, count:]
        damage.state_rates[rows, :count] = rates
        ends = np.array([curves.ln_levels[:, 0], curves.last_ln_level]).T
        judged = slice(None) if function.state_names else slice(1)
        warn_of_range(rows, curves, function.states(ends)[..., judged], rates[:, judged], notes)

        if (fraction := function.collapse_fraction) is not None:
            damage.collapse_rate[rows], damage.mce[rows] = fraction * rates[:, -1], self.mce
            at_mce = function.states.ln_worst(np.log(self.mce) - self.ln_unit)
            at_mce[np.isnan(self.mce)] = np.nan
            damage.ln_collapse_at_mce[rows] = at_mce + (log(fraction) if fraction else -np.inf)
        if (steps := self.consequences.casualty_steps) is not None:
            damage.casualties[rows] = np.vecdot(steps[self.occupancy], rates[:, None, :])
            damage.casualty_model[rows] = CASUALTY_MODELS.index(self.consequences.casualty_model)
        if (steps := self.consequences.loss_steps) is None:
            return
        own_steps = steps[self.occupancy]
        damage.annual_ratio[rows] = np.vecdot(own_steps, rates)
        self._fill_curve(damage, own_steps, options, notes)
        if damage.ratios_by_rate is not None:
            by_rate = zone_losses.ratios_by_rate(curves, function.states, steps, self.occupancy)
            damage.ratios_by_rate[rows] = by_rate
        if avoided.size:
            damage.avoided_ratio[rows] = np.vecdot(own_steps, avoided)
            days = options.retrofit.days_out_of_use
            if len(days) == len(function.state_names):
                damage.avoided_days[rows] = np.vecdot(avoided, increments(np.array(days, float)))

    def _fill_curve(self, damage: Damage, steps: Floats, options: Options, notes: Notes) -> None:
        rows, curves, ln_rates = self.rows, self.curves, -np.log(options.return_periods)
        ln_levels = curves.ln_level_at(ln_rates)
        frequent = ln_rates > curves.ln_rates[:, :1]
        rare = (ln_rates < curves.last_ln_rate[:, None]) & ~frequent
        ratios = np.vecdot(self.function.states(ln_levels), steps[:, None, :])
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
