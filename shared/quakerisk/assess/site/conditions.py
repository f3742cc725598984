"""Each building's site: its hazard, soil, mapped values and seismicity region."""

from dataclasses import dataclass

import numpy as np

from quakerisk.assess.site.shaking import ONE_SECOND, SHORT, Shaking
from quakerisk.engine.arrays import Bools, Floats, Ints, unknown
from quakerisk.engine.risk_target import mapped_motion
from quakerisk.engine.screening import BOUNDS_2015, seismicity_region
from quakerisk.inputs.buildings import Buildings
from quakerisk.inputs.hazard import HazardSource, SiteHazard
from quakerisk.inputs.notes import Notes, Wording
from quakerisk.schemas.options import ShakingOptions
from quakerisk.schemas.vocabulary import REGIONS, SITE_CLASSES

A, B, BC, C, D, E, F = range(len(SITE_CLASSES))
_VS30_BOUNDS = np.array([180.0, 360.0, 760.0, 1500.0])
_CLASS_BY_VS30 = np.array([E, D, C, B, A])
# The geometric middle of each class's range; A and E have one bound only, and take it.
_VS30_OF_CLASS = np.sqrt([1500**2, 760 * 1500, 760**2, 360 * 760, 180 * 360, 180**2, 180**2])
_MAP_RATIOS = {SHORT: 1.1, ONE_SECOND: 1.3}


@dataclass(frozen=True)
class Site:
    """soil and region are positions in SITE_CLASSES and REGIONS; a region of -1 is not known."""

    shaking: Shaking
    soil: Ints
    ss: Floats
    s1: Floats
    sms: Floats
    sm1: Floats
    region: Ints
    outside: Bools
    why_outside: Wording

    @property
    def hazard(self) -> SiteHazard:
        return self.shaking.hazard

    def mce(self, rows: Ints, period: float | Floats) -> Floats:
        """Return min(SMS, SM1/T) in g. One of the two is enough at its own end of the spectrum."""
        short, long = self.sms[rows], self.sm1[rows] / period
        either = ((period >= 1) & ~np.isnan(long)) | ((period <= 0.2) & ~np.isnan(short))
        return np.where(either, np.fmin(short, long), np.minimum(short, long))


def assess_site(
    buildings: Buildings, source: HazardSource, options: ShakingOptions, notes: Notes
) -> Site:
    no_lat, no_lon = np.isnan(buildings.lat), np.isnan(buildings.lon)
    notes.reject(no_lat & ~no_lon, "lat", "lon is given without lat; give both or neither")
    notes.reject(no_lon & ~no_lat, "lon", "lat is given without lon; give both or neither")
    hazard = source.look_up(buildings.lat, buildings.lon)
    for code, message in hazard.warnings.items():
        notes.warn(hazard.found, code, message)
    notes.warn(
        no_lat & ~hazard.found,
        "no_coordinates",
        "With no lat and lon there is no hazard, so collapse rates, damage, loss, casualties and "
        "retrofit are null.",
    )
    outside = ~no_lat & ~no_lon & ~hazard.found
    why_outside = _explain_outside(buildings, source, hazard, outside, notes)

    soil, vs30 = _soil(buildings, hazard, options, notes)
    shaking = Shaking(hazard, soil, vs30, options, notes)
    ss, sms = _mapped(shaking, SHORT, buildings.ss, notes)
    s1, sm1 = _mapped(shaking, ONE_SECOND, buildings.s1, notes)
    notes.warn(
        ((ss > 1.5) & np.isnan(buildings.ss)) | ((s1 > 0.6) & np.isnan(buildings.s1)),
        "deterministic_cap_not_applied",
        "Ss is above 1.5 g or S1 above 0.6 g. The code's maps cap such values near large faults, "
        "and these are not capped; give ss and s1 to use the maps' own.",
    )
    given = buildings.seismicity_region.positions(REGIONS)
    derived = seismicity_region(ss, s1, BOUNDS_2015)
    both = ~np.isnan(ss + s1)
    notes.warn(
        (given < 0) & (derived >= 0) & ~both,
        "region_from_one_value",
        "The seismicity region follows from only one of Ss and S1; the other might raise it.",
    )
    notes.warn(
        (given >= 0) & both & (given != derived),
        "region_differs",
        "The given seismicity_region was used, though Ss and S1 point to another.",
    )
    region = np.where(given >= 0, given, derived)
    return Site(shaking, soil, ss, s1, sms, sm1, region, outside, why_outside)


