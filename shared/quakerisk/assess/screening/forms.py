"""Screening forms as arrays: the built-in ones, overlaid with a caller's own."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np

from quakerisk.catalog import screening as catalog
from quakerisk.catalog.consequences import DAMAGE_STATES
from quakerisk.catalog.published import read_table
from quakerisk.engine.arrays import Bools, Floats, Ints
from quakerisk.schemas.forms import CAPS, BuildingType, Level2Row, OwnForm, ScreeningForm
from quakerisk.schemas.vocabulary import REGIONS, SUBCLASSES_OF, TYPES

LEVEL2_GROUPS = ("vertical", "plan", "pounding", "other", "vertical_soft_storey_max_one")
_SHARED = ("plan_irregularity", "pre_code", "post_benchmark")
MODIFIERS = {
    "2015": (
        *("severe_vertical", "moderate_vertical", *_SHARED),
        *("soil_ab", "soil_e_1_3", "soil_e_over_3"),
    ),
    "2002": (
        *("mid_rise", "high_rise", "vertical_irregularity", *_SHARED),
        *("soil_c", "soil_d", "soil_e"),
    ),
}


@dataclass(frozen=True)
class Level2Form:
    """One region's findings. `allowed` is (TYPES and one for not known, findings)."""

    items: tuple[str, ...]
    tenths: Floats
    group: Ints
    allowed: Bools
    caps: Floats


@dataclass(frozen=True)
class Form:
    """`level1` is in tenths: (REGIONS, TYPES, basic + minimum + modifiers), NaN where empty.

    The first two axes have one more entry, all NaN, for position -1. `own` lists the regions whose
    Level 1 figures are the caller's.
    """

    modifiers: tuple[str, ...]
    level1: Floats
    level2: Mapping[int, Level2Form]
    own: tuple[int, ...] = ()

    @cached_property
    def level1_with_zeros(self) -> Floats:
        """`level1`, with 0 for a modifier that does not apply."""
        return np.concatenate([self.level1[..., :2], np.nan_to_num(self.level1[..., 2:])], axis=-1)


def _level1(rows: Iterable[Mapping[str, Any]], modifiers: tuple[str, ...]) -> Floats:
    columns = ("basic_score", "minimum_score", *modifiers)
    table = np.full((len(REGIONS) + 1, len(TYPES) + 1, len(columns)), np.nan)
    for row in rows:
        place = REGIONS.index(row["region"]), TYPES.index(row["building_type"])
        table[place] = np.array([row.get(name) for name in columns], np.float64)
    return np.asarray(np.rint(table * 10))


def _level2(rows: list[Level2Row]) -> dict[int, Level2Form]:
    forms = {}
    for region in {row.region for row in rows}:
        of_region = [row for row in rows if row.region == region]
        items = [row for row in of_region if row.group != "cap"]
        caps = {row.item: row.value for row in of_region if row.group == "cap"}
        forms[REGIONS.index(region)] = Level2Form(
            tuple(row.item for row in items),
            np.rint([row.value * 10 for row in items]),
            np.array([LEVEL2_GROUPS.index(row.group) for row in items], np.intp),
            np.array(
                [[name in row.applies_to for row in items] for name in (*TYPES, "")], np.bool_
            ),
            np.rint([caps.get(name, -np.inf) * 10 for name in CAPS]),
        )
    return forms


def _built_in_level2() -> list[Level2Row]:
    return [Level2Row.model_validate(row) for row in catalog.level2_rows()]


@cache
def _built_in(edition: str) -> Form:
    level1 = _level1(catalog.level1_rows(edition), MODIFIERS[edition])
    if edition == "2002":
        level1[:, TYPES.index("W1A")] = level1[:, TYPES.index("W2")]
    return Form(MODIFIERS[edition], level1, _level2(_built_in_level2() * (edition == "2015")))


def form_for(edition: str, own: OwnForm | None) -> Form:
    ours = _built_in(edition)
    if own is None:
        return ours
    regions = sorted({REGIONS.index(row.region) for row in own.level1})
    level1 = ours.level1.copy()
    level1[regions] = _level1((row.model_dump() for row in own.level1), ours.modifiers)[regions]
    # Our Level 2 figures belong to our Level 1, and are never added to someone else's.
    kept = {region: form for region, form in ours.level2.items() if region not in regions}
    return Form(ours.modifiers, level1, kept | _level2(own.level2), tuple(regions))


@cache
def published_forms() -> list[ScreeningForm]:
    forms = []
    for edition in MODIFIERS:
        rows, findings = catalog.level1_rows(edition), _built_in_level2() * (edition == "2015")
        for region in dict.fromkeys(row["region"] for row in rows):
            form = {
                "edition": edition,
                "region": region,
                "level1": [row for row in rows if row["region"] == region],
                "level2": [row for row in findings if row.region == region] or None,
                "standing": catalog.STANDING[edition],
            }
            forms.append(ScreeningForm.model_validate(form))
    return forms


@cache
def building_types() -> list[BuildingType]:
    return [
        BuildingType(
            building_type=row["building_type"],
            description=row["description"],
            subclasses=list(SUBCLASSES_OF[row["building_type"]]),
            damage_states={state: row[state] for state in DAMAGE_STATES},
        )
        for row in read_table("building_types")
    ]
