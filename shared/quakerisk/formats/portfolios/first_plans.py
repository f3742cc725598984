"""Read a chunk by a plan that release 0.1.0 stored, as that release did."""

import re

import numpy as np
import polars as pl

from quakerisk.formats.portfolios import oed
from quakerisk.formats.portfolios.cells import mask
from quakerisk.formats.portfolios.fields import cells_of
from quakerisk.formats.portfolios.headings import SQUARE_FEET_PER_SQUARE_METRE, Meaning
from quakerisk.formats.portfolios.plan import Plan, PlannedColumn
from quakerisk.formats.portfolios.spellings import FLAGS
from quakerisk.formats.tables.numbers import read_numbers
from quakerisk.inputs.notes import Notes
from quakerisk.schemas.base import shown
from quakerisk.schemas.building import FLAG_FIELDS, LABEL_FIELDS
from quakerisk.schemas.vocabulary import UNKNOWN_TYPE


def read_fields(chunk: pl.DataFrame, plan: Plan, notes: Notes) -> dict[str, pl.Series]:
    return {
        column.meaning.field: _read(cells_of(chunk, column), column, column.meaning, notes)
        for column in plan.columns
        if column.meaning and column.meaning.field != "id"
    }


def _read(cells: pl.Series, column: PlannedColumn, meaning: Meaning, notes: Notes) -> pl.Series:
    field, rule = meaning.field, meaning.rule
    if field in LABEL_FIELDS and rule not in oed.CODES:
        return cells
    if field in FLAG_FIELDS:
        words = cells.str.strip_chars().str.to_lowercase()
        values = words.replace_strict(FLAGS, default=None, return_dtype=pl.Float64)
        bad = mask(values.is_null() & cells.is_not_null())
        notes.reject(bad, field, lambda row: f"{shown(cells[row])} is not yes or no")
        return values.fill_nan(None)
    values, unreadable = read_numbers(cells, column.decimal or ".", column.strict)
    mark = "comma" if column.decimal == "," else "point"
    hint = f" in a column with a decimal {mark}; see the option `decimal`"
    notes.reject(
        mask(unreadable),
        field,
        lambda row: (
            f"{shown(cells[row])} is not a clear number"
            + (hint if re.fullmatch(r"\W*\d*[.,][\W\d]*", cells[row][:100]) else "")
        ),
    )
    if rule in oed.CODES:
        known = {float(code): name for code, name in oed.CODES[rule].items()}
        names = values.replace_strict(known, default=None, return_dtype=pl.String)
        strange = names.is_null() & values.is_not_null()
        notes.warn(mask(strange), f"{rule}_unknown", heading=column.heading)
        return names.set(strange, UNKNOWN_TYPE)
    if rule == "zero_unknown" or field == "year_built":
        values = values.replace(0.0, None)
    return values * meaning.factor if meaning.factor != 1 else values


def convert_area(fields: dict[str, pl.Series], notes: Notes) -> None:
    if (unit := fields.pop("floor_area_unit", None)) is not None and "floor_area" in fields:
        strange = mask(
            (unit != oed.SQUARE_FEET) & (unit != oed.SQUARE_METRES) & (fields["floor_area"] > 0)
        )
        notes.reject(strange, "floor_area", "FloorAreaUnit must be 11 (ft²) or 12 (m²)")
        factor = np.where(mask(unit == oed.SQUARE_METRES), SQUARE_FEET_PER_SQUARE_METRE, 1.0)
        fields["floor_area"] *= pl.Series(factor)
