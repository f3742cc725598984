"""Notes on how a portfolio's columns and rows were read."""

from quakerisk.notes.entry import ACT, RECORD, assumption, warning

NOTES = (
    assumption(
        "asce_41_type",
        RECORD,
        "ASCE 41's variants count as their FEMA types: {cell} in {heading} is {value}.",
    ),
    assumption("caveat_on_{field}", ACT, "{field} is from the column {heading}: {caveat}."),
    assumption("currencies_converted", RECORD, "Money was converted by `exchange_rates`: {rates}."),
    assumption(
        "dialect_followed",
        RECORD,
        "The columns were read by the conventions of {source}; see the option `dialect`.",
    ),
    assumption(
        "found_by_cells_{field}",
        ACT,
        "The column {heading} was read as {field}, from its cells alone. If it is something else, "
        "leave it unread with the option `columns`.",
    ),
    assumption(
        "hazard_not_known",
        RECORD,
        "A hazard that is written as not known, like {cell} in {heading}, does not count against "
        "the building.",
    ),
    assumption(
        "irregularity_taken_as_severe",
        ACT,
        "{cell} in {heading} does not say how bad the vertical irregularity is, so it is taken as "
        "severe. Write moderate where it is, or use the option `translate`.",
    ),
    assumption(
        "nearest_{field}",
        ACT,
        "Cells with no exact match were read as the nearest {field}: {cell} in {heading} as "
        "{value}, for one. The option `translate` can say otherwise.",
    ),
    assumption(
        "units_row_read", RECORD, "The row under the header was read as the columns' units."
    ),
    assumption(
        "use_from_words",
        RECORD,
        "Uses in plain words were read as Hazus classes: {cell} in {heading} as {value}, for one. "
        "See the option `translate`.",
    ),
    assumption(
        "costs_are_totals",
        ACT,
        "structural and contents are taken as totals for the row. If they are for each building, "
        "set the option costs_per_building.",
    ),
    assumption(
        "decimal_mark_{number_field}",
        RECORD,
        "{example} was read as {reading}, as in the rest of the file; see option `decimal`.",
    ),
    assumption("default_{field}", RECORD, "{field} is {value}, from `defaults`."),
    assumption(
        "headings_guessed", RECORD, "Headings were guessed so: {readings}. See option `columns`."
    ),
    assumption("totals_rows_skipped", RECORD, "Totals rows are no buildings: line {lines}."),
    assumption(
        "unit_of_{number_field}", RECORD, "The column {heading} was multiplied by {factor:,.7g}."
    ),
    warning(
        "columns_not_read",
        ACT,
        "These columns look like fields but were not read: {columns}. Rename them, or map them "
        "with the option `columns`.",
        of_library="These columns were not read: {columns}.",
    ),
    warning(
        "columns_not_understood",
        ACT,
        "These columns speak of fields, but their cells were not understood, so they were not "
        "read: {columns}. Map them with the option `columns`, and their cells with `translate`.",
    ),
    warning(
        "currency_not_known",
        ACT,
        "The file has several currencies and the row states none, so its money is not known.",
    ),
    warning(
        "hazard_columns_not_read",
        ACT,
        "These columns speak of screening hazards and were not read, so a dangerous building may "
        "pass: {columns}. Map each with the option `columns` and its cells with `translate`, or "
        "map it to null if it does not matter.",
    ),
    warning(
        "hazard_not_read",
        ACT,
        "A cell that may tell of a screening hazard was not read, so the score may be too good: "
        "{cell} in {heading}, for one. Put the hazard in its field, or use the options `columns` "
        "and `translate`.",
    ),
    warning(
        "multiplied_twice_{number_field}",
        ACT,
        "The column {heading} is multiplied by {factor:,.7g} for its unit, and by the option "
        "`multiply` as well.",
    ),
    warning(
        "part_of_{number_field}_missing",
        ACT,
        "{number_field} is made of several columns, and one of them is empty, so it is not known.",
    ),
    warning(
        "unbelievable_{number_field}",
        ACT,
        "No building has such a {number_field}: {example}, for one. If it is a placeholder, "
        "figures that rest on it mean nothing; if it is in thousands, or for each building or "
        "unit of area, set the option `multiply`.",
    ),
    warning(
        "unreadable_{field}",
        ACT,
        "{field} is taken as not known where {heading} could not be read. For one, {problem}.",
    ),
    warning(
        "nonstructural_not_read",
        ACT,
        "The column nonstructural is not counted. To add it to structural, map it to "
        "replacement_value with the option `columns`.",
    ),
    warning(
        "oed_construction_unknown",
        ACT,
        "The code in {heading} has no match here: building_type is taken as not known. The "
        "option `translate` can give it one.",
    ),
    warning(
        "oed_occupancy_unknown",
        RECORD,
        "The code in {heading} has no match here: occupancy is taken as not known. The option "
        "`translate` can give it one.",
    ),
    warning(
        "repeated_headings",
        RECORD,
        "Headings repeat, and later ones get the prefix input_: {headings}.",
    ),
    warning(
        "short_row",
        ACT,
        "The row has fewer cells than the header. The missing ones were taken to be its last.",
    ),
    warning(
        "unit_of_{number_field}_not_known",
        ACT,
        "If {heading} states a unit, it is not known: the cells were not scaled. See the option "
        "`multiply`.",
    ),
)
