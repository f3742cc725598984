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
        "code_level_raised",
        RECORD,
        "The building is post-benchmark, so its code level is one above that of its year and "
        "region.",
    ),
    assumption(
        "code_level_without_region",
        RECORD,
        "With no seismicity region, the code level is that of a low one: the weakest.",
    ),
    assumption(
        "contents_as_building",
        RECORD,
        "The fragility says nothing of contents, so they suffer the building's loss ratio. The "
        "library hazus-spectrum gives them their own, which is usually lower.",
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
    assumption(
        "period_from_two_motions",
        RECORD,
        "The shaking is given at 0.3 s and 1 s, so Sa(T) = min(Sa(0.3), Sa(1)/T).",
    ),
    assumption(
        "spectrum_at_0p2",
        RECORD,
        "The hazard has no SA(0.3) curve, so SA(0.2) stands for it. That overstates low "
        "buildings' loss in the eastern US.",
    ),
    assumption(
        "spectrum_from_pga",
        RECORD,
        "The shaking is not known both at a short period and at 1 s, so Sa(0.3) is taken as 2.5 "
        "times the PGA and Sa(1.0) as 1.5 times. That is harsh for small or near earthquakes.",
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
        "hazus_beta_not_used",
        ACT,
        "The option hazus_beta changed nothing: it is for the library hazus, and this fragility "
        "is not from there.",
    ),
    warning(
        "hazus_scatter_not_used",
        ACT,
        "The option hazus_scatter changed nothing: it is for a capacity spectrum, as in the "
        "library hazus-spectrum, and this fragility has none.",
    ),
    warning(
        "hazus_outside_west",
        RECORD,
        "Hazus's PGA fragilities assume western US shaking, and this site is east of 100° W.",
    ),
    warning(
        "irregular_building",
        RECORD,
        "The building is irregular, and a class's fragility knows nothing of that: collapse, loss "
        "and casualties may be understated. A screening score does count it.",
        counted="The building is irregular. Its collapse counts that as its score does, and so do "
        "casualties by the hazus model. Repair costs do not, so its loss may be understated.",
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
        "no_intensity",
        RECORD,
        "The hazard has no PGA curve, so mce_intensity and each intensity are null.",
    ),
    warning(
        "no_loss_ratios", ACT, "The fragility has no loss ratios, so loss and retrofit are null."
    ),
    warning(
        "no_occupants",
        ACT,
        "With no occupants, only the individual risk is given, and a retrofit's ratio leaves out "
        "lives saved.",
        of_earthquake="With no occupants, deaths and injuries are null.",
    ),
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
        "shaking_lacks_measure",
        ACT,
        "The shaking is not given here in the measure that this fragility needs, so damage, loss "
        "and casualties are null.",
    ),
    warning(
        "type_not_in_library",
        ACT,
        "The library {library} has no function for {type}, so collapse, damage, loss, casualties "
        "and retrofit are null.",
    ),
    warning("zero_collapse_rate", RECORD, "The collapse rate is 0, so it has no risk score."),
)
