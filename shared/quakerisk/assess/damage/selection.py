"""Choose each building's fragility: the one it names, or its type's in the library."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from quakerisk.assess.screening.level2 import SUGGESTED
from quakerisk.assess.screening.structure import Structure
from quakerisk.assess.site.conditions import Site
from quakerisk.engine.arrays import Bools, Ints, codes_by_first_row, groups, numbered
from quakerisk.errors import InputError
from quakerisk.inputs.buildings import Buildings, Labels
from quakerisk.inputs.library import (
    SOILS,
    Function,
    Libraries,
    Library,
    find_function,
    level_of,
    with_beta,
)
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

    @cached_property
    def by_spectrum(self) -> Bools:
        rows: Bools = self.functions.map(lambda f: f is not None and f.spectrum is not None)
        return rows

    @property
    def by_occupancy(self) -> Bools:
        """The rows whose loss ratios depend on their use."""
        rows: Bools = self.functions.map(lambda f: f is not None and bool(f.given.loss_model))
        return rows

    @property
    def most_states(self) -> int:
        return max((f.state_count for f in self.functions.values if f), default=1)

    def by_function(self, rows: Ints) -> Iterator[tuple[Function, int, Ints]]:
        """Yield each fragility of `rows` on each subclass, with the rows that have both."""
        classes = len(SUBCLASSES) + 1
        for key, part in groups((self.functions.codes * classes + self.subclass + 1)[rows]):
            if function := self.functions.values[key // classes]:
                yield function, key % classes - 1, rows[part]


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
    _note_idle_options(functions, options, notes)
    own_subclass = functions.map(_subclass_of)
    subclass = np.where(structure.subclass >= 0, structure.subclass, own_subclass)
    given = buildings.occupancy.positions(OCCUPANCIES)
    return Selection(functions, subclass, np.where(given >= 0, given, _USUAL_USE[subclass]))


def _note_idle_options(functions: Labels[Function], options: ShakingOptions, notes: Notes) -> None:
    if options.hazus_beta is not None:
        notes.warn(functions.map(lambda f: bool(f and f.beta is None)), "hazus_beta_not_used")
    if options.hazus_scatter is not None:
        notes.warn(functions.map(lambda f: bool(f and not f.spectrum)), "hazus_scatter_not_used")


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
    named = _named(names, library, libraries, notes)
    by_type, typed = ~names.known, structure.subclass >= 0
    level = _code_level(buildings, site, structure)
    modern = by_type & structure.post_benchmark & ~buildings.code_level.known
    position = _by_type(library, structure.subclass, level, _SOIL[site.soil], modern, notes)
    codes, examples = numbered(keys := np.where(by_type, position, -2 - names.codes))
    chosen = [
        named[-2 - key] if key < -1 else library.functions[key] if key >= 0 else None
        for key in keys[examples].tolist()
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


def _by_type(
    library: Library, subclass: Ints, level: Ints, soil: Ints, modern: Bools, notes: Notes
) -> Ints:
    """Return each row's position in the library, or -1.

    The table's levels are those of old codes, so a `modern` row takes a spectrum one level up.
    """
    higher = library.choices[subclass, np.minimum(level + 1, _HIGH), soil]
    raised = modern & (level > _PRE) & (library.spectrum_levels[higher] == level + 1)
    notes.assume(raised, "code_level_raised")
    return np.where(raised, higher, library.choices[subclass, level, soil])


def _named(
    names: Labels[str], library: Library, libraries: Libraries, notes: Notes
) -> list[Function | None]:
    """Return the function of each name, and reject the rows of a name that has none."""
    named: list[Function | None] = [None] * len(names.values)
    problems: dict[int, str] = {}
    for code in codes_by_first_row(names.codes):
        if reference := names.values[code]:
            try:
                named[code] = find_function(
                    reference, library, libraries, len(problems) < SUGGESTED
                )
            except InputError as error:
                problems[code] = error.message
    if problems:
        refused = np.isin(names.codes, list(problems))
        notes.reject(refused, "fragility", lambda row: problems[int(names.codes[row])])
    return named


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
