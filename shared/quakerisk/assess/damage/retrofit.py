"""Whether a typical retrofit pays: its cost, and the present value of what it avoids."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from quakerisk.assess.damage.figures import Damage
from quakerisk.assess.damage.selection import Selection, type_of_subclass
from quakerisk.assess.screening.structure import Structure
from quakerisk.catalog.consequences import CASUALTY_VALUES_1995, retrofit_cost_parts
from quakerisk.engine import retrofit as engine
from quakerisk.engine.arrays import Bools, Floats
from quakerisk.inputs.buildings import Buildings
from quakerisk.inputs.notes import Notes
from quakerisk.schemas.options import RetrofitOptions
from quakerisk.schemas.vocabulary import OCCUPANCIES, SUBCLASSES

_HOUSE = SUBCLASSES.index("W1")


@dataclass(frozen=True)
class Retrofit:
    present: Bools
    cost: Floats
    benefits: dict[str, Floats]
    benefit_cost_ratio: Floats
    life_safety_ratio: Floats
    break_even_occupants: Floats


@cache
def typical_costs() -> Floats:
    """Return 1995 dollars per ft²: (SUBCLASSES and one for not known, OCCUPANCIES, four sizes)."""

    def costs(subclass: int, occupancy: str) -> Floats:
        structural, finishing, moving = retrofit_cost_parts(type_of_subclass(subclass), occupancy)
        return engine.cost_per_square_foot(structural, finishing, moving)

    classes = (*range(len(SUBCLASSES)), -1)
    return np.array([[costs(subclass, use) for use in OCCUPANCIES] for subclass in classes])


def _zero_if_unknown(values: Floats) -> Floats:
    return np.where(np.isnan(values), 0.0, values)


def _cost(buildings: Buildings, selection: Selection, options: RetrofitOptions) -> Floats:
    unit_cost: float | Floats | None = options.cost_per_square_foot
    if unit_cost is None:
        one_building = buildings.floor_area / np.where(buildings.count > 0, buildings.count, 1.0)
        size = engine.SIZE_BOUNDS.searchsorted(one_building, side="right")
        typical = typical_costs()[selection.subclass, selection.occupancy, size]
        unit_cost = typical * options.price_index
    given = buildings.retrofit_cost
    return np.where(np.isnan(given), unit_cost * buildings.floor_area, given)


def _casualty_values(options: RetrofitOptions) -> list[float]:
    chosen = (options.minor_injury_value, options.major_injury_value, options.death_value)
    return [
        default * options.price_index if given is None else given
        for given, default in zip(chosen, CASUALTY_VALUES_1995, strict=True)
    ]


def assess_retrofit(
    buildings: Buildings,
    structure: Structure,
    selection: Selection,
    damage: Damage,
    options: RetrofitOptions,
    notes: Notes,
) -> Retrofit:
    cost, no_own_cost = _cost(buildings, selection, options), np.isnan(buildings.retrofit_cost)
    worth = engine.present_value(options.discount_rate, options.life_years)
    avoided = engine.CASUALTIES_AVOIDED * _casualty_values(options)
    per_occupant = worth * np.vecdot(damage.casualties, avoided)
    benefits = {
        "casualties": per_occupant * buildings.occupants,
        "building": worth * damage.avoided_ratio * buildings.replacement_value,
        "contents": _zero_if_unknown(
            worth * damage.avoided_contents_ratio * buildings.contents_value
        ),
        "loss_of_use": _zero_if_unknown(
            worth * damage.avoided_days * buildings.loss_of_use_per_day
        ),
    }
    no_lives, no_building = np.isnan(benefits["casualties"]), np.isnan(benefits["building"])
    others = _zero_if_unknown(benefits["building"]) + benefits["contents"] + benefits["loss_of_use"]
    valued = ~no_lives | ~no_building | (others > 0)
    benefits["total"] = np.where(valued, _zero_if_unknown(benefits["casualties"]) + others, np.nan)

    possible = ~np.isnan(damage.avoided_ratio)
    present = possible & (cost > 0)
    notes.warn(~np.isnan(damage.annual_ratio) & ~possible, "retrofit_unavailable")
    notes.warn(possible & ~present, "no_retrofit_cost")
    _note(buildings, damage, options, present, no_own_cost, notes)
    typical = present & no_own_cost & (options.cost_per_square_foot is None)
    notes.warn(typical & (selection.subclass == _HOUSE), "typical_cost_for_house")
    notes.warn(present & no_lives, "benefit_without_casualties")
    notes.warn(present & no_building, "benefit_without_building")
    notes.warn(present & structure.post_benchmark, "retrofit_post_benchmark")
    notes.warn(present & (per_occupant == 0) & (cost > others), "no_break_even")
    break_even = np.where(cost > others, (cost - others) / per_occupant, 0.0)
    ratio, life_safety = benefits["total"] / cost, benefits["casualties"] / cost
    return Retrofit(present, cost, benefits, ratio, life_safety, break_even)


def _note(
    buildings: Buildings,
    damage: Damage,
    options: RetrofitOptions,
    present: Bools,
    no_own_cost: Bools,
    notes: Notes,
) -> None:
    if options.cost_per_square_foot is None:
        notes.assume(
            present & no_own_cost, "typical_retrofit_cost", price_index=options.price_index
        )
    if None in (options.minor_injury_value, options.major_injury_value, options.death_value):
        notes.assume(present, "casualty_values_default", price_index=options.price_index)
    notes.assume(present & np.isnan(buildings.contents_value), "no_contents_value")
    no_use = np.isnan(buildings.loss_of_use_per_day)
    notes.assume(present & no_use, "no_loss_of_use")
    notes.warn(present & ~no_use & np.isnan(damage.avoided_days), "days_do_not_fit_states")
    days = ", ".join(f"{figure:g}" for figure in options.days_out_of_use)
    if "days_out_of_use" not in options.model_fields_set:
        notes.assume(present & ~no_use, "days_out_of_use_default", days=days)
