"""Damage, loss and casualties where the shaking is given, and not integrated over."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from quakerisk.assess.damage.consequences import CASUALTY_MODELS, consequences_of, note_consequences
from quakerisk.assess.damage.irregularity import collapse_factor, note_irregular
from quakerisk.assess.damage.selection import OCCUPANCY_DEFAULT, Selection
from quakerisk.assess.damage.spectrum import SpectrumClass, loss_ratios, spectrum_class
from quakerisk.assess.screening.scoring import Screening
from quakerisk.assess.screening.structure import building_period
from quakerisk.assess.site.conditions import Site
from quakerisk.catalog.ground import direction_ratio
from quakerisk.engine.arrays import Bools, Floats, Ints, unknown
from quakerisk.engine.capacity_spectrum import LN_LONG_OVER_PGA, LN_SHORT_OVER_PGA, STATES
from quakerisk.engine.conversion import ln_mmi_of
from quakerisk.inputs.buildings import Buildings
from quakerisk.inputs.library import Function
from quakerisk.inputs.notes import Notes
from quakerisk.schemas.options import Options, Scatter
from quakerisk.schemas.vocabulary import period_of

_SHORT_PERIOD = 0.3


class Known(Protocol):
    """What `pipeline.describe` knows of the buildings."""

    @property
    def buildings(self) -> Buildings: ...
    @property
    def options(self) -> Options: ...
    @property
    def notes(self) -> Notes: ...
    @property
    def site(self) -> Site: ...
    @property
    def screening(self) -> Screening: ...
    @property
    def selection(self) -> Selection: ...


@dataclass(frozen=True)
class Motions:
    """The shaking at each building: geometric means in g, at the surface. NaN is not known."""

    pga: Floats
    sa_0p3: Floats
    sa_1p0: Floats
    mmi: Floats | None = None


class Shaken:
    """Means at the given shaking, per unit of value and per occupant; NaN where not known.

    level: the shaking in the fragility's own measure; for a spectrum, the reference PGA.
    states: (rows, states), the chance of each or worse. casualties: (rows, 3), as in `Damage`.
    """

    def __init__(self, count: int, states: int) -> None:
        self.level = unknown(count)
        self.states = unknown(count, states)
        self.fraction = unknown(count)
        self.collapse = unknown(count)
        self.loss_ratio = unknown(count)
        self.contents_ratio = unknown(count)
        self.casualties = unknown(count, 3)
        self.casualty_model = np.full(count, -1)

    @property
    def known(self) -> Bools:
        return ~np.isnan(self.states[:, 0])


@np.errstate(invalid="ignore", divide="ignore", over="ignore")
def damage_at(described: Known, motions: Motions, scatter: Scatter = "printed") -> Shaken:
    """Return each building's damage under its own shaking. One with no motion at all gets no note.

    `scatter` serves where the option hazus_scatter is not set.
    """
    selection, notes, options = described.selection, described.notes, described.options
    options = options.model_copy(update={"hazus_scatter": options.hazus_scatter or scatter})
    shaken = Shaken(len(described.buildings), selection.most_states)
    given = [each for each in vars(motions).values() if each is not None]
    eligible = ~np.isnan(given).all(axis=0) & selection.functions.known & ~notes.rejected
    factor = collapse_factor(described.screening)
    for function, subclass, rows in selection.by_function(eligible.nonzero()[0]):
        if function.spectrum:
            kind = spectrum_class(function, subclass, options)
            rows, ln_d = _displacements(kind, motions, rows, notes)
            _fill_by_spectrum(shaken, rows, described, rows, kind, ln_d, factor[rows])
        else:
            rows, levels, units = _levels(function, motions, rows, described)
            _fill_by_states(shaken, rows, described, rows, function, subclass, levels, units)
    _note(described, shaken.known)
    return shaken


@np.errstate(invalid="ignore", divide="ignore", over="ignore")
def damage_at_levels(described: Known, levels: Floats) -> Shaken:
    """Return one building's damage at each of `levels`, in its fragility's own measure.

    It is not known where the fragility is a margin, and the site has no MCE shaking.
    """
    selection, each = described.selection, np.arange(len(levels))
    shaken, rows = Shaken(len(levels), selection.most_states), np.zeros_like(each)
    for function, subclass, row in selection.by_function(rows[:1]):
        if function.spectrum:
            kind = spectrum_class(function, subclass, described.options)
            ln_d = function.spectrum.capacity.ln_displacement_at_pga(np.log(levels))
            factor = collapse_factor(described.screening)[rows]
            _fill_by_spectrum(shaken, each, described, rows, kind, ln_d, factor)
        elif (unit := _units(function, row, described)) > 0:
            _fill_by_states(shaken, each, described, rows, function, subclass, levels, unit)
    _note(described, shaken.known[:1])
    return shaken


def _displacements(
    kind: SpectrumClass, motions: Motions, rows: Ints, notes: Notes
) -> tuple[Ints, Floats]:
    """Return the rows whose shaking is known, and their ln D."""
    ln_pga, short, long = np.log([motions.pga[rows], motions.sa_0p3[rows], motions.sa_1p0[rows]])
    by_pga = np.isnan(short) | np.isnan(long)
    lacking = by_pga & np.isnan(ln_pga)
    notes.assume(rows[by_pga & ~lacking], "spectrum_from_pga")
    notes.warn(rows[lacking], "shaking_lacks_measure")
    short = np.where(by_pga, ln_pga + LN_SHORT_OVER_PGA, short)[~lacking]
    long = np.where(by_pga, ln_pga + LN_LONG_OVER_PGA, long)[~lacking]
    return rows[~lacking], kind.losses.fragility.capacity.ln_displacement(short, long)


def _periods(function: Function, rows: Ints, described: Known) -> Floats:
    if function.imt != "SA":
        return np.full(len(rows), period_of(function.imt))
    structure, sm1 = described.screening.structure, described.site.sm1
    return building_period(described.buildings, structure, sm1, rows, described.notes)


def _units(function: Function, rows: Ints, described: Known) -> Floats:
    """Return the shaking that a function's level of 1 stands for: the site's MCE for a margin."""
    if not function.is_margin:
        return np.ones(len(rows))
    return described.site.mce(rows, _periods(function, rows, described))


def _levels(
    function: Function, motions: Motions, rows: Ints, described: Known
) -> tuple[Ints, Floats, Floats]:
    """Return the rows whose shaking is known, its level in the function's measure, and its unit."""
    options, notes, units = described.options, described.notes, _units(function, rows, described)

    def motion(values: Floats, period: float) -> Floats:
        ratio = direction_ratio(options.direction_ratios, period) if function.maximum else 1.0
        return values[rows] * ratio

    if function.imt == "PGA":
        levels = motion(motions.pga, 0.0)
    elif function.imt == "MMI":
        levels = unknown(len(rows)) if motions.mmi is None else motions.mmi[rows]
        converted = np.exp(ln_mmi_of(np.log(motions.pga[rows])))
        notes.assume(rows[np.isnan(levels) & ~np.isnan(converted)], "mmi_from_pga")
        levels = np.where(np.isnan(levels), converted, levels)
    else:
        periods = _periods(function, rows, described)
        units = np.where(np.isnan(periods), np.nan, units)
        if not options.period_scaling:
            notes.warn(rows, "period_scaling_off")
            periods = np.ones(len(rows))
        short, long = motion(motions.sa_0p3, _SHORT_PERIOD), motion(motions.sa_1p0, 1.0) / periods
        capped = np.where(periods >= 1, long, np.minimum(short, long))
        levels = np.where(periods <= _SHORT_PERIOD, short, capped)
        notes.assume(rows[(periods != _SHORT_PERIOD) & (periods != 1)], "period_from_two_motions")
    anchored, given = units > 0, ~np.isnan(levels)
    notes.warn(rows[~anchored], "fragility_without_mce")
    notes.warn(rows[anchored & ~given], "shaking_lacks_measure")
    return rows[anchored & given], levels[anchored & given], units[anchored & given]


