"""The FEMA 154 forms, and the years that date a building's design."""

from functools import cache
from math import inf
from typing import Any

import numpy as np

from quakerisk.catalog.published import numbers, read_table
from quakerisk.engine.arrays import Floats

DEFAULT_CODE_YEAR = 1941
CODE_YEAR_BY_TYPE = {"PC1": 1973}

STANDING = {
    "2015": "Very High, High and Moderately High: two or three independent transcriptions, with "
    "four cells disputed (Very High W1A and W2 basic; Moderately High S5 basic; High C3 moderate "
    "vertical). Moderate and Low: one transcription. Level 2: one image of the form, taken to be "
    "the High form from its caps.",
    "2002": "High: two sources. Moderate and Low: one. A sign error in Low S4 post-benchmark is "
    "corrected; Low and Moderate S5 mid-rise are doubtful.",
}
_TEXT = {"region", "building_type", "group", "item", "applies_to"}


def _records(name: str) -> list[dict[str, Any]]:
    return [
        {key: cell if key in _TEXT else float(cell) if cell else None for key, cell in row.items()}
        for row in read_table(name)
    ]


def level1_rows(edition: str) -> list[dict[str, Any]]:
    """Return a row for each region and type; None is a modifier that does not apply."""
    return _records("p154_2015_level1" if edition == "2015" else "fema154_2002")


def level2_rows() -> list[dict[str, Any]]:
    return _records("p154_2015_level2")


@cache
def region_medians(regions: tuple[str, ...]) -> Floats:
    """Return the Ss and S1, in g, at which FEMA P-155 worked out each form: (2, regions)."""
    rows = {row["region"]: row for row in read_table("p155_region_medians")}
    return np.array([numbers(rows[name], "ss_g", "s1_g") for name in regions]).T


@cache
def benchmark_years(family: str) -> dict[str, float]:
    """Return each type's benchmark year under a code family; infinite where it has none."""
    of_family = {"ibc": (), "ubc": ("UBC", "California"), "boca": ("BOCA_NBC_or_SBC",)}[family]
    rows = read_table("p154_benchmark_years")
    years = {row["building_type"]: inf for row in rows}
    for families in (("IBC", "other_US_states"), of_family):
        years |= {
            row["building_type"]: float(row["benchmark_year"])
            for row in rows
            if row["code_family"] in families and row["benchmark_year"] != "none"
        }
    return years
