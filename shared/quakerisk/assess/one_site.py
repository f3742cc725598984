"""One site with no building on it: its curves, for look-ups and for the engineer's tools."""

from collections.abc import Iterable

import numpy as np

from quakerisk.assess.answers import fields_of
from quakerisk.assess.blocks import site_block
from quakerisk.assess.damage.annual import curves_for
from quakerisk.assess.pipeline import Described, Sources, describe, ignoring_unknowns
from quakerisk.engine.conversion import ROCK_VS30
from quakerisk.engine.curves import Curves
from quakerisk.errors import InputError
from quakerisk.inputs.buildings import Buildings
from quakerisk.inputs.hazard import HazardSource
from quakerisk.inputs.library import Function, Library
from quakerisk.inputs.notes import Notes
from quakerisk.schemas.assessment import DataVersion
from quakerisk.schemas.base import Note
from quakerisk.schemas.building import Building
from quakerisk.schemas.datasets import CurveAnswer, SiteCurves
from quakerisk.schemas.fragility import FragilityLibrary
from quakerisk.schemas.options import Options

ROW = np.zeros(1, np.intp)
NO_LIBRARY = Library(
    DataVersion(name="none", version=None, hash=""),
    FragilityLibrary.model_construct(name="none", functions=[]),
)
# Remarks on blocks that only a building has.
ABOUT_BUILDINGS = frozenset(
    {
        *("no_building_type", "no_fragility", "no_loss_ratios", "no_casualty_rates", "no_value"),
        *("no_occupants", "no_retrofit_cost", "retrofit_unavailable", "occupancy_default"),
        *("return_period_beyond_curve", "return_period_before_curve", "region_from_one_value"),
        *("casualty_model_atc13", "casualty_model_hazus"),
    }
)


def without(notes: Iterable[Note], codes: frozenset[str] | set[str]) -> list[Note]:
    return [note for note in notes if note.code not in codes]


def describe_site(site: Building, hazard: HazardSource, options: Options, field: str) -> Described:
    """Describe a place, or raise an error about the request's `field` if it has no hazard."""
    buildings, notes = Buildings.from_records([site]), Notes(1)
    described = describe(buildings, Sources(hazard, lambda name: NO_LIBRARY), options, notes)
    if not described.site.hazard.found[0]:
        raise InputError(described.site.why_outside(0), field=field)
    return described


def _lacking(described: Described, field: str) -> InputError:
    causes = ("hazard_lacks", "fragility_without_mce")
    notes = described.notes.warn.of_row(0)
    return InputError(" ".join(n.message for n in notes if n.code.startswith(causes)), field=field)


def curve_in(described: Described, imt: str, field: str, maximum: bool = False) -> Curves:
    for _, curve in described.site.shaking.curves(ROW, imt, maximum):
        return curve
    raise _lacking(described, field)


@ignoring_unknowns
def curve_for(described: Described, function: Function, field: str) -> tuple[Curves, float]:
    """Return the curve in the function's measure, and the site's MCE shaking."""
    buildings, site, structure = described.buildings, described.site, described.screening.structure
    for _, curve, mce in curves_for(function, ROW, buildings, site, structure, described.notes):
        return curve, float(mce[0])
    raise _lacking(described, field)


@ignoring_unknowns
def look_up_curves(
    site: Building, hazard: HazardSource, options: Options, imt: str | None, maximum: bool
) -> SiteCurves:
    """Return the curves that a building at `site` is assessed with; with no soil, as stored."""
    as_stored = site.site_class is None and site.vs30 is None
    if as_stored:
        site = site.model_copy(update={"site_class": "BC"})
        options = options.model_copy(update={"amplification": "none"})
    described = describe_site(site, hazard, options, "lat")
    at_site, answers = described.site.hazard, []
    for measure in [imt] if imt else at_site.measures:
        curve = curve_in(described, measure, "imt", maximum)
        stop = max(int(curve.last[0]) + 1, 2)
        levels, rates = np.exp(curve.ln_levels[0, :stop]), np.exp(curve.ln_rates[0, :stop])
        # Soil can move two points to one level. Parted by a hair, they are valid input.
        for point in range(1, stop):
            levels[point] = max(float(f"{levels[point]:.12g}"), levels[point - 1] * (1 + 1e-10))
        levels[0] = float(f"{levels[0]:.12g}")
        vs30 = ROCK_VS30 if as_stored and at_site.on_rock and not maximum else None
        answers.append(CurveAnswer(imt=measure, levels=list(levels), rates=list(rates), vs30=vs30))
    return SiteCurves.model_validate(
        {
            "site": fields_of(site_block(described), 0),
            "curves": answers,
            "assumptions": without(described.notes.assume.of_row(0), ABOUT_BUILDINGS),
            "warnings": without(described.notes.warn.of_row(0), ABOUT_BUILDINGS),
            "provenance": described.provenance(0),
        }
    )
