"""Warn of rows whose unread cells speak of a hazard, and of figures that no building has."""

import numpy as np
import polars as pl

from quakerisk.engine.arrays import Bools, Floats
from quakerisk.formats.portfolios.cells import mask
from quakerisk.formats.portfolios.fields import cells_of
from quakerisk.formats.portfolios.plan import Plan, PlannedColumn
from quakerisk.formats.portfolios.words import HAZARD_IN_TEXT
from quakerisk.inputs.buildings import Buildings
from quakerisk.inputs.notes import Notes
from quakerisk.schemas.base import shown
from quakerisk.schemas.vocabulary import NOT_KNOWN

# For one building. The limits on money are low enough to hold in any currency.
LEAST_VALUE, LEAST_VALUE_PER_SQUARE_FOOT = 1000.0, 1.0
LEAST_AREA, MOST_AREA = 20.0, 3e7
MOST_OCCUPANTS, MOST_OCCUPANTS_PER_SQUARE_FOOT = 2e5, 1.0
_POOR_CONDITION = r"(?i)\b(poor|bad|unsafe|unsound|dilapidated)\b"


def warn_of_unread_hazards(chunk: pl.DataFrame, plan: Plan, notes: Notes) -> None:
    for column in plan.columns:
        rows = _speaking_of_hazard(cells_of(chunk, column), column)
        if rows is not None and rows.any():
            example = shown(cells_of(chunk, column)[int(rows.argmax())])
            notes.warn(rows, "hazard_not_read", cell=example, heading=shown(column.heading))


def _speaking_of_hazard(cells: pl.Series, column: PlannedColumn) -> Bools | None:
    if column.speaks_of_hazard:
        return mask(~cells.str.strip_chars().str.to_lowercase().is_in(list(NOT_KNOWN)))
    if column.meaning:
        # A type's description, as in "W1 (soft story)", is dropped, and so is a use not understood.
        if column.meaning.field not in ("building_type", "occupancy") or column.also:
            return None
        is_short = (cells.str.len_bytes() < len("parapet")).all()
        return None if is_short else mask(cells.str.contains(HAZARD_IN_TEXT))
    if column.type or column.basis == "option":
        return None
    rows = cells.str.contains(HAZARD_IN_TEXT)
    if "condition" in column.heading.lower():
        rows |= cells.str.contains(_POOR_CONDITION)
    return mask(rows)


def warn_of_unbelievable(buildings: Buildings, notes: Notes) -> None:
    count = np.where(buildings.count > 0, buildings.count, 1.0)
    value, area, people = buildings.replacement_value, buildings.floor_area, buildings.occupants

    def doubt(field: str, rows: Bools, figures: Floats, of_what: str) -> None:
        if (rows := rows & ~notes.rejected).any():
            example = f"{figures[rows.argmax()]:,.7g} {of_what}"
            notes.warn(rows, "unbelievable_{number_field}", number_field=field, example=example)

    is_cheap = (value < LEAST_VALUE * count) | (value < LEAST_VALUE_PER_SQUARE_FOOT * area)
    doubt("replacement_value", (value > 0) & is_cheap, value, "for the whole row")
    is_odd = (area < LEAST_AREA * count) | (area > MOST_AREA * count)
    doubt("floor_area", (area > 0) & is_odd, area, "ft² for the whole row")
    is_packed = (area > 0) & (people > MOST_OCCUPANTS_PER_SQUARE_FOOT * area)
    doubt("occupants", is_packed | (people > MOST_OCCUPANTS * count), people, "people in the row")
