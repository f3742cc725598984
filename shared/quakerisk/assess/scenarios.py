"""Damage, loss and casualties of one building at given levels of shaking."""

import numpy as np

from quakerisk.assess.answers import figure
from quakerisk.assess.damage.consequences import consequences_of, note_consequences
from quakerisk.assess.damage.selection import OCCUPANCY_DEFAULT
from quakerisk.assess.one_site import ROW, without
from quakerisk.assess.pipeline import Described, Sources, describe, ignoring_unknowns
from quakerisk.assess.screening.structure import building_period
from quakerisk.engine.arrays import unknown
from quakerisk.errors import InputError
from quakerisk.inputs.buildings import Buildings
from quakerisk.inputs.library import Function
from quakerisk.inputs.notes import Notes
from quakerisk.schemas.assessment import Scenario, ScenarioRequest, Scenarios, ScenarioState
from quakerisk.schemas.vocabulary import period_of

# Remarks about screening and annual rates, which a scenario does not compute.
_BESIDE_THE_POINT = {
    *("no_coordinates", "outside_hazard_set", "no_building_type", "no_seismicity_region"),
    *("regular_by_default", "code_year_default", "benchmark_year_default", "level2_unavailable"),
    *("modifier_not_applicable", "unknown_type", "no_score"),
}


@ignoring_unknowns
def run_scenarios(request: ScenarioRequest, sources: Sources) -> Scenarios:
    notes, buildings = Notes(1), Buildings.from_records([request.building])
    described = describe(buildings, sources, request.options, notes)
    if error := notes.rejection(0, "building"):
        raise error
    function, selection = described.selection.functions[0], described.selection
    if function is None:
        raise InputError(
            "a scenario needs a fragility: give one, or a building_type that the library "
            f"{request.options.library} holds",
            field="building.building_type",
        )
    model = request.options.casualty_model
    consequences = consequences_of(function, int(selection.subclass[0]), model)
    note_consequences(buildings, function, consequences, model, ROW, notes)
    if function.given.loss_model and not request.building.occupancy:
        notes.assume(ROW, *OCCUPANCY_DEFAULT)

    levels = np.array(request.levels)
    worse = function.states(np.log(levels / _unit(described, function)))
    worse[levels == 0] = 0.0
    within = worse - np.pad(worse[:, 1:], ((0, 0), (0, 1)))
    use, loss, hurt = selection.occupancy[0], consequences.loss_steps, consequences.casualty_steps
    ratios = unknown(len(levels)) if loss is None else worse @ loss[use]
    casualties = unknown(len(levels), 3) if hurt is None else worse @ hurt[use].T
    casualties *= buildings.occupants[0]
    fraction = np.nan if function.collapse_fraction is None else function.collapse_fraction
    scenarios = [
        Scenario(
            level=level,
            damage=[
                ScenarioState(
                    state=name, probability=worse[i, j], probability_in_state=within[i, j]
                )
                for j, name in enumerate(function.state_names)
            ]
            or None,
            collapse_probability=figure(fraction * worse[i, -1]),
            mean_ratio=figure(ratios[i]),
            mean=figure(ratios[i] * buildings.replacement_value[0]),
            minor_injuries=figure(casualties[i, 0]),
            major_injuries=figure(casualties[i, 1]),
            deaths=figure(casualties[i, 2]),
        )
        for i, level in enumerate(request.levels)
    ]
    return Scenarios(
        fragility=function.name,
        imt=function.imt,
        direction=function.given.direction,
        casualty_model=None if hurt is None else consequences.casualty_model,
        scenarios=scenarios,
        assumptions=without(notes.assume.of_row(0), _BESIDE_THE_POINT),
        warnings=without(notes.warn.of_row(0), _BESIDE_THE_POINT),
        provenance=described.provenance(0),
    )


def _unit(described: Described, function: Function) -> float:
    """Return the shaking that a function's level of 1 stands for: the site's MCE for a margin."""
    if not function.is_margin:
        return 1.0
    site, structure = described.site, described.screening.structure
    period = period_of(function.imt) or building_period(
        described.buildings, structure, site.sm1, ROW, described.notes
    )
    mce = float(site.mce(ROW, period)[0])
    if not mce > 0:
        message = "a margin needs the site's MCE shaking: give lat and lon, or ss and s1"
        raise InputError(message, field="building.lat")
    return mce
