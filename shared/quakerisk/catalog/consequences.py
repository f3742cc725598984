"""Repair ratios, casualty rates, and the costs and effects of a retrofit."""

from functools import cache

import numpy as np

from quakerisk.catalog.published import column, numbers, read_table
from quakerisk.engine.arrays import Floats

DAMAGE_STATES = ("slight", "moderate", "extensive", "complete")
CASUALTY_VALUES_1995 = (1_250.0, 12_500.0, 2_200_000.0)  # minor injury, major injury, death

_INSTITUTIONAL = ("GOV", "EDU", "REL", "COM6", "RES5", "RES6")
_INDUSTRIAL = ("IND", "AGR", "COM2")
_CHEAP_TO_RELOCATE = 3  # the cost group of PC1 and RM1
# Severity 1 is a minor injury, 2 and 3 are major, 4 is a death.
_SEVERITIES = np.array([[1, 0, 0, 0], [0, 1, 1, 0], [0, 0, 0, 1]])


@cache
def repair_ratios(occupancies: tuple[str, ...]) -> Floats:
    """Return Hazus's loss ratio of each state: (occupancies, states)."""
    rows = {row["occupancy"]: row for row in read_table("hazus_repair_ratios")}
    return np.array([numbers(rows[name], *DAMAGE_STATES) for name in occupancies])


@cache
def repair_ratios_of_part(part: str, occupancies: tuple[str, ...]) -> Floats:
    """Like `repair_ratios`, for one of a building's three parts, or for its "contents"."""
    rows = {r["occupancy"]: r for r in read_table("hazus_repair_by_part") if r["part"] == part}
    return np.array([numbers(rows[name], *DAMAGE_STATES) for name in occupancies])


@cache
def collapse_fractions() -> dict[str, float]:
    rows = read_table("hazus_collapse_fraction")
    return {row["building_type"]: float(row["fraction"]) for row in rows}


@cache
def _atc13() -> tuple[Floats, Floats]:
    table, kinds = "atc13_casualty_rates", ("minor", "major", "deaths")
    rates = np.array([column(table, f"{kind}_per_1000") for kind in kinds])
    return column(table, "damage_percent") / 100, rates / 1000


def atc13_knots() -> Floats:
    """Return the loss ratios, from 0 to 1, between which ATC-13's casualty rates are linear."""
    return _atc13()[0]


def atc13_casualty_rates(loss_ratios: Floats) -> Floats:
    """Return minor injuries, major injuries and deaths per occupant, as the last axis but one."""
    knots, rates = _atc13()
    return np.stack([np.interp(loss_ratios, knots, kind) for kind in rates], axis=-2)


def _by_state(table: str, subclass: str, columns: list[str], worst_share: float) -> Floats:
    rows = [row for row in read_table(table) if row["building_type"] == subclass]
    *milder, complete, worst = (_SEVERITIES @ numbers(row, *columns) for row in rows)
    # A type in which nobody is trapped has no rates for the trapped.
    last = (1 - worst_share) * complete + worst_share * worst if worst_share else complete
    return np.array([*milder, last]).T


def hazus_casualty_rates(subclass: str, collapse_fraction: float) -> Floats:
    """Return casualties per occupant: (minor, major and deaths; the four states)."""
    columns = [f"severity{level}_pct" for level in range(1, 5)]
    return _by_state("hazus_casualty_rates", subclass, columns, collapse_fraction) / 100


def nibs_casualty_rates(subclass: str) -> Floats:
    """Return the 1995 NIBS draft's rates, shaped like `hazus_casualty_rates`."""
    trapped = next(row for row in read_table("nibs_entrapment") if row["building_type"] == subclass)
    columns = [f"severity_{level}" for level in range(1, 5)]
    return _by_state("nibs_casualty_rates", subclass, columns, float(trapped["entrapped_fraction"]))


@cache
def retrofit_effectiveness(subclass: str) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Return PGA levels in g, and the share of damage that a retrofit avoids from each upward."""
    row = next(r for r in read_table("retrofit_effectiveness") if r["building_type"] == subclass)
    bands = [heading for heading in row if heading.startswith("pga_")]
    return tuple(float(band[4:]) for band in bands), tuple(float(row[band]) for band in bands)


def retrofit_cost_parts(building_type: str, occupancy: str) -> tuple[Floats, float, float]:
    """Return 1995 dollars per ft²: structural work in each of four sizes, finishing, relocation.

    The structural cost is NaN for a type that has no typical cost.
    """
    structural, group = np.full(4, np.nan), 0
    for row in read_table("retrofit_structural_cost"):
        if building_type in row["building_types"].split():
            structural = numbers(row, "small", "medium", "large", "very_large")
            group = int(row["cost_group"])
    industrial = occupancy.startswith(_INDUSTRIAL)
    finishing = 1 + 2 if industrial else 4 + 4 if occupancy.startswith(_INSTITUTIONAL) else 3 + 3
    return structural, finishing, 1.5 if industrial or group == _CHEAP_TO_RELOCATE else 9.0
