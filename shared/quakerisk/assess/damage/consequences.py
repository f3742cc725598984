"""What each damage state costs, in money and in casualties."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from quakerisk.catalog import consequences as catalog
from quakerisk.engine.arrays import Floats, Ints
from quakerisk.engine.fragility import increments
from quakerisk.inputs.buildings import Buildings
from quakerisk.inputs.library import Function
from quakerisk.inputs.notes import Notes
from quakerisk.notes import pair
from quakerisk.schemas.vocabulary import OCCUPANCIES, SUBCLASSES

CASUALTY_MODELS = ("hazus", "atc13", "nibs-1995")
NO_COLLAPSE_STATE = pair("no_collapse_state")
CROSSING = pair("fragilities_cross")
ZERO_RATE = pair("zero_collapse_rate")


@dataclass(frozen=True)
class Consequences:
    """What each state adds to the one before, so that they weigh "this state or worse".

    loss_steps: (OCCUPANCIES, states), as a share of the replacement value.
    casualty_steps: (OCCUPANCIES, 3, states): minor injuries, major injuries, deaths per occupant.
    per_collapse: (3,): what a collapse adds to those of the last state, in a model that says.
    """

    loss_steps: Floats | None
    casualty_steps: Floats | None
    casualty_model: str
    per_collapse: Floats | None = None


def consequences_of(function: Function, subclass: int, model: str | None) -> Consequences:
    ratios, rates, per_collapse = function.loss_ratios, None, None
    model = model or function.given.casualty_model or ("hazus" if ratios is None else "atc13")
    if model == "atc13":
        rates = None if ratios is None else catalog.atc13_casualty_rates(ratios)
    elif subclass >= 0 and len(function.state_names) == len(catalog.DAMAGE_STATES):
        name, fraction = SUBCLASSES[subclass], function.collapse_fraction
        if model == "hazus":
            share = catalog.collapse_fractions()[name] if fraction is None else fraction
            by_state = catalog.hazus_casualty_rates(name, share)
            standing, fallen = (catalog.hazus_casualty_rates(name, end)[:, -1] for end in (0, 1))
            per_collapse = fallen - standing
        else:
            by_state = catalog.nibs_casualty_rates(name)
        rates = np.tile(by_state, (len(OCCUPANCIES), 1, 1))
    return Consequences(
        None if ratios is None else increments(ratios),
        None if rates is None else increments(rates),
        model,
        per_collapse,
    )


def shape_of(function: Function, consequences: Consequences) -> Hashable:
    """Return all that `note_consequences` looks at in a fragility."""
    return (
        len(function.state_names),
        function.crosses,
        function.spectrum is None,
        function.collapse_fraction is None,
        function.given.casualty_model,
        consequences.casualty_model,
        consequences.loss_steps is None,
        consequences.casualty_steps is None,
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
        notes.warn(rows, "no_damage_states")
    if function.crosses:
        notes.warn(rows, *CROSSING)
    if consequences.loss_steps is None:
        notes.warn(rows, "no_loss_ratios")
    else:
        notes.warn(rows[np.isnan(buildings.replacement_value[rows])], "no_value")
        if not function.spectrum:
            notes.assume(rows[~np.isnan(buildings.contents_value[rows])], "contents_as_building")
    if consequences.casualty_steps is None:
        notes.warn(rows, "no_casualty_rates")
        return
    notes.warn(rows[np.isnan(buildings.occupants[rows])], "no_occupants")
    if not chosen_model and not function.given.casualty_model:
        notes.assume(rows, f"casualty_model_{model}")
    if model == "nibs-1995":
        notes.warn(rows, "draft_casualty_model")
