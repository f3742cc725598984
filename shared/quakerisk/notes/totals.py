"""Notes on a job's totals and its loss curve."""

from quakerisk.notes.entry import ACT, RECORD, warning

NOTES = (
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
        "There are over {limit:,} zones, so there is no loss curve; use larger ones.",
    ),
    warning(
        "zone_too_wide",
        ACT,
        "A zone spans {km:,.0f} km and is taken to shake all at once, so rare losses are "
        "overstated. Add a zone column, or set the option zone_degrees.",
    ),
    warning(
        "zones_too_close",
        ACT,
        "{zones:,} zones lie within {km} km of another, yet are taken to have separate "
        "earthquakes, so rare losses are understated. Use larger zones; if the zone column means "
        "something else, such as land use, leave it unread with option `columns`.",
    ),
)
