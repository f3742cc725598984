"""Whether a typical retrofit pays: its cost, and the present value of what it avoids."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from quakerisk.assess.damage.annual import Damage
from quakerisk.assess.damage.selection import Selection, type_of_subclass
from quakerisk.assess.screening.structure import Structure
from quakerisk.catalog.consequences import CASUALTY_VALUES_1995, retrofit_cost_parts
from quakerisk.engine import retrofit as engine
from quakerisk.engine.arrays import Bools, Floats
from quakerisk.inputs.buildings import Buildings
from quakerisk.inputs.notes import Notes
from quakerisk.schemas.options import RetrofitOptions
from quakerisk.schemas.vocabulary import OCCUPANCIES, SUBCLASSES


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


def assess_retrofit(
    buildings: Buildings,
    structure: Structure,
    selection: Selection,
    damage: Damage,
    options: RetrofitOptions,
    notes: Notes,
) -> Retrofit:
    unit_cost: float | Floats | None = options.cost_per_square_foot
    if unit_cost is None:
        one_building = buildings.floor_area / np.where(buildings.count > 0, buildings.count, 1.0)
        size = engine.SIZE_BOUNDS.searchsorted(one_building, side="right")
        typical = typical_costs()[selection.subclass, selection.occupancy, size]
        unit_cost = typical * options.price_index
    no_own_cost = np.isnan(buildings.retrofit_cost)
    cost = np.where(no_own_cost, unit_cost * buildings.floor_area, buildings.retrofit_cost)

    own = (options.minor_injury_value, options.major_injury_value, options.death_value)
    values = [
        default * options.price_index if given is None else given
        for given, default in zip(own, CASUALTY_VALUES_1995, strict=True)
    ]
    worth = engine.present_value(options.discount_rate, options.life_years)
    per_occupant = worth * np.vecdot(damage.casualties, engine.CASUALTIES_AVOIDED * values)
    benefits = {
        "casualties": per_occupant * buildings.occupants,
        "building": worth * damage.avoided_ratio * buildings.replacement_value,
        "contents": _zero_if_unknown(worth * damage.avoided_ratio * buildings.contents_value),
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
    notes.warn(
        ~np.isnan(damage.annual_ratio) & ~possible,
        "retrofit_unavailable",
        "Retrofit is null: the share of damage that it avoids is published by building type and "
        "PGA, so it needs a type, and a fragility on PGA.",
    )
    notes.warn(
        possible & ~present,
        "no_retrofit_cost",
        "Retrofit is null for want of a cost above 0: give retrofit_cost, or floor_area for a "
        "typical one (MH has none).",
    )
    _note(buildings, damage, options, present, no_own_cost, notes)
    message = "With no occupants or casualty rates, the retrofit's ratio leaves out lives saved."
    notes.warn(present & no_lives, "benefit_without_casualties", message)
    message = "With no replacement_value, the retrofit's ratio leaves out the repairs avoided."
    notes.warn(present & no_building, "benefit_without_building", message)
    message = "The building is post-benchmark: a typical retrofit would help far less than shown."
    notes.warn(present & structure.post_benchmark, "retrofit_post_benchmark", message)
    message = "No occupancy makes the retrofit pay, since no value of casualties is avoided."
    notes.warn(present & (per_occupant == 0) & (cost > others), "no_break_even", message)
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
    prices = f"in 1995 US dollars times a price_index of {options.price_index:g}"
    if options.cost_per_square_foot is None:
        message = f"No retrofit_cost was given: it is typical of the type, size and use, {prices}."
        notes.assume(present & no_own_cost, "typical_retrofit_cost", message)
    if None in (options.minor_injury_value, options.major_injury_value, options.death_value):
        notes.assume(
            present,
            "casualty_values_default",
            "Where not given, a death is valued at 2,200,000, a major injury at 12,500 and a minor "
            f"one at 1,250, {prices}.",
        )
    message = "No contents_value was given: contents add no benefit."
    notes.assume(present & np.isnan(buildings.contents_value), "no_contents_value", message)
    no_use = np.isnan(buildings.loss_of_use_per_day)
    message = "No loss_of_use_per_day was given: staying in use adds no benefit."
    notes.assume(present & no_use, "no_loss_of_use", message)
    notes.warn(
        present & ~no_use & np.isnan(damage.avoided_days),
        "days_do_not_fit_states",
        "Staying in use adds no benefit: days_out_of_use needs one figure for each damage state.",
    )
    days = ", ".join(f"{figure:g}" for figure in options.days_out_of_use)
    if "days_out_of_use" not in options.model_fields_set:
        message = f"The damage states put the building out of use for {days} days."
        notes.assume(present & ~no_use, "days_out_of_use_default", message)
