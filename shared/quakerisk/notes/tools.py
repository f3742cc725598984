"""Notes on the engineer's tools."""

from quakerisk.notes.entry import ACT, RECORD, assumption, warning

NOTES = (
    assumption("default_ranges", RECORD, "The ranges of {inputs} are those of Beesam's thesis."),
    assumption(
        "direction_converted",
        RECORD,
        "The curve is taken as a geometric mean, and raised to the maximum direction.",
    ),
    assumption(
        "no_standing_records",
        RECORD,
        "Where every record collapsed, what stands is taken to be in the worst state.",
    ),
    assumption(
        "pager_convention",
        RECORD,
        "The parameters of prior and likelihood are added, as PAGER does; a product of the two "
        "densities would subtract 1 from each. Unlike `counts`, it ignores a survey's size.",
    ),
    assumption(
        "repair_loss_between_levels",
        RECORD,
        "Repair loss is linear between the levels, flat above the last, and 0 below {level:g} g. "
        "Weak shaking is frequent, so a lower first level may add much.",
    ),
    assumption(
        "zero_low_end", RECORD, "A range's low end of 0 is taken as a hundredth of its high end."
    ),
    warning(
        "extrapolated",
        ACT,
        "No level has half collapsing, so the curve's upper part is extrapolated.",
    ),
    warning(
        "extremes_left_out", RECORD, "{count} of exactly 0 or 1 were left out: no beta fits them."
    ),
    warning(
        "fit_not_decreasing",
        ACT,
        "The fitted polynomial rises in places, which no hazard curve can.",
    ),
    warning(
        "membership_inferred",
        RECORD,
        "PAGER does not state this structure's classes: they are inferred from its ranges.",
    ),
    warning(
        "no_levels", RECORD, "With no levels there is no repair loss, so annual_ratio is null."
    ),
    warning("nothing_to_deaggregate", RECORD, "The last state's rate is 0, so it has no shares."),
    warning("poor_fit", ACT, "The curve explains little of the data: R² is {r_squared:.2f}."),
    warning(
        "risk_targeted_off_curve",
        ACT,
        "risk_targeted lies off the curve's range, so it is null; extend the curve.",
    ),
    warning(
        "site_class_not_used",
        ACT,
        "site_class was not used: only a curve with vs30 760 is amplified.",
    ),
    warning(
        "uniform_hazard_off_curve",
        ACT,
        "uniform_hazard lies off the curve's range, so it is null; extend the curve.",
    ),
)
