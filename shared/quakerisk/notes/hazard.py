"""Notes on hazard curves as they were given."""

from quakerisk.notes.entry import ACT, RECORD, assumption, warning

NOTES = (
    assumption("measures_left_out", RECORD, "These were left out: {measures}."),
    assumption(
        "scattered_sites",
        RECORD,
        "The sites are not on a square grid: a building takes the nearest one within {km:g} km.",
    ),
    assumption(
        "values_are_rates",
        RECORD,
        "The values were read as annual rates. If they are probabilities, set `years`.",
    ),
    warning(
        "certain_points_dropped",
        RECORD,
        "Leading probabilities of 1 were dropped: they fix no annual rate.",
    ),
    warning(
        "rates_look_like_probabilities",
        ACT,
        "The rates level off just under 1, as probabilities do. They were read as annual rates; "
        "if they are probabilities, say so and give their `years`.",
    ),
    warning(
        "suspect_units",
        ACT,
        "The levels reach {level:g} and look like {guess}, not g. They were read as g; otherwise "
        "set `units` to percent_g, cm/s2 or m/s2, or to g if they really are in g.",
    ),
    warning("zero_level_dropped", RECORD, "The point at level 0 was dropped: it has no logarithm."),
)
