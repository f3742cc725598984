"""Notes on hazard curves as they were given."""

from quakerisk.notes.entry import ACT, RECORD, assumption, warning

NOTES = (
    assumption(
        "mean_rows_used", RECORD, "The rows of the mean were used, and not those of {others}."
    ),
    assumption(
        "rock_curves_used",
        RECORD,
        "The curves of site class BC were used, and not those of {others}.",
    ),
    assumption(
        "tenths_of_g",
        RECORD,
        "The motions were read in tenths of g, as Italy's table gives them. Otherwise set `units`.",
    ),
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
        "not_mean_hazard",
        ACT,
        "The hazard curves are {what}, and not the model's mean. Risk is computed from the mean, "
        "which may be several times higher or lower; import that instead.",
    ),
    warning(
        "short_hazard_curves",
        ACT,
        "The hazard is known only for return periods from {first:,.0f} to {last:,.0f} years. So "
        "short a curve misses part of the risk, and collapse rates may be several times too low. "
        "Import full hazard curves if they are published.",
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
