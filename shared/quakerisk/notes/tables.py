"""Notes on the bytes of a file, and on the files of libraries."""

from quakerisk.notes.entry import ACT, RECORD, assumption, warning

NOTES = (
    assumption(
        "encoding_guessed",
        RECORD,
        "The file is not UTF-8 and was read as {encoding}. Figures are safe, but if names look "
        "wrong, set the option `encoding`.",
    ),
    warning(
        "stray_bytes",
        RECORD,
        "The file is UTF-8 but for stray bytes, which were read as Windows-1252. Check the names "
        "on line {lines}.",
    ),
    warning("error_cells", ACT, "Cells that hold an error, such as #N/A, were read as empty."),
    warning(
        "merged_cells",
        ACT,
        "A cell merged over several rows counts for its first row only; fill in each.",
    ),
    warning("other_sheets", ACT, "Only the sheet {name} was read, not {others}; see `sheet`."),
    warning("other_layers", ACT, "Only {name} was read, not {others}; choose with `sheet`."),
    assumption(
        "projection_assumed",
        RECORD,
        "The file states no projection. Its coordinates fit degrees, and were read as {name}; if "
        "they are not, set the option `crs`.",
    ),
    assumption(
        "geometry_not_used",
        RECORD,
        "The file states no projection, so its own latitudes and longitudes were used and not its "
        "geometry. To use that, set the option `crs`.",
    ),
    warning(
        "outside_projection",
        ACT,
        "Most places lie far outside the area that {name} is meant for. Check the projection and "
        "whether it is in feet or metres, and set the option `crs`.",
    ),
    assumption("deleted_records", RECORD, "Records marked as deleted were skipped: {count}."),
    assumption(
        "binary_columns_left_out",
        RECORD,
        "These columns hold attachments or other binary data, and were left out: {columns}.",
    ),
    warning("functions_left_out", ACT, "These functions were left out: {functions}."),
    warning(
        "library_not_of_buildings",
        ACT,
        "The file's lossCategory is {category}, but a library's curves are taken as those of the "
        "building itself. Its losses and collapses will be wrong unless you mean that.",
    ),
    warning(
        "last_weight_is_collapse",
        ACT,
        "Where the last limit state has weights, its last weight was taken as the share that "
        "collapses, as in pelicun's Hazus tables. Check that this is what yours mean.",
    ),
)
