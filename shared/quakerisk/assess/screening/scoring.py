"""FEMA 154 screening: each building's score, and the verdict with its reasons."""

from dataclasses import dataclass
from functools import partial
from itertools import compress

import numpy as np

from quakerisk.assess.screening.forms import Form, form_for
from quakerisk.assess.screening.level2 import level2_tenths
from quakerisk.assess.screening.structure import Structure, candidates, read_structure, type_of
from quakerisk.assess.site import conditions as soils
from quakerisk.assess.site.conditions import Site
from quakerisk.assess.site.shaking import ONE_SECOND, SHORT
from quakerisk.engine.arrays import Bools, Floats, Ints, unknown
from quakerisk.engine.scores import RATE_2_IN_50
from quakerisk.engine.screening import BOUNDS_2002, seismicity_region
from quakerisk.inputs.buildings import Buildings
from quakerisk.inputs.hazard import SiteHazard
from quakerisk.inputs.notes import Notes, Remarks
from quakerisk.notes import sentence
from quakerisk.schemas.options import Options
from quakerisk.schemas.vocabulary import IRREGULARITIES, REGIONS, TYPES

# The three regions of 2002 as positions in REGIONS, and the 2002 form that serves each of 2015's.
_REGIONS_2002 = np.array([*(REGIONS.index(name) for name in ("low", "moderate", "high")), -1])
_NEAREST_2002 = _REGIONS_2002[[0, 1, 2, 2, 2, -1]]
_FLAGS = ("geologic_hazard", "pounding", "falling_hazard", "deterioration")
_IRREGULARITY_MODIFIERS = 3  # the first columns of a 2015 form, which Level 2 replaces


@dataclass(frozen=True)
class Scores:
    """`modifiers` is (rows, modifiers) and `level2_modifiers` (rows, 4); NaN if unused."""

    basic: Floats
    minimum: Floats
    modifiers: Floats
    level1: Floats
    level2_modifiers: Floats
    level2: Floats
    final: Floats


@dataclass(frozen=True)
class Screening:
    """`structure` is the reading of each building that governs; it is there for every row."""

    present: Bools
    structure: Structure
    region: Ints
    modifier_names: tuple[str, ...]
    scores: Scores
    reasons: Remarks
    detailed_evaluation: Bools


def screen(buildings: Buildings, site: Site, options: Options, notes: Notes) -> Screening:
    form, typed = form_for(options.edition, options.screening_form), buildings.building_type.known
    region = site.region if options.edition == "2015" else _region_2002(buildings, site, notes)
    present = typed & (region >= 0)
    notes.warn(~typed, "no_building_type")
    notes.warn(typed & ~present, "no_seismicity_region")
    names = candidates(buildings.building_type)

    def read_as(chosen: Ints, notes: Notes) -> tuple[Structure, Scores]:
        structure = read_structure(buildings, chosen, options, notes)
        level2 = level2_tenths(buildings, structure, type_of(names), region, form, notes)
        return structure, _score(buildings, structure, site.soil, form, region, level2, notes)

    governing = names[:, 0]
    if names.shape[1] > 1:
        tried = [read_as(column, Notes(len(buildings)))[1] for column in names.T]
        governing = np.where(present, _weakest(names, tried), governing)
        notes.assume(names[:, 1] >= 0, "candidate_types")
    structure, scores = read_as(governing, notes)
    _note_form(present, structure.type, region, form, options, notes)
    reasons = _reasons(buildings, structure, site, scores.final, options.cutoff)
    detailed = np.zeros(len(buildings), np.bool_)
    for reason in reasons.by_code.values():
        detailed |= reason.rows
    for code in ("unknown_type", "no_score"):
        if code in reasons.by_code:
            notes.warn(present & reasons.by_code[code].rows, code)
    return Screening(present, structure, region, form.modifiers, scores, reasons, detailed)


def regular_score(screening: Screening) -> Floats:
    """Return the Level 1 score that each building would have with no irregularity."""
    scores = screening.scores
    others = [not name.endswith(("vertical", "irregularity")) for name in screening.modifier_names]
    added = _known_sum(scores.modifiers.compress(others, 1))
    return np.asarray(np.maximum((scores.basic + added).round(1), _floor(scores.minimum)))


def scores_without_soil(
    buildings: Buildings, screening: Screening, form: Form, regions: Ints
) -> Floats:
    """Return the scores on the 2015 forms of `regions`, with no soil modifier: (rows, m).

    A row with a Level 2 score must be given its own region.
    """
    structure, level2 = screening.structure, np.rint(screening.scores.level2_modifiers * 10)
    ticked = _ticked(buildings, structure, np.full(len(buildings), soils.D))  # D has no modifier
    ticks = np.array([ticked[name] for name in form.modifiers]).T
    ticks[~np.isnan(level2[:, 0]), :_IRREGULARITY_MODIFIERS] = False
    cells = form.level1_with_zeros[regions, structure.type[:, None]]
    added = np.vecdot(cells[..., 2:], ticks[:, None]) + _known_sum(level2)[:, None]
    return np.asarray(np.maximum(cells[..., 0] + added, _floor(cells[..., 1])) / 10)


def _known_sum(figures: Floats) -> Floats:
    total: Floats = np.add.reduce(np.where(np.isnan(figures), 0.0, figures), 1)
    return total


def _floor(minimum: Floats) -> Floats:
    return np.fmax(minimum, -np.inf)


