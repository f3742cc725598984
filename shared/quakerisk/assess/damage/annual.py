"""Integrate each building's fragility against its hazard: damage, collapse, loss and casualties."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial

import numpy as np

from quakerisk.assess.damage.consequences import (
    CASUALTY_MODELS,
    Consequences,
    consequences_of,
    note_consequences,
    shape_of,
)
from quakerisk.assess.damage.figures import Damage
from quakerisk.assess.damage.selection import Selection
from quakerisk.assess.damage.spectrum import fill_by_spectrum
from quakerisk.assess.screening.structure import Structure, building_period
from quakerisk.assess.site.conditions import Site
from quakerisk.assess.site.ranges import warn_of_range
from quakerisk.catalog.consequences import retrofit_effectiveness
from quakerisk.engine.arrays import Floats, Ints, blocks_of_rows, unknown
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
        notes.warn(rows[~usable], "fragility_without_mce")
        rows = rows[usable]
    if not len(rows):
        return
    for part, curves in site.shaking.curves(rows, function.imt, function.maximum, periods):
        spectral = function.imt.startswith("SA")
        yield part, curves, mce[part] if spectral else curves.level_at(RATE_2_IN_50)


@dataclass(frozen=True)
class _Variant:
    """A fragility on one subclass, which sets its casualty rates and what a retrofit avoids."""

    function: Function
    consequences: Consequences
    integrand: Integrand

    @cached_property
    def shape(self) -> Hashable:
        """All but the figures. Variants of one shape are computed together, and noted alike."""
        function = self.function
        return (
            shape_of(function, self.consequences),
            function.imt,
            function.maximum,
            function.is_margin,
            function.states.lognormals is None,
            type(self.integrand),
        )


@lru_cache(maxsize=4096)
def _variant(function: Function, subclass: int, model: str | None) -> _Variant:
    consequences = consequences_of(function, subclass, model)
    integrand: Integrand = function.states
    if function.imt == "PGA" and subclass >= 0 and consequences.loss_steps is not None:
        integrand = WithAvoided(function.states, *retrofit_effectiveness(SUBCLASSES[subclass]))
    return _Variant(function, consequences, integrand)


def _rows_by_shape(
    selection: Selection, rows: Ints, model: str | None
) -> Iterator[tuple[list[_Variant], Ints, Ints]]:
    """Yield the variants of each shape, their rows, and each building's position among them."""
    variant_of_row = np.empty(len(selection.subclass), np.intp)
    by_shape: dict[Hashable, tuple[list[_Variant], list[Ints]]] = {}
    for function, subclass, some in selection.by_function(rows):
        variant = _variant(function, subclass, model)
        variants, members = by_shape.setdefault(variant.shape, ([], []))
        variant_of_row[some] = len(variants)
        variants.append(variant)
        members.append(some)
    for variants, members in by_shape.values():
        yield variants, np.concatenate(members), variant_of_row


def assess_damage(
    buildings: Buildings,
    site: Site,
    structure: Structure,
    selection: Selection,
    options: Options,
    notes: Notes,
    zones: ZoneSums | None,
    collapse_factor: Floats | None = None,
) -> Damage:
    """`zones`, if given, is fed the losses that a portfolio's loss curve is made of.

    `collapse_factor` multiplies the collapse fraction of each row whose fragility has a spectrum.
    """
    damage = Damage(len(buildings), selection.most_states, len(options.return_periods))
    eligible = site.hazard.found & selection.functions.known & ~notes.rejected
    factor = np.ones(len(buildings)) if collapse_factor is None else collapse_factor
    rows = (eligible & selection.by_spectrum).nonzero()[0]
    fill_by_spectrum(damage, rows, buildings, site, selection, factor, options, notes, zones)
    others, model = (eligible & ~selection.by_spectrum).nonzero()[0], options.casualty_model
    if not len(others):
        return damage
    for variants, members, variant_of_row in _rows_by_shape(selection, others, model):
        function, consequences = variants[0].function, variants[0].consequences
        for block in blocks_of_rows(len(members), 40):
            for rows, curves, mce in curves_for(
                function, members[block], buildings, site, structure, notes
            ):
                use = selection.occupancy[rows]
                group = _Group(variants, variant_of_row[rows], rows, use, curves, mce)
                group.fill(damage, options, notes)
                if zones is not None:
                    group.add_to(zones)
                note_consequences(buildings, function, consequences, model, rows, notes)
    return damage


