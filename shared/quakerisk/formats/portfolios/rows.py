"""Read a chunk of a table as buildings, following its plan."""

import re
from dataclasses import dataclass

import numpy as np
import polars as pl

from quakerisk.engine.arrays import Bools
from quakerisk.formats.portfolios import oed
from quakerisk.formats.portfolios.headings import SQUARE_FEET_PER_SQUARE_METRE
from quakerisk.formats.portfolios.plan import Plan, PlannedColumn
from quakerisk.formats.tables.numbers import read_numbers
from quakerisk.formats.tables.table import FAULT, LINE, SHORT_ROW, cell
from quakerisk.inputs.buildings import Buildings
from quakerisk.inputs.notes import Notes
from quakerisk.schemas.base import shown
from quakerisk.schemas.building import FLAG_FIELDS, LABEL_FIELDS
from quakerisk.schemas.portfolio import PortfolioOptions
from quakerisk.schemas.vocabulary import NOT_KNOWN, UNKNOWN_TYPE

_FLAGS = {
    **dict.fromkeys(("yes", "y", "true", "t", "1", "1.0", "x", "✓", "✔"), 1.0),
    **dict.fromkeys(("no", "n", "false", "f", "0", "0.0", "none"), 0.0),
    **dict.fromkeys(NOT_KNOWN, float("nan")),
}


@dataclass(frozen=True)
class Rows:
    """`carried` holds the user's other columns, under their own headings, which may repeat."""

    lines: pl.Series
    ids: pl.Series
    carried: list[pl.Series]
    buildings: Buildings
    notes: Notes


def _mask(values: pl.Series) -> Bools:
    mask: Bools = values.fill_null(False).to_numpy()
    return mask


def read_rows(chunk: pl.DataFrame, plan: Plan, options: PortfolioOptions) -> Rows:
    notes, faults = Notes(chunk.height), chunk[FAULT]
    notes.reject(_mask(faults != SHORT_ROW), None, lambda row: faults[row])
    notes.warn(_mask(faults == SHORT_ROW), "short_row")
    nothing = pl.repeat(None, chunk.height, dtype=pl.String, eager=True)
    ids, carried, fields = nothing, [], {}
    for column in plan.columns:
        cells = chunk.get_column(cell(column.index), default=nothing)
        if column.meaning and column.meaning.field == "id":
            ids = cells.str.strip_chars().replace("", None)
            continue
        carried.append(_as_typed(cells, column.type).alias(column.heading))
        if column.meaning:
            fields[column.meaning.field] = _read(cells, column, notes)
    _fill_defaults(fields, options, chunk.height, notes, ("stories", "count"))
    _apply_rules(fields, plan, options, notes)
    _fill_defaults(fields, options, chunk.height, notes, tuple(type(options.defaults).model_fields))
    frame = pl.DataFrame([chunk[LINE], *(values.alias(name) for name, values in fields.items())])
    return Rows(chunk[LINE], ids, carried, Buildings.from_frame(frame, notes), notes)


def _as_typed(cells: pl.Series, kind: str | None) -> pl.Series:
    if kind == "Boolean":
        return cells == "true"
    if kind is None:
        return cells
    return cells.cast(pl.Int64 if kind == "Int64" else pl.Float64, strict=False)


def _read(cells: pl.Series, column: PlannedColumn, notes: Notes) -> pl.Series:
    assert column.meaning is not None
    field, rule = column.meaning.field, column.meaning.rule
    if field in LABEL_FIELDS and rule not in oed.CODES:
        return cells
    if field in FLAG_FIELDS:
        words = cells.str.strip_chars().str.to_lowercase()
        values = words.replace_strict(_FLAGS, default=None, return_dtype=pl.Float64)
        bad = _mask(values.is_null() & cells.is_not_null())
        notes.reject(bad, field, lambda row: f"{shown(cells[row])} is not yes or no")
        return values.fill_nan(None)
    values, unreadable = read_numbers(cells, column.decimal or ".", column.strict)
    mark = "comma" if column.decimal == "," else "point"
    hint = f" in a column with a decimal {mark}; see the option `decimal`"
    notes.reject(
        _mask(unreadable),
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
        notes.warn(_mask(strange), f"{rule}_unknown", heading=column.heading)
        return names.set(strange, UNKNOWN_TYPE)
    if rule == "zero_unknown" or field == "year_built":
        values = values.replace(0.0, None)
    return values * column.meaning.factor if column.meaning.factor != 1 else values


def _apply_rules(
    fields: dict[str, pl.Series], plan: Plan, options: PortfolioOptions, notes: Notes
) -> None:
    """Follow the conventions that tie one column of a source to another."""
    rules = {c.meaning.field: c.meaning.rule for c in plan.columns if c.meaning}
    if rules.get("floor_area") == "plan_area":
        fields["floor_area"] *= fields.get("stories", float("nan"))
        fields["floor_area"] = fields["floor_area"].fill_nan(None)
    if (unit := fields.pop("floor_area_unit", None)) is not None and "floor_area" in fields:
        strange = _mask(
            (unit != oed.SQUARE_FEET) & (unit != oed.SQUARE_METRES) & (fields["floor_area"] > 0)
        )
        notes.reject(strange, "floor_area", "FloorAreaUnit must be 11 (ft²) or 12 (m²)")
        factor = np.where(_mask(unit == oed.SQUARE_METRES), SQUARE_FEET_PER_SQUARE_METRE, 1.0)
        fields["floor_area"] *= pl.Series(factor)
    if rules.get("building_type") == "oed_construction" and "occupancy" in fields:
        house = (fields["building_type"] == oed.WOOD) & (fields["occupancy"] == "RES1")
        fields["building_type"] = fields["building_type"].set(house.fill_null(False), "W1")
    costs = [field for field, rule in rules.items() if rule == "openquake_cost"]
    if costs and "count" in fields:
        if options.costs_per_building:
            for field in costs:
                fields[field] *= fields["count"].fill_null(1.0)
        elif options.costs_per_building is None:
            notes.assume(_mask(fields["count"] != 1), "costs_are_totals")


def _is_blank(cells: pl.Series, words: list[str]) -> pl.Series:
    return cells.str.strip_chars().str.to_lowercase().is_in(words).fill_null(True)


def _fill_defaults(
    fields: dict[str, pl.Series],
    options: PortfolioOptions,
    count: int,
    notes: Notes,
    names: tuple[str, ...],
) -> None:
    # Either field tells a row's soil, so a row with one of them takes no default for the other.
    no_soil = pl.repeat(True, count, eager=True)
    if "vs30" in fields:
        no_soil &= fields["vs30"].is_null()
    if "site_class" in fields and options.defaults.vs30 is not None:
        no_soil &= _is_blank(fields["site_class"], list(NOT_KNOWN))
    for field in names:
        value = getattr(options.defaults, field)
        if value is None:
            continue
        value = ";".join(value) if isinstance(value, list) else value
        cells = fields.get(field)
        if isinstance(value, str):
            cells = pl.repeat(None, count, dtype=pl.String, eager=True) if cells is None else cells
            # A type written as "unknown" is a finding, and is kept.
            blank = [""] if field == "building_type" else list(NOT_KNOWN)
            empty = _is_blank(cells, blank)
        else:
            cells = pl.repeat(None, count, dtype=pl.Float64, eager=True) if cells is None else cells
            empty = cells.is_null()
        if field in ("site_class", "vs30"):
            empty &= no_soil
        fields[field] = cells.set(empty, value if isinstance(value, str) else float(value))
        notes.assume(_mask(empty), "default_{field}", field=field, value=value)