def _fill_by_spectrum(
    shaken: Shaken,
    places: Ints,
    described: Known,
    rows: Ints,
    kind: SpectrumClass,
    ln_d: Floats,
    factor: Floats,
) -> None:
    """Fill in `places` of the result, which are of the buildings `rows`."""
    fragility, use = kind.losses.fragility, described.selection.occupancy[rows]
    each, fraction = fragility(ln_d), kind.fraction(factor)
    level = fragility.capacity.reference_pga(np.exp(ln_d))
    shaken.level[places] = np.where(ln_d > -np.inf, level, 0.0)
    shaken.states[places, :STATES] = each[:, :STATES]
    shaken.fraction[places], shaken.collapse[places] = fraction, fraction * each[:, STATES - 1]
    shaken.loss_ratio[places], shaken.contents_ratio[places] = loss_ratios(each, use)
    shaken.casualties[places] = kind.casualties(each, use, fraction)
    shaken.casualty_model[places] = kind.casualty_model
    model, notes = described.options.casualty_model, described.notes
    note_consequences(described.buildings, kind.function, kind.consequences, model, rows, notes)


def _fill_by_states(
    shaken: Shaken,
    places: Ints,
    described: Known,
    rows: Ints,
    function: Function,
    subclass: int,
    levels: Floats,
    units: Floats,
) -> None:
    """Like `_fill_by_spectrum`, at `levels` of the function's own measure."""
    model, use = described.options.casualty_model, described.selection.occupancy[rows]
    consequences = consequences_of(function, subclass, model)
    worse = function.states(np.log(levels / units))
    worse[levels == 0] = 0.0
    shaken.level[places], shaken.states[places, : worse.shape[1]] = levels, worse
    if (fraction := function.collapse_fraction) is not None:
        shaken.fraction[places], shaken.collapse[places] = fraction, fraction * worse[:, -1]
    if consequences.loss_steps is not None:
        ratios = np.vecdot(consequences.loss_steps[use], worse)
        shaken.loss_ratio[places] = shaken.contents_ratio[places] = ratios
    if consequences.casualty_steps is not None:
        shaken.casualties[places] = np.vecdot(consequences.casualty_steps[use], worse[:, None, :])
        shaken.casualty_model[places] = CASUALTY_MODELS.index(consequences.casualty_model)
    note_consequences(described.buildings, function, consequences, model, rows, described.notes)


def _note(described: Known, rows: Bools) -> None:
    buildings, selection, notes = described.buildings, described.selection, described.notes
    note_irregular(buildings, described.screening, selection, rows, notes)
    notes.assume(rows & selection.by_occupancy & ~buildings.occupancy.known, *OCCUPANCY_DEFAULT)
