"""What a building's type implies: its height, its Hazus subclass, its era and its period."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from quakerisk.catalog.screening import CODE_YEAR_BY_TYPE, DEFAULT_CODE_YEAR, benchmark_years
from quakerisk.engine.arrays import Bools, Floats, Ints
from quakerisk.engine.conversion import code_period
from quakerisk.inputs.buildings import Buildings, Labels
from quakerisk.inputs.notes import Notes
from quakerisk.schemas.options import Options
from quakerisk.schemas.vocabulary import SUBCLASSES, SUBCLASSES_OF, TYPE_OF, TYPES

NAMES = tuple(TYPE_OF)  # everything that a candidate can be: a type or a subclass
_DEFAULT_STORIES = 2.0


def by_name(values: list[float] | list[int], otherwise: float) -> Floats:
    """Make a table to index by position, whose last entry serves position -1: not known."""
    return np.array([*values, otherwise])


def _least_stories(name: str) -> float:
    """The fewest storeys that a subclass can have; NaN for a plain type."""
    if name in TYPES:
        return np.nan
    return {"L": _DEFAULT_STORIES, "M": 3 if name == "URMM" else 4, "H": 8}[name[-1]]


_TYPE = np.array([*(TYPES.index(TYPE_OF[name]) for name in NAMES), -1])
_LEAST_STORIES = by_name([_least_stories(name) for name in NAMES], np.nan)
_NAMED_SUBCLASS = np.array([*(-1 if n in TYPES else SUBCLASSES.index(n) for n in NAMES), -1])
_MID_RISE = by_name([3 if name == "URM" else 4 for name in TYPES], 4)
_SUBCLASS = np.array(
    [
        [SUBCLASSES.index(subs[min(height, len(subs) - 1)]) for height in range(3)]
        for subs in SUBCLASSES_OF.values()
    ]
    + [[-1] * 3]
)
_CT = by_name([{"S1": 0.028, "C1": 0.016}.get(name, 0.02) for name in TYPES], 0.02)
_EXPONENT = by_name([{"S1": 0.8, "C1": 0.9}.get(name, 0.75) for name in TYPES], 0.75)


@dataclass(frozen=True)
class Structure:
    """One reading of each building. `type` and `subclass` are positions; -1 is not known."""

    type: Ints
    subclass: Ints
    stories: Floats
    pre_code: Bools
    post_benchmark: Bools


def candidates(types: Labels[str]) -> Ints:
    """Return each row's candidates as positions in NAMES, padded with -1: (rows, most)."""

    def listed(label: str | None) -> list[int]:
        return [NAMES.index(name) for name in (label or "").split("/") if name in TYPE_OF]

    most = max(1, *(len(listed(label)) for label in types.values))
    table: Ints = types.map(lambda label: (listed(label) + [-1] * most)[:most])
    return table


def type_of(names: Ints) -> Ints:
    return _TYPE[names]


def read_structure(buildings: Buildings, names: Ints, options: Options, notes: Notes) -> Structure:
    """Read each building as the candidate `names`."""
    kind, named_subclass = _TYPE[names], _NAMED_SUBCLASS[names]
    no_stories = np.isnan(buildings.stories)
    stories = np.where(
        no_stories, np.fmax(_LEAST_STORIES[names], _DEFAULT_STORIES), buildings.stories
    )
    notes.assume(no_stories & (kind >= 0), "stories_default")
    by_height = _SUBCLASS[kind, (stories >= _MID_RISE[kind]).astype(np.intp) + (stories >= 8)]
    notes.warn((named_subclass >= 0) & (named_subclass != by_height), "subclass_differs")
    subclass = np.where(named_subclass >= 0, named_subclass, by_height)
    return Structure(kind, subclass, stories, *_era(buildings, kind, options, notes))


@cache
def _default_years(family: str) -> tuple[Floats, Floats]:
    code = [CODE_YEAR_BY_TYPE.get(name, DEFAULT_CODE_YEAR) for name in TYPES]
    benchmark = [benchmark_years(family)[name] for name in TYPES]
    return by_name(code, DEFAULT_CODE_YEAR), by_name(benchmark, np.inf)


def _era(buildings: Buildings, kind: Ints, options: Options, notes: Notes) -> tuple[Bools, Bools]:
    code_years, benchmarks = _default_years(options.code_family)
    given = options.benchmark_year
    chosen = dict.fromkeys(TYPES, given) if isinstance(given, int) else given or {}
    given_benchmark = by_name([chosen.get(name, np.nan) for name in TYPES], np.nan)[kind]
    year, typed = buildings.year_built, kind >= 0
    no_year, no_benchmark = np.isnan(year), np.isnan(given_benchmark)
    early = year < (options.code_year or code_years[kind])
    late = year >= np.where(no_benchmark, benchmarks[kind], given_benchmark)

    said_pre, said_post = buildings.pre_code == 1, buildings.post_benchmark == 1
    derive_pre = np.isnan(buildings.pre_code) & ~said_post
    derive_post = np.isnan(buildings.post_benchmark) & ~said_pre
    pre, post = said_pre | (derive_pre & (early | no_year)), said_post | (derive_post & late)
    notes.reject(
        said_pre & said_post,
        "post_benchmark",
        "a building cannot be both pre_code and post_benchmark; set one of them to false",
    )
    notes.reject(
        pre & post,
        "year_built",
        "this year is both pre-code and post-benchmark, because the code year is after the "
        "benchmark year; set the option benchmark_year to match code_year",
    )
    notes.warn(typed & ((said_pre & late) | (said_post & early)), "era_differs")
    notes.assume(typed & no_year & derive_pre & pre, "year_unknown")
    if options.code_year is None:
        notes.assume(typed & derive_pre & ~no_year, "code_year_default")
    notes.assume(
        typed & derive_post & ~no_year & ~pre & no_benchmark,
        "benchmark_year_default",
        family=options.code_family.upper(),
    )
    return pre, post


def building_period(
    buildings: Buildings, structure: Structure, sm1: Floats, rows: Ints, notes: Notes
) -> Floats:
    """Return the period of `rows` in seconds: as given, or else by the code's formula."""
    given, kind = buildings.period[rows], structure.type[rows]
    estimate = code_period(structure.stories[rows], _CT[kind], _EXPONENT[kind], sm1[rows])
    notes.assume(rows[np.isnan(given)], "period_estimated")
    return np.where(np.isnan(given), estimate, given)
