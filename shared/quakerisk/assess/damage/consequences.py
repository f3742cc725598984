"""What each damage state costs, in money and in casualties."""

from dataclasses import dataclass

import numpy as np

from quakerisk.catalog import consequences as catalog
from quakerisk.engine.arrays import Floats, Ints
from quakerisk.engine.fragility import increments
from quakerisk.inputs.buildings import Buildings
from quakerisk.inputs.library import Function
from quakerisk.inputs.notes import Notes
from quakerisk.schemas.vocabulary import OCCUPANCIES, SUBCLASSES

CASUALTY_MODELS = ("hazus", "atc13", "nibs-1995")
NO_COLLAPSE_STATE = (
    "no_collapse_state",
    "The fragility has no collapse state or collapse_fraction, so collapse is null.",
)
CROSSING = (
    "fragilities_cross",
    "The states' curves cross: there, a milder state is raised to the worse one.",
)
ZERO_RATE = ("zero_collapse_rate", "The collapse rate is 0, so it has no risk score.")


@dataclass(frozen=True)
class Consequences:
    """What each state adds to the one before, so that they weigh "this state or worse".

    loss_steps: (OCCUPANCIES, states), as a share of the replacement value.
    casualty_steps: (OCCUPANCIES, 3, states): minor injuries, major injuries, deaths per occupant.
    """

    loss_steps: Floats | None
    casualty_steps: Floats | None
    casualty_model: str


def consequences_of(function: Function, subclass: int, model: str | None) -> Consequences:
    ratios, rates = function.loss_ratios, None
    model = model or function.given.casualty_model or ("hazus" if ratios is None else "atc13")
    if model == "atc13":
        rates = None if ratios is None else catalog.atc13_casualty_rates(ratios)
    elif subclass >= 0 and len(function.state_names) == len(catalog.DAMAGE_STATES):
        name, fraction = SUBCLASSES[subclass], function.collapse_fraction
        if model == "hazus":
            share = catalog.collapse_fractions()[name] if fraction is None else fraction
            by_state = catalog.hazus_casualty_rates(name, share)
        else:
            by_state = catalog.nibs_casualty_rates(name)
        rates = np.tile(by_state, (len(OCCUPANCIES), 1, 1))
    return Consequences(
        None if ratios is None else increments(ratios),
        None if rates is None else increments(rates),
        model,
    )


def note_consequences(
    buildings: Buildings,
    function: Function,
    consequences: Consequences,
    chosen_model: str | None,
    rows: Ints,
    notes: Notes,
) -> None:
    """Say what a fragility cannot give for `rows`, and what it takes for granted."""
    model = consequences.casualty_model
    if function.collapse_fraction is None:
        notes.warn(rows, *NO_COLLAPSE_STATE)
    if not function.state_names:
        notes.warn(rows, "no_damage_states", "The function gives mean damage, so damage is null.")
    if function.crosses:
        notes.warn(rows, *CROSSING)
    if consequences.loss_steps is None:
        message = "The fragility has no loss ratios, so loss and retrofit are null."
        notes.warn(rows, "no_loss_ratios", message)
    else:
        message = "With no replacement_value, loss is given as a ratio only."
        notes.warn(rows[np.isnan(buildings.replacement_value[rows])], "no_value", message)
    if consequences.casualty_steps is None:
        notes.warn(
            rows,
            "no_casualty_rates",
            "Casualties are null: the models hazus and nibs-1995 need four damage states and a "
            "building type, and atc13 needs loss ratios.",
        )
        return
    message = "With no occupants, only the individual risk is given."
    notes.warn(rows[np.isnan(buildings.occupants[rows])], "no_occupants", message)
    if not chosen_model and not function.given.casualty_model:
        message = f"The fragility names no casualty model: {model} is used."
        notes.assume(rows, f"casualty_model_{model}", message)
    if model == "nibs-1995":
        message = "nibs-1995 is a draft that the Portland study, its source, rejected."
        notes.warn(rows, "draft_casualty_model", message)
