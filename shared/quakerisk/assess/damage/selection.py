"""Choose each building's fragility: the one it names, or its type's in the library."""

from dataclasses import dataclass

import numpy as np

from quakerisk.assess.screening.structure import Structure
from quakerisk.assess.site.conditions import Site
from quakerisk.engine.arrays import Bools, Ints
from quakerisk.errors import InputError
from quakerisk.inputs.buildings import Buildings, Labels
from quakerisk.inputs.library import SOILS, Function, Libraries, find_function, level_of, with_beta
from quakerisk.inputs.notes import Notes
from quakerisk.notes import pair, sentence
from quakerisk.schemas.options import ShakingOptions
from quakerisk.schemas.vocabulary import CODE_LEVELS, OCCUPANCIES, SUBCLASSES, TYPE_OF, TYPES

_PRE, _LOW, _MODERATE, _HIGH = range(len(CODE_LEVELS))
# By region, lowest first, for buildings from before 1941, from 1941 to 1975, and after 1975.
# The last row serves a region that is not known.
_LOWER, _HIGHER = [_PRE, _LOW, _LOW], [_PRE, _MODERATE, _MODERATE]
_CODE_LEVEL = np.array([_LOWER, _LOWER, _HIGHER, _HIGHER, [_PRE, _MODERATE, _HIGH], _LOWER])
_SOIL = np.array([SOILS.index(name) for name in ("rock",) * 3 + ("firm",) * 2 + ("soft",) * 2])
_USUAL_USE = np.array(
    [
        OCCUPANCIES.index({"W1": "RES1", "MH": "RES2"}.get(name, "COM1"))
        for name in (*SUBCLASSES, "")
    ]
)
OCCUPANCY_DEFAULT = pair("occupancy_default")


@dataclass(frozen=True)
class Selection:
    """`subclass` is the building's, or else its fragility's. It and `occupancy` are positions."""

    functions: Labels[Function]
    subclass: Ints
    occupancy: Ints


def select(
    buildings: Buildings,
    site: Site,
    structure: Structure,
    inline: Function | None,
    libraries: Libraries,
    options: ShakingOptions,
    notes: Notes,
) -> Selection:
    if inline is None:
        functions = _from_libraries(buildings, site, structure, libraries, options, notes)
    else:
        message = "the request has an inline fragility too; give one of them"
        notes.reject(buildings.fragility.known, "fragility", message)
        functions = Labels(np.zeros(len(buildings), np.intp), (inline,))
    own_subclass = functions.map(_subclass_of)
    subclass = np.where(structure.subclass >= 0, structure.subclass, own_subclass)
    given = buildings.occupancy.positions(OCCUPANCIES)
    return Selection(functions, subclass, np.where(given >= 0, given, _USUAL_USE[subclass]))


def _subclass_of(function: Function | None) -> int:
    name = function.given.building_type if function else None
    return SUBCLASSES.index(name) if name in SUBCLASSES else -1


def _from_libraries(
    buildings: Buildings,
    site: Site,
    structure: Structure,
    libraries: Libraries,
    options: ShakingOptions,
    notes: Notes,
) -> Labels[Function]:
    library, names = libraries(options.library), buildings.fragility
    named: list[Function | None] = []
    problems: list[str] = []
    for reference in names.values:
        try:
            named.append(find_function(reference, library, libraries) if reference else None)
            problems.append("")
        except InputError as error:
            named.append(None)
            problems.append(error.message)
    problem = Labels(names.codes, problems)
    notes.reject(problem.map(bool), "fragility", lambda row: problem[row] or "")

    by_type, typed = ~names.known, structure.subclass >= 0
    level = _code_level(buildings, site, structure)
    position = library.choices[structure.subclass, level, _SOIL[site.soil]]
    used, codes = np.unique(np.where(by_type, position, -2 - names.codes), return_inverse=True)
    chosen = [
        named[-2 - key] if key < -1 else library.functions[key] if key >= 0 else None
        for key in used.tolist()
    ]
    if options.hazus_beta is not None:
        beta = options.hazus_beta
        chosen = [with_beta(f, beta) if f and f.origin.name == "hazus" else f for f in chosen]
    functions = Labels(codes, chosen)

    notes.warn(by_type & ~typed, "no_fragility")

    def lacking(kind: str) -> str:
        return sentence("type_not_in_library", library=library.origin.name, type=kind)

    notes.warn(
        by_type & typed & (position < 0),
        "type_not_in_library",
        lacking("this type"),
        lambda row: lacking(SUBCLASSES[structure.subclass[row]]),
    )
    _note_choice(buildings, site, structure, functions, by_type & (position >= 0), level, notes)
    return functions


def _code_level(buildings: Buildings, site: Site, structure: Structure) -> Ints:
    year = buildings.year_built
    era = (year >= 1941).astype(np.intp) + (year > 1975)
    era[np.isnan(year) & (buildings.pre_code == 0)] = 1
    era[np.isnan(year) & structure.post_benchmark] = 2
    era[buildings.pre_code == 1] = 0
    # Light wood houses did well before there were codes.
    era[(era == 0) & (structure.type == TYPES.index("W1"))] = 1
    given = buildings.code_level.positions(CODE_LEVELS)
    return np.where(given >= 0, given, _CODE_LEVEL[site.region, era])


def _note_choice(
    buildings: Buildings,
    site: Site,
    structure: Structure,
    functions: Labels[Function],
    rows: Bools,
    level: Ints,
    notes: Notes,
) -> None:
    own_level = functions.map(level_of)
    derived = rows & (own_level >= 0) & ~buildings.code_level.known
    notes.assume(derived, "code_level_default")
    notes.warn(
        derived & structure.pre_code & (own_level > _PRE) & (structure.type != TYPES.index("W1")),
        "code_level_differs",
    )
    notes.assume(derived & (site.region < 0), "code_level_without_region")
    notes.assume(rows & (own_level >= 0) & (own_level < level), "code_level_lowered")
    own_class = functions.map(
        lambda f: SUBCLASSES.index(f.building_type) if f and f.building_type in SUBCLASSES else -1
    )
    notes.assume(rows & (own_class >= 0) & (own_class != structure.subclass), "other_height")
    notes.assume(rows & (structure.type == TYPES.index("W1A")), "w1a_uses_w2")
    notes.assume(
        rows & functions.map(lambda f: f is not None and f.origin.name == "atc"),
        "atc_model_default",
    )


def type_of_subclass(subclass: int) -> str:
    return TYPE_OF[SUBCLASSES[subclass]] if subclass >= 0 else ""
