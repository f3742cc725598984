"""Each building's site: its hazard, soil, mapped values and seismicity region."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from quakerisk.assess.site.shaking import ONE_SECOND, SHORT, Shaking
from quakerisk.catalog import outlines
from quakerisk.engine.areas import Areas
from quakerisk.engine.arrays import Bools, Floats, Ints, unknown
from quakerisk.engine.risk_target import mapped_motion
from quakerisk.engine.screening import BOUNDS_2015, seismicity_region
from quakerisk.inputs.buildings import Buildings
from quakerisk.inputs.hazard import HazardSource, SiteHazard
from quakerisk.inputs.notes import Notes, Wording
from quakerisk.notes import pair, sentence
from quakerisk.schemas.options import ShakingOptions
from quakerisk.schemas.vocabulary import REGIONS, SITE_CLASSES

A, B, BC, C, D, E, F = range(len(SITE_CLASSES))
_VS30_BOUNDS = np.array([180.0, 360.0, 760.0, 1500.0])
_CLASS_BY_VS30 = np.array([E, D, C, B, A])
# The geometric middle of each class's range; A and E have one bound only, and take it.
_VS30_OF_CLASS = np.sqrt([1500**2, 760 * 1500, 760**2, 360 * 760, 180 * 360, 180**2, 180**2])
_MAP_RATIOS = {SHORT: 1.1, ONE_SECOND: 1.3}
_ABROAD, _PUGET = 1, 2  # the bits of `_weak_areas`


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
    if hazard.built_in:
        area = _weak_areas().at(buildings.lat, buildings.lon) * hazard.found
        notes.warn(area & _ABROAD > 0, "outside_united_states")
        notes.warn(area == _PUGET, "puget_lowland")
    notes.warn(no_lat & ~hazard.found, "no_coordinates")
    outside = ~no_lat & ~no_lon & ~hazard.found
    why_outside = _explain_outside(buildings, source, hazard, outside, notes)

    soil, vs30 = _soil(buildings, hazard, options, notes)
    shaking = Shaking(hazard, soil, vs30, options, notes)

    def mapped_values(maps: SiteHazard) -> Floats:
        on_maps = shaking if maps is hazard else Shaking(maps, soil, vs30, options, notes)
        short, long = (
            _mapped(on_maps, SHORT, buildings.ss),
            _mapped(on_maps, ONE_SECOND, buildings.s1),
        )
        return np.array([*short, *long])

    ss, sms, s1, sm1 = hazard.mapped(mapped_values)
    for code, imt, surface in (("no_ss", SHORT, sms), ("no_s1", ONE_SECOND, sm1)):
        wording = None if imt in hazard.measures else "no_curve"
        notes.warn(hazard.found & np.isnan(surface), *pair(code, wording))
    notes.warn(
        ((ss > 1.5) & np.isnan(buildings.ss)) | ((s1 > 0.6) & np.isnan(buildings.s1)),
        "deterministic_cap_not_applied",
    )
    given = buildings.seismicity_region.positions(REGIONS)
    derived = seismicity_region(ss, s1, BOUNDS_2015)
    both = ~np.isnan(ss + s1)
    notes.warn((given < 0) & (derived >= 0) & ~both, "region_from_one_value")
    notes.warn((given >= 0) & both & (given != derived), "region_differs")
    region = np.where(given >= 0, given, derived)
    return Site(shaking, soil, ss, s1, sms, sm1, region, outside, why_outside)


@cache
def _weak_areas() -> Areas:
    return Areas([outlines.abroad(), [outlines.PUGET_LOWLAND]])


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
    way_out = sentence("outside_hazard_set", "way_out")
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
            f"{name}{nearest}{slips[slip[row]]}. {way_out}"
        )

    notes.warn(
        outside,
        "outside_hazard_set",
        detail=lambda row: sentence("outside_hazard_set", "of_row", why=why(row)),
        name=name,
    )
    notes.warn(slip > 0, "coordinates_look_wrong")
    return why


def _soil(
    buildings: Buildings, hazard: SiteHazard, options: ShakingOptions, notes: Notes
) -> tuple[Ints, Floats]:
    named, measured = buildings.site_class.positions(SITE_CLASSES), ~np.isnan(buildings.vs30)
    by_vs30 = _CLASS_BY_VS30[_VS30_BOUNDS.searchsorted(buildings.vs30, side="right")]
    given = (named >= 0) | measured
    soil = np.where(named >= 0, named, np.where(measured, by_vs30, D))
    notes.assume(~given, "site_class_default")
    notes.warn(
        measured & (soil != by_vs30) & (soil != F) & ((soil != BC) | (abs(by_vs30 - BC) > 1)),
        *pair("site_class_differs", "under_bssa14" if options.amplification == "bssa14" else None),
    )
    notes.warn(soil == F, "site_class_f")
    if not hazard.on_rock:
        notes.assume(hazard.found, "own_ground")
    elif options.amplification == "bssa14":
        notes.assume(hazard.found & ~measured, "vs30_from_site_class")
    return soil, np.where(measured, buildings.vs30, _VS30_OF_CLASS[soil])


def _mapped(shaking: Shaking, imt: str, given: Floats) -> tuple[Floats, Floats]:
    """Return the mapped value on rock, and the value at the surface."""
    hazard, ratio = shaking.hazard, _MAP_RATIOS[imt]
    held = imt in hazard.measures
    computed = ratio * mapped_motion(hazard.curves(imt)) if held else unknown(len(given))
    rock = np.where(np.isnan(given), computed, given) if hazard.on_rock else given
    surface = shaking.amplify_mapped(imt, rock, ratio)
    if not hazard.on_rock:
        surface = np.where(np.isnan(computed), surface, computed)
    return rock, surface