def _weakest(names: Ints, tried: list[Scores]) -> Ints:
    """Choose among candidates whatever their order. One that the form cannot score comes first.

    Many poor buildings tie at the minimum score: there, the sum before that floor decides.
    """
    final = np.nan_to_num([scores.final for scores in tried], nan=-np.inf).T
    unfloored = np.array([(s.basic + np.nansum(s.modifiers, axis=1)).round(6) for s in tried]).T
    first = np.lexsort((names, unfloored, final, names < 0), axis=1)[:, 0]
    return names[np.arange(len(names)), first]


def _note_form(
    present: Bools, kind: Ints, region: Ints, form: Form, options: Options, notes: Notes
) -> None:
    if options.edition == "2002":
        notes.assume(present & (kind == TYPES.index("W1A")), "w1a_scored_as_w2")
    if form.own:
        notes.assume(present & ~np.isin(region, form.own), "built_in_form")


def _uniform_hazard(imt: str, maps: SiteHazard) -> Floats:
    return maps.curves(imt).level_at(RATE_2_IN_50)


def _region_2002(buildings: Buildings, site: Site, notes: Notes) -> Ints:
    hazard, motions = site.hazard, []
    given = buildings.seismicity_region.positions(REGIONS)
    for imt, mapped in ((SHORT, buildings.ss), (ONE_SECOND, buildings.s1)):
        usable = hazard.on_rock and imt in hazard.measures
        level = hazard.mapped(partial(_uniform_hazard, imt)) if usable else unknown(len(mapped))
        # Rounded, because two thirds of 0.3 falls a hair short of the bound 0.2 in binary.
        motions.append((np.where(np.isnan(mapped), level, mapped) * 2 / 3).round(12))
        notes.assume((given < 0) & ~np.isnan(mapped), "region_2002_from_mapped")
    notes.assume((given >= 0) & (given != _NEAREST_2002[given]), "region_2002_high")
    derived = _REGIONS_2002[seismicity_region(motions[0], motions[1], BOUNDS_2002)]
    return np.where(given >= 0, _NEAREST_2002[given], derived)


def _ticked(buildings: Buildings, structure: Structure, soil: Ints) -> dict[str, Bools]:
    """Say which rows have each modifier of either edition."""
    vertical = buildings.vertical_irregularity.positions(IRREGULARITIES)
    plan, stories, soft = buildings.plan_irregularity == 1, structure.stories, soil >= soils.E
    return {
        "severe_vertical": vertical == 2,
        "moderate_vertical": vertical == 1,
        "vertical_irregularity": vertical > 0,
        "plan_irregularity": plan,
        "pre_code": structure.pre_code,
        "post_benchmark": structure.post_benchmark,
        "mid_rise": (stories >= 4) & (stories <= 7),
        "high_rise": stories > 7,
        "soil_ab": soil <= soils.BC,
        "soil_c": soil == soils.C,
        "soil_d": soil == soils.D,
        "soil_e": soft,
        "soil_e_1_3": soft & (stories <= 3),
        "soil_e_over_3": soft & (stories > 3),
    }


def _score(
    buildings: Buildings,
    structure: Structure,
    soil: Ints,
    form: Form,
    region: Ints,
    level2: Floats,
    notes: Notes,
) -> Scores:
    ticked = _ticked(buildings, structure, soil)
    ticks = np.array([ticked[name] for name in form.modifiers]).T
    cells = form.level1[region, structure.type]
    basic, minimum, modifiers = cells[:, 0], cells[:, 1], np.where(ticks, cells[:, 2:], np.nan)
    scored = ~np.isnan(basic)
    idle = ticks & np.isnan(modifiers)
    for name in ("pre_code", "post_benchmark"):  # worth a word only where the caller ticked them
        idle[:, form.modifiers.index(name)] &= getattr(buildings, name) == 1
    notes.warn(
        scored & idle.any(axis=1),
        "modifier_not_applicable",
        detail=lambda row: sentence(
            "modifier_not_applicable",
            "of_row",
            modifiers=", ".join(compress(form.modifiers, idle[row])),
        ),
    )
    notes.assume(
        scored & (~buildings.vertical_irregularity.known | np.isnan(buildings.plan_irregularity)),
        "regular_by_default",
    )
    applied = np.where(np.isnan(modifiers), 0.0, modifiers)
    floor = _floor(minimum)
    first = np.maximum(basic + applied.sum(axis=1), floor)
    kept = applied[:, _IRREGULARITY_MODIFIERS:].sum(axis=1)
    second = np.maximum(basic + kept + level2.sum(axis=1), floor)
    final = np.where(np.isnan(second), first, second)
    # Adding 0 turns the -0.0 of a rounded figure into 0.0.
    tenths = (basic, minimum, modifiers, first, level2, second, final)
    return Scores(*(figure / 10 + 0.0 for figure in tenths))


def _reasons(
    buildings: Buildings, structure: Structure, site: Site, score: Floats, cutoff: float
) -> Remarks:
    reasons, typed = Remarks(len(buildings)), structure.type >= 0
    reasons(score < cutoff, "score_below_cutoff", cutoff=cutoff)
    reasons(~typed, "unknown_type")
    reasons(typed & np.isnan(score), "no_score")
    reasons(site.soil == soils.F, "soil_f")
    for flag in _FLAGS:
        reasons(getattr(buildings, flag) == 1, flag)
    return reasons