def _explain_outside(
    buildings: Buildings, source: HazardSource, hazard: SiteHazard, outside: Bools, notes: Notes
) -> Wording:
    name, lat, lon = source.origin.name, buildings.lat, buildings.lon
    slips = (
        "",
        "; lon seems to lack its sign",
        "; lat seems to have the wrong sign",
        "; lat and lon seem to be swapped",
        "; lat and lon seem to be swapped, with a sign missing",
    )
    slip = np.zeros(len(outside), np.intp)
    if np.count_nonzero(outside):
        y, x = lat[outside], lon[outside]
        mended = [source.covers(*place) for place in ((y, -x), (-y, x), (x, y), (x, -y))]
        slip[outside] = np.select(mended, [1, 2, 3, 4])

    def why(row: int) -> str:
        distance = hazard.distance_km[row]
        nearest = "" if np.isnan(distance) else f", {distance:.1f} km from its nearest site"
        return (
            f"The place at lat {lat[row]:.10g}, lon {lon[row]:.10g} is outside the hazard set "
            f"{name}{nearest}{slips[slip[row]]}"
        )

    effect = "Collapse rates, damage, loss, casualties and retrofit are null."
    notes.warn(
        outside,
        "outside_hazard_set",
        f"The place is outside the hazard set {name}. {effect}",
        lambda row: f"{why(row)}. {effect}",
    )
    message = "The place would be inside the hazard set with a sign changed or lat and lon swapped."
    notes.warn(slip > 0, "coordinates_look_wrong", message)
    return why


def _soil(
    buildings: Buildings, hazard: SiteHazard, options: ShakingOptions, notes: Notes
) -> tuple[Ints, Floats]:
    named, measured = buildings.site_class.positions(SITE_CLASSES), ~np.isnan(buildings.vs30)
    by_vs30 = _CLASS_BY_VS30[_VS30_BOUNDS.searchsorted(buildings.vs30, side="right")]
    given = (named >= 0) | measured
    soil = np.where(named >= 0, named, np.where(measured, by_vs30, D))
    message = "The building has no site_class or vs30: class D is used."
    notes.assume(~given, "site_class_default", message)
    notes.warn(
        measured & (soil != by_vs30) & (soil != F) & ((soil != BC) | (abs(by_vs30 - BC) > 1)),
        "site_class_differs",
        "The given site_class was used, though vs30 points to another."
        + (" The amplification follows vs30." if options.amplification == "bssa14" else ""),
    )
    notes.warn(
        soil == F,
        "site_class_f",
        "Class F needs a study of the site itself. It is treated as class E, which may be far off.",
    )
    if not hazard.on_rock:
        notes.assume(
            hazard.found,
            "own_ground",
            "The curves are taken as the shaking at the building's own ground (vs30 760 would mark "
            "them as rock). They are not amplified, a soil class serves the screening modifier "
            "only, SMS and SM1 come from them, and ss and s1 are null unless given.",
        )
    elif options.amplification == "bssa14":
        message = "bssa14 needs vs30: the geometric middle of the site class's range is used."
        notes.assume(hazard.found & ~measured, "vs30_from_site_class", message)
    return soil, np.where(measured, buildings.vs30, _VS30_OF_CLASS[soil])


def _mapped(shaking: Shaking, imt: str, given: Floats, notes: Notes) -> tuple[Floats, Floats]:
    """Return the mapped value on rock, and the value at the surface."""
    hazard, ratio = shaking.hazard, _MAP_RATIOS[imt]
    held = imt in hazard.measures
    computed = ratio * mapped_motion(hazard.curves(imt)) if held else unknown(len(given))
    rock = np.where(np.isnan(given), computed, given) if hazard.on_rock else given
    surface = shaking.amplify_mapped(imt, rock, ratio)
    if not hazard.on_rock:
        surface = np.where(np.isnan(computed), surface, computed)
    names = "Ss and SMS" if imt == SHORT else "S1 and SM1"
    cause = "they lie off the range of the" if held else "the hazard has no"
    notes.warn(
        hazard.found & np.isnan(surface),
        "no_ss" if imt == SHORT else "no_s1",
        f"{names} could not be computed: {cause} {imt} curve. Scores that need them are null.",
    )
    return rock, surface
