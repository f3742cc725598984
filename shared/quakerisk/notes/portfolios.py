"""Notes on how a portfolio's columns and rows were read."""

from quakerisk.notes.entry import ACT, RECORD, assumption, warning

NOTES = (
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
        "headings_guessed", RECORD, "Vague headings were read so: {readings}. See option `columns`."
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
        "nonstructural_not_read",
        ACT,
        "The column nonstructural is not counted: add it to structural to include it.",
    ),
    warning(
        "oed_construction_unknown",
        ACT,
        "The code in {heading} has no match here: building_type is taken as not known.",
    ),
    warning(
        "oed_occupancy_unknown",
        RECORD,
        "The code in {heading} has no match here: occupancy is taken as not known.",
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
        "If {heading} states a unit, it is not known: the cells were not scaled.",
    ),
)