class _Group:
    """Rows of one shape. Row i is of variants[choice[i]]."""

    def __init__(
        self,
        variants: list[_Variant],
        choice: Ints,
        rows: Ints,
        occupancy: Ints,
        curves: Curves,
        mce: Floats,
    ) -> None:
        first = int(choice.min())  # a block of rows holds a few neighbouring variants
        self.variants, self.choice = variants[first : choice.max() + 1], choice - first
        self.rows, self.occupancy, self.mce = rows, occupancy, mce
        self.states = StatesByRow([each.function.states for each in self.variants], self.choice)
        # A margin's states are functions of the shaking in multiples of the site's MCE.
        is_margin = variants[0].function.is_margin
        self.ln_unit = np.log(mce) if is_margin else np.zeros(len(rows))
        self.curves = curves.shifted(-self.ln_unit) if is_margin else curves

    def _steps(self, name: str) -> Floats:
        steps: Floats = np.array([getattr(each.consequences, name) for each in self.variants])
        return steps[self.choice, self.occupancy]

    def fill(self, damage: Damage, options: Options, notes: Notes) -> None:
        function, consequences = self.variants[0].function, self.variants[0].consequences
        rows, curves, count = self.rows, self.curves, len(function.states.forms)
        both = expected_rates_of_each(
            curves, [each.integrand for each in self.variants], self.choice
        )
        rates, avoided = both[:, :count], both[:, count:]
        damage.state_rates[rows, :count] = rates
        judged = slice(None) if function.state_names else slice(1)
        at_ends = self.states(curves.ln_ends)[..., judged]
        warn_of_range(rows, curves, at_ends, rates[:, judged], notes)

        if function.collapse_fraction is not None:
            fraction = np.array([each.function.collapse_fraction for each in self.variants])[
                self.choice
            ]
            damage.collapse_fraction[rows] = fraction
            damage.collapse_rate[rows], damage.mce[rows] = fraction * rates[:, -1], self.mce
            at_mce = self.states.ln_worst(np.log(self.mce) - self.ln_unit) + np.log(fraction)
            damage.ln_collapse_at_mce[rows] = np.where(np.isnan(self.mce), np.nan, at_mce)
        if consequences.casualty_steps is not None:
            damage.casualties[rows] = np.vecdot(self._steps("casualty_steps"), rates[:, None, :])
            damage.casualty_model[rows] = CASUALTY_MODELS.index(consequences.casualty_model)
        if consequences.loss_steps is None:
            return
        steps = self._steps("loss_steps")
        damage.annual_ratio[rows] = damage.contents_ratio[rows] = np.vecdot(steps, rates)
        self._fill_curve(damage, steps, options, notes)
        if avoided.size:
            ratios = np.vecdot(steps, avoided)
            damage.avoided_ratio[rows] = damage.avoided_contents_ratio[rows] = ratios
            days = options.retrofit.days_out_of_use
            if len(days) == len(function.state_names):
                damage.avoided_days[rows] = np.vecdot(avoided, increments(np.array(days, float)))

    def add_to(self, zones: ZoneSums) -> None:
        steps = ((each.function.states, each.consequences.loss_steps) for each in self.variants)
        if choices := [(states, loss) for states, loss in steps if loss is not None]:
            zones.add(self.rows, ratios_by_rate(self.curves, choices, self.choice, self.occupancy))

    def _fill_curve(self, damage: Damage, steps: Floats, options: Options, notes: Notes) -> None:
        rows, curves, ln_rates = self.rows, self.curves, -np.log(options.return_periods)
        ln_levels = curves.ln_level_at(ln_rates)
        ratios = np.vecdot(self.states(ln_levels), steps[:, None, :])
        damage.fill_loss_curve(rows, curves, ln_rates, ratios, notes)
        damage.add_intensities(rows, partial(curves.shifted, self.ln_unit), ln_rates)
