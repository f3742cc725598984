"""Notes on fragilities, loss and casualties."""

from quakerisk.notes.entry import ACT, RECORD, assumption, warning

NOTES = (
    assumption(
        "atc_model_default",
        RECORD,
        "Of the library's models for this type, atc13 is used; name a fragility for another.",
    ),
    assumption(
        "casualty_model_atc13", RECORD, "The fragility names no casualty model: atc13 is used."
    ),
    assumption(
        "casualty_model_hazus", RECORD, "The fragility names no casualty model: hazus is used."
    ),
    assumption(
        "code_level_default",
        RECORD,
        "No code_level was given: it follows from the year and the seismicity region, an unknown "
        "year counting as before 1941.",
    ),
    assumption(
        "code_level_lowered",
        RECORD,
        "The library lacks this code level for the type: the highest one below it is used.",
    ),
    assumption(
        "code_level_without_region",
        RECORD,
        "With no seismicity region, the code level is that of a low one: the weakest.",
    ),
    assumption(
        "occupancy_default",
        RECORD,
        "No occupancy was given: it is RES1 for W1, RES2 for MH and COM1 for the rest.",
    ),
    assumption(
        "other_height",
        RECORD,
        "The library has this type at another height only, and that function is used.",
    ),
    assumption("w1a_uses_w2", RECORD, "W1A takes W2's fragility."),
    warning(
        "code_level_differs",
        ACT,
        "The building is screened as pre-code, but its year gives its fragility a higher code "
        "level; set pre_code or code_level to choose.",
    ),
    warning(
        "draft_casualty_model",
        ACT,
        "nibs-1995 is a draft that the Portland study, its source, rejected.",
    ),
    warning(
        "estimates_differ",
        RECORD,
        "The screening score and the fragility give collapse rates more than tenfold apart. They "
        "are separate estimates; governing_collapse_rate is the higher.",
    ),
    warning(
        "fragilities_cross",
        RECORD,
        "The states' curves cross: there, a milder state is raised to the worse one.",
        of_library="The states' curves cross in {functions}. Where they do, a milder state is "
        "raised to the worse one.",
    ),
    warning(
        "fragility_without_mce",
        ACT,
        "This fragility needs the site's MCE shaking, which could not be computed.",
    ),
    warning(
        "hazus_outside_west",
        RECORD,
        "Hazus's PGA fragilities assume western US shaking, and this site is east of 100° W.",
    ),
    warning(
        "irregular_building",
        ACT,
        "The building is irregular, and a class's fragility knows nothing of that: collapse, loss "
        "and casualties may be understated. The screening score does count it.",
    ),
    warning(
        "no_casualty_rates",
        RECORD,
        "Casualties are null: the models hazus and nibs-1995 need four damage states and a "
        "building type, and atc13 needs loss ratios.",
    ),
    warning(
        "no_collapse_score",
        RECORD,
        "The collapse score is null: MCE shaking could not be had, or causes no collapse at all.",
    ),
    warning(
        "no_collapse_state",
        ACT,
        "The fragility has no collapse state or collapse_fraction, so collapse is null.",
    ),
    warning("no_damage_states", RECORD, "The function gives mean damage, so damage is null."),
    warning(
        "no_fragility",
        ACT,
        "With no known building_type and no fragility there is no curve, so collapse, damage, "
        "loss, casualties and retrofit are null.",
    ),
    warning(
        "no_loss_ratios", ACT, "The fragility has no loss ratios, so loss and retrofit are null."
    ),
    warning("no_occupants", ACT, "With no occupants, only the individual risk is given."),
    warning("no_value", ACT, "With no replacement_value, loss is given as a ratio only."),
    warning(
        "portland_duration",
        RECORD,
        "Portland's curves were made for PGA adjusted for duration, and this PGA is not adjusted.",
    ),
    warning(
        "return_period_before_curve",
        RECORD,
        "A return period is more frequent than the hazard curve's first point: it has no "
        "intensity, and causes no loss.",
    ),
    warning(
        "return_period_beyond_curve",
        RECORD,
        "A return period lies beyond the hazard curve's last point: its loss is null.",
    ),
    warning(
        "type_not_in_library",
        ACT,
        "The library {library} has no function for {type}, so collapse, damage, loss, casualties "
        "and retrofit are null.",
    ),
    warning("zero_collapse_rate", RECORD, "The collapse rate is 0, so it has no risk score."),
)
