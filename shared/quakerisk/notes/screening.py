"""Notes on the FEMA 154 score and verdict."""

from quakerisk.notes.entry import ACT, RECORD, assumption, reason, warning

NOTES = (
    assumption(
        "benchmark_year_default",
        RECORD,
        "The benchmark year is that of the {family} code family; set benchmark_year for your area.",
    ),
    assumption(
        "built_in_form",
        RECORD,
        "The screening_form has no rows for this region: FEMA's form is used.",
    ),
    assumption(
        "candidate_types",
        RECORD,
        "Of several candidate types, the one with the lowest score is used throughout, or the "
        "first where there is no screening.",
    ),
    assumption(
        "code_year_default",
        RECORD,
        "Seismic codes are taken to date from 1941 (1973 for PC1); set your own code_year.",
    ),
    assumption(
        "period_estimated",
        RECORD,
        "No period was given: it follows from ASCE 7's formula, at 12 ft a storey (2 storeys "
        "where they are not known).",
    ),
    assumption(
        "region_2002_from_mapped",
        RECORD,
        "The given ss and s1 stand for the 2%-in-50-years values in the 2002 region.",
    ),
    assumption(
        "region_2002_high", RECORD, "The 2002 edition has three regions: its High form is used."
    ),
    assumption(
        "regular_by_default",
        RECORD,
        "An irregularity that was not given is taken as absent, which raises the score.",
    ),
    assumption(
        "stories_default",
        RECORD,
        "No stories were given: the building is taken as low-rise, with 2, or with the fewest "
        "that its subclass allows.",
    ),
    assumption("w1a_scored_as_w2", RECORD, "The 2002 form has no W1A: it is scored as W2."),
    assumption(
        "year_unknown", RECORD, "No year_built was given: the building is taken as pre-code."
    ),
    reason("deterioration", ACT, "The structure is damaged or deteriorated."),
    reason("falling_hazard", ACT, "Something may fall on the building from a taller neighbour."),
    reason("geologic_hazard", ACT, "The site has a geologic hazard."),
    warning("no_score", ACT, "The form has no score for this type."),
    reason("pounding", ACT, "The building may pound against its neighbour."),
    reason("score_below_cutoff", ACT, "The score is under the cut-off of {cutoff:g}."),
    reason("soil_f", ACT, "The soil is of class F."),
    warning("unknown_type", ACT, "The building's type is not known, so it has no score."),
    warning(
        "era_differs",
        ACT,
        "The given pre_code or post_benchmark was used, though the year points to the opposite.",
    ),
    warning(
        "level2_finding_not_counted",
        RECORD,
        "The form does not count torsion beside an open front, nor roof ties beside the "
        "post-benchmark or retrofit modifier.",
    ),
    warning(
        "level2_omits_irregularity",
        ACT,
        "Level 1 marks an irregularity for which Level 2 lists no finding. Level 2 replaces the "
        "Level 1 irregularity modifiers, so the score no longer counts it.",
    ),
    warning(
        "level2_unavailable",
        ACT,
        "We hold Level 2 figures for the 2015 High form only, so this is the Level 1 score. Send "
        "your form's table as the option screening_form.",
    ),
    warning(
        "modifier_not_applicable",
        RECORD,
        "The form has no figure for one of this building's modifiers, so the score leaves it out.",
        of_row="The form has no figure for this type and region, so the score leaves out: "
        "{modifiers}",
    ),
    warning("no_building_type", ACT, "With no building_type there is no screening."),
    warning(
        "no_seismicity_region",
        ACT,
        "Screening needs a region: give seismicity_region, or ss and s1, or a place with hazard "
        "for reference rock.",
    ),
    warning(
        "score_anchor_not_used",
        ACT,
        "The option score_anchor changed nothing: the 2002 edition always takes the site's anchor.",
    ),
    warning(
        "score_not_positive",
        ACT,
        "A score of 0 or less means certain collapse in MCE shaking. No fragility curve passes "
        "through that, so the score has no annual rate; treat the building as among the worst.",
    ),
    warning(
        "score_without_mce",
        ACT,
        "The site has no MCE shaking, so the screening score has no annual rate.",
    ),
    warning(
        "subclass_differs",
        ACT,
        "The given subclass chose the fragility, though the stories point to another height.",
    ),
)
