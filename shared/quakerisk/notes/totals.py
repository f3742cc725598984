"""Notes on a job's totals and its loss curve."""

from quakerisk.notes.entry import ACT, RECORD, warning

NOTES = (
    warning(
        "earthquakes_assumed",
        ACT,
        "No faults are known here for {rows:,} rows outside the 48 states, so the loss curve takes "
        "shallow earthquakes spread evenly. Where a subduction zone or rare great earthquakes "
        "govern, rare losses can come out 60% too low. The annual loss is not affected.",
    ),
    warning(
        "earthquakes_need_pga",
        ACT,
        "The loss curve is by zones, since {rows:,} rows lie outside the 48 states and their "
        "hazard has no PGA to place earthquakes by. Import PGA curves too, or give zones.",
    ),
    warning(
        "loss_beyond_earthquakes",
        RECORD,
        "{share:.0%} of the annual loss is more frequent than the model's earthquakes. The curve "
        "holds it as small local losses, and loss_sources counts it as background.",
    ),
    warning(
        "loss_curve_coarse",
        RECORD,
        "The area under exceedance_curve is {share:.1%} of the annual loss: the hazard or a "
        "fragility has steps that the curve's grid blurs. Trust annual_loss.",
    ),
    warning(
        "loss_curve_held",
        RECORD,
        "From {years:,.0f} years on, some buildings' hazard curves have ended. Their loss is held "
        "at the last point's, so the curve is a lower bound there; where all have ended it is "
        "null.",
    ),
    warning(
        "many_groups",
        RECORD,
        "By {columns} there are over {listed:,} groups. The {listed:,} with the greatest loss are "
        "listed, out of the first {tracked:,} in the file, and the last entry sums all the rest.",
    ),
    warning(
        "no_risk_figures",
        ACT,
        "No row got a collapse rate or a loss. {causes}",
        no_coordinates="There is no lat and lon in {rows}: add them, or name their columns with "
        "the option `columns`.",
        outside_hazard_set="The place is outside the hazard set in {rows}: check lat and lon, or "
        "import hazard for that region and name it with the option `hazard_set`.",
        no_fragility="There is no known building_type or fragility in {rows}: name its column "
        "with the option `columns`, turn your codes into ours with `translate`, or give one for "
        "all rows with `defaults`.",
        type_not_in_library="The library has no function for the type in {rows}: choose another "
        "with the option `library`, or give each row a `fragility`.",
        hazard_lacks="The hazard lacks the measure that the fragility needs in {rows}: import "
        "curves of that measure, or choose another `library`.",
        fragility_without_mce="The fragility needs MCE shaking that could not be had in {rows}: "
        "give ss and s1.",
        rejected="A fault rejected {rows}, the first with: {error}.",
        other="Each row's warnings say why.",
    ),
    warning(
        "no_loss_curve",
        RECORD,
        "No row has both a loss ratio and a replacement_value, so there is no loss curve.",
    ),
    warning(
        "partial_totals",
        RECORD,
        "Of {rows:,} assessed rows, these totals cover only some. The rest are left out, not "
        "counted as zero: {totals}.",
    ),
    warning("repeated_ids", ACT, "{rows:,} rows repeat an earlier id. Each is counted."),
    warning(
        "too_many_zones",
        ACT,
        "There are over {limit:,} zones, so there is no loss curve; use larger ones, or set the "
        "option loss_curve_model to events.",
    ),
    warning(
        "zone_too_wide",
        ACT,
        "A zone spans {km:,.0f} km and is taken to shake all at once, so rare losses are "
        "overstated. Use smaller zones, or set the option loss_curve_model to events.",
    ),
    warning(
        "zones_too_close",
        ACT,
        "{zones:,} zones lie within {km} km of another, yet are taken to have separate "
        "earthquakes, so rare losses are understated. Use larger zones; if the zone column means "
        "something else, such as land use, set the option loss_curve_model to events.",
    ),
)
