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
