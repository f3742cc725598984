"""One earthquake: the shaking that its map gives each building, and the damage that follows."""

from dataclasses import dataclass

import numpy as np

from quakerisk.assess.damage.given_shaking import Motions, Shaken, damage_at
from quakerisk.assess.pipeline import Described, Sources, describe, ignoring_unknowns
from quakerisk.engine.arrays import Bools, Floats, unknown
from quakerisk.inputs.buildings import Buildings, Labels
from quakerisk.inputs.library import Function
from quakerisk.inputs.notes import Notes
from quakerisk.inputs.shakemap import ShakeMap
from quakerisk.notes import hazard, screening, sentence, site
from quakerisk.schemas.options import Options

# The larger horizontal component over the geometric mean (Beyer and Bommer 2006).
_LARGER_OVER_MEAN = {"PGA": 1.1, "SA(0.3)": 1.14, "SA(1.0)": 1.2}
# The site's hazard and the screening serve only to choose a fragility and its collapse fraction,
# so of their notes only these bear on the result.
_BESIDE_THE_POINT = {entry.code for entry in (*hazard.NOTES, *site.NOTES, *screening.NOTES)} - {
    *("region_differs", "region_from_one_value", "candidate_types", "stories_default"),
    *("subclass_differs", "year_unknown", "era_differs", "code_year_default"),
    *("benchmark_year_default", "regular_by_default", "level2_omits_irregularity"),
}


@dataclass(frozen=True)
class Struck:
    """`shaking` is by measure, in g, as the map gives it: of the larger horizontal component."""

    described: Described
    shaking: dict[str, Floats]
    off_map: Bools
    damage: Shaken


@ignoring_unknowns
def assess_earthquake(
    shakemap: ShakeMap, buildings: Buildings, sources: Sources, options: Options, notes: Notes
) -> Struck:
    """Reject the rows that have no shaking or no fragility, and compute the others' damage."""
    described = _described(buildings, sources, options, notes)
    functions = described.selection.functions
    by_intensity = any(function.imt == "MMI" for function in functions.values if function)
    shaking = _shaking(shakemap, buildings, [*_LARGER_OVER_MEAN, *["MMI"] * by_intensity], notes)
    off_map = _reject_off_map(shakemap, buildings, np.isnan(shaking["PGA"]), notes)
    pga, short, long = (shaking[imt] / ratio for imt, ratio in _LARGER_OVER_MEAN.items())
    damage = damage_at(described, Motions(pga, short, long, shaking.get("MMI")), scatter="reduced")
    _reject_unknown(described, damage)
    _note(described, damage)
    return Struck(described, shaking, off_map, damage)


def _described(buildings: Buildings, sources: Sources, options: Options, notes: Notes) -> Described:
    described = describe(buildings, sources, options, notes)
    for remarks in (notes.assume, notes.warn):
        for code in _BESIDE_THE_POINT & remarks.by_code.keys():
            del remarks.by_code[code]
    return described


def _shaking(
    shakemap: ShakeMap, buildings: Buildings, measures: list[str], notes: Notes
) -> dict[str, Floats]:
    rows = shakemap.covers(buildings.lat, buildings.lon).nonzero()[0]
    read = shakemap.around(buildings.lat[rows], buildings.lon[rows])
    notes.warn(rows[read.beside_gap(shakemap.layer("PGA"))], "beside_map_gap")
    shaking = {imt: unknown(len(buildings)) for imt in measures}
    for imt in shaking.keys() & shakemap.info.measures:
        shaking[imt][rows] = read(shakemap.layer(imt), in_log=imt != "MMI")
    return shaking


def _reject_off_map(shakemap: ShakeMap, buildings: Buildings, still: Bools, notes: Notes) -> Bools:
    """Return the rows that are rejected because the map has no shaking at their place."""
    lat, lon = buildings.lat, buildings.lon
    notes.reject(np.isnan(lat + lon), "lat", "give lat and lon, to find the building on the map")
    off_map = still & ~notes.rejected
    if not np.count_nonzero(off_map):
        return off_map
    unknown_here = "so its shaking is not known"
    gap = f"the place is off the map's figures, at a node that has none, {unknown_here}"
    notes.reject(off_map & shakemap.covers(lat, lon), "lat", gap)
    off = f"the place is off the map, which covers {shakemap.area}, {unknown_here}"
    for place, slip in (
        ((lat, -lon), "lon seems to have the wrong sign"),
        ((-lat, lon), "lat seems to have the wrong sign"),
        ((lon, lat), "lat and lon seem to be swapped"),
    ):
        notes.reject(off_map & shakemap.covers(*place), "lat", f"{off}; {slip}")
    notes.reject(off_map, "lat", off)
    return off_map


def _reject_unknown(described: Described, damage: Shaken) -> None:
    notes, functions = described.notes, described.selection.functions
    library = described.options.library
    message = f"no fragility follows: give one, or a building_type that the library {library} holds"
    notes.reject(~functions.known, "building_type", message)
    lacking = Labels(functions.codes, [_lacking(each) for each in functions.values])
    notes.reject(~damage.known, "fragility", lambda row: lacking[row] or "")


def _lacking(function: Function | None) -> str | None:
    if function is None:
        return None
    layers = "PSA03 and PSA10 on the map"
    if function.imt == "SA" or function.is_margin:
        layers += ", and the site's MCE shaking (give ss and s1 outside the hazard set)"
    return f"{function.name} is on {function.imt}, which cannot be had here: it needs {layers}"


def _note(described: Described, damage: Shaken) -> None:
    notes, functions = described.notes, described.selection.functions
    notes.assume(damage.known, "map_shaking")
    counted = ~np.isnan(damage.casualties[:, 0] * described.buildings.occupants)
    notes.assume(counted, "occupants_present")
    if lacking := notes.warn.by_code.get("no_occupants"):
        lacking.message = sentence("no_occupants", "of_earthquake")
    library = functions.map(lambda function: function.origin.name if function else "")
    notes.warn(library == "hazus", "pga_curves_harsh")
    if described.options.hazus_scatter is None:
        notes.assume(library == "hazus-spectrum", "reduced_scatter")
    # Outside the hazard set this default can decide the whole result, so it is more than recorded.
    if guessed := notes.assume.by_code.pop("code_level_without_region", None):
        notes.warn(guessed.rows, "region_not_known")
