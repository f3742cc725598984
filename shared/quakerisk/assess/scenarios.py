"""Damage, loss and casualties of one building at given levels of shaking."""

import numpy as np

from quakerisk.assess.answers import figure
from quakerisk.assess.damage.consequences import CASUALTY_MODELS
from quakerisk.assess.damage.given_shaking import Shaken, damage_at_levels
from quakerisk.assess.one_site import without
from quakerisk.assess.pipeline import Sources, describe, ignoring_unknowns
from quakerisk.errors import InputError
from quakerisk.inputs.buildings import Buildings
from quakerisk.inputs.notes import Notes
from quakerisk.schemas.assessment import Scenario, ScenarioRequest, Scenarios, ScenarioState

# Remarks about screening and annual rates, which a scenario does not compute.
BESIDE_THE_POINT = {
    *("no_coordinates", "outside_hazard_set", "no_building_type", "no_seismicity_region"),
    *("regular_by_default", "code_year_default", "benchmark_year_default", "level2_unavailable"),
    *("modifier_not_applicable", "unknown_type", "no_score"),
}
# Those of them that bear on the collapse fraction of a spectrum.
_ON_THE_FRACTION = {"regular_by_default", "level2_unavailable", "modifier_not_applicable"}


@ignoring_unknowns
def run_scenarios(request: ScenarioRequest, sources: Sources) -> Scenarios:
    notes, buildings = Notes(1), Buildings.from_records([request.building])
    described = describe(buildings, sources, request.options, notes)
    if error := notes.rejection(0, "building"):
        raise error
    if (function := described.selection.functions[0]) is None:
        raise InputError(
            "a scenario needs a fragility: give one, or a building_type that the library "
            f"{request.options.library} holds",
            field="building.building_type",
        )
    shaken = damage_at_levels(described, np.array(request.levels))
    if not shaken.known[0]:
        message = "a margin needs the site's MCE shaking: give lat and lon, or ss and s1"
        raise InputError(message, field="building.lat")
    idle = BESIDE_THE_POINT - _ON_THE_FRACTION if function.spectrum else BESIDE_THE_POINT
    model = int(shaken.casualty_model[0])
    return Scenarios(
        fragility=function.name,
        imt=function.imt,
        direction=function.given.direction,
        casualty_model=CASUALTY_MODELS[model] if model >= 0 else None,
        scenarios=[
            _scenario(level, shaken, index, function.state_names, buildings)
            for index, level in enumerate(request.levels)
        ],
        assumptions=without(notes.assume.of_row(0), idle),
        warnings=without(notes.warn.of_row(0), idle),
        provenance=described.provenance(0),
    )


def _scenario(
    level: float, shaken: Shaken, index: int, names: tuple[str, ...], buildings: Buildings
) -> Scenario:
    worse = [*shaken.states[index].tolist(), 0.0]
    minor, major, deaths = shaken.casualties[index] * buildings.occupants[0]
    ratio, contents = shaken.loss_ratio[index], shaken.contents_ratio[index]
    states = [
        ScenarioState(
            state=name, probability=worse[j], probability_in_state=worse[j] - worse[j + 1]
        )
        for j, name in enumerate(names)
    ]
    return Scenario(
        level=level,
        damage=states or None,
        collapse_probability=figure(shaken.collapse[index]),
        mean_ratio=figure(ratio),
        mean=figure(ratio * buildings.replacement_value[0]),
        mean_contents_ratio=figure(contents),
        mean_contents=figure(contents * buildings.contents_value[0]),
        minor_injuries=figure(minor),
        major_injuries=figure(major),
        deaths=figure(deaths),
    )
