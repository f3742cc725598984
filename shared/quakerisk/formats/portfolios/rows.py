"""Read a chunk of a table as buildings, following its plan."""

from dataclasses import dataclass

import polars as pl

from quakerisk.formats.portfolios import currencies, first_plans, oed, safety_net
from quakerisk.formats.portfolios.cells import mask
from quakerisk.formats.portfolios.fields import cells_of, read_fields
from quakerisk.formats.portfolios.plan import Plan
from quakerisk.formats.tables.table import FAULT, LINE, SHORT_ROW
from quakerisk.inputs.buildings import Buildings
from quakerisk.inputs.notes import Notes
from quakerisk.schemas.reading import ReadingOptions
from quakerisk.schemas.vocabulary import NOT_KNOWN


@dataclass(frozen=True)
class Rows:
    """`carried` holds the user's other columns, under their own headings, which may repeat."""

    lines: pl.Series
    ids: pl.Series
    carried: list[pl.Series]
    buildings: Buildings
    notes: Notes


def read_rows(chunk: pl.DataFrame, plan: Plan, options: ReadingOptions) -> Rows:
    notes, faults = Notes(chunk.height), chunk[FAULT]
    if faults.count():
        notes.reject(mask(faults != SHORT_ROW), None, lambda row: faults[row])
        notes.warn(mask(faults == SHORT_ROW), "short_row")
    ids, carried = cells_of(chunk, None), []
    for column in plan.columns:
        if column.meaning and column.meaning.field == "id":
            ids = cells_of(chunk, column).str.strip_chars().replace("", None)
        else:
            carried.append(_as_typed(cells_of(chunk, column), column.type).alias(column.heading))
    if plan.version == 1:
        fields = first_plans.read_fields(chunk, plan, notes)
    else:
        fields = read_fields(chunk, plan, options, notes)
    if plan.rates:
        currencies.convert(fields, chunk, plan, options, notes)
    _fill_defaults(fields, options, chunk.height, notes, ("stories", "count"))
    _apply_rules(fields, plan, options, notes)
    _fill_defaults(fields, options, chunk.height, notes, tuple(type(options.defaults).model_fields))
    frame = pl.DataFrame([chunk[LINE], *(values.alias(name) for name, values in fields.items())])
    buildings = Buildings.from_frame(frame, notes)
    if plan.version > 1:
        safety_net.warn_of_unread_hazards(chunk, plan, notes)
        safety_net.warn_of_unbelievable(buildings, notes)
    return Rows(chunk[LINE], ids, carried, buildings, notes)


def _as_typed(cells: pl.Series, kind: str | None) -> pl.Series:
    if kind == "Boolean":
        return cells == "true"
    if kind is None:
        return cells
    return cells.cast(pl.Int64 if kind == "Int64" else pl.Float64, strict=False)


def _apply_rules(
    fields: dict[str, pl.Series], plan: Plan, options: ReadingOptions, notes: Notes
) -> None:
    """Follow the conventions that tie one column of a source to another."""
    # A column that the option `multiply` multiplies by others needs no rule to make it a total.
    rules = {(c.meaning.field, c.meaning.rule) for c in plan.columns if c.meaning and not c.times}
    if ("floor_area", "plan_area") in rules:
        fields["floor_area"] *= fields.get("stories", float("nan"))
        fields["floor_area"] = fields["floor_area"].fill_nan(None)
    first_plans.convert_area(fields, notes)
    wood_by_use = {("building_type", "oed_construction"), ("building_type", "wood_by_use")}
    if rules & wood_by_use and "occupancy" in fields:
        types = fields["building_type"].cast(pl.String)
        house = (types == oed.WOOD) & (fields["occupancy"].cast(pl.String) == "RES1")
        fields["building_type"] = types.set(house.fill_null(False), "W1")
    costs = [field for field, rule in rules if rule == "openquake_cost"]
    if costs and "count" in fields:
        if options.costs_per_building:
            for field in costs:
                fields[field] *= fields["count"].fill_null(1.0)
        elif options.costs_per_building is None:
            notes.assume(mask(fields["count"] != 1), "costs_are_totals")


def _is_blank(cells: pl.Series, words: list[str]) -> pl.Series:
    return cells.cast(pl.String).str.strip_chars().str.to_lowercase().is_in(words).fill_null(True)


def _fill_defaults(
    fields: dict[str, pl.Series],
    options: ReadingOptions,
    count: int,
    notes: Notes,
    names: tuple[str, ...],
) -> None:
    names = tuple(name for name in names if getattr(options.defaults, name) is not None)
    if not names:
        return
    # Either field tells a row's soil, so a row with one of them takes no default for the other.
    no_soil = pl.repeat(True, count, eager=True)
    if "vs30" in fields:
        no_soil &= fields["vs30"].is_null()
    if "site_class" in fields and options.defaults.vs30 is not None:
        no_soil &= _is_blank(fields["site_class"], list(NOT_KNOWN))
    for field in names:
        value = getattr(options.defaults, field)
        value = ";".join(value) if isinstance(value, list) else value
        cells = fields.get(field)
        if isinstance(value, str):
            cells = pl.repeat(None, count, dtype=pl.String, eager=True) if cells is None else cells
            cells = cells.cast(pl.String)
            # A type written as "unknown" is a finding, and is kept.
            blank = [""] if field == "building_type" else list(NOT_KNOWN)
            empty = _is_blank(cells, blank)
        else:
            cells = pl.repeat(None, count, dtype=pl.Float64, eager=True) if cells is None else cells
            empty = cells.is_null()
        if field in ("site_class", "vs30"):
            empty &= no_soil
        fields[field] = cells.set(empty, value if isinstance(value, str) else float(value))
        notes.assume(mask(empty), "default_{field}", field=field, value=value)
