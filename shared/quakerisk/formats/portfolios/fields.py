"""Make each field of the columns that speak of it, and say what was assumed or lost on the way."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import polars as pl

from quakerisk.engine.arrays import Bools, Floats
from quakerisk.formats.portfolios import cells as reading
from quakerisk.formats.portfolios.cells import TRANSLATE, Read, mask
from quakerisk.formats.portfolios.headings import HAZARD_FIELDS, MONEY_FIELDS, Meaning, unit_factor
from quakerisk.formats.portfolios.plan import Plan, PlannedColumn
from quakerisk.formats.tables.numbers import read_numbers
from quakerisk.formats.tables.table import cell
from quakerisk.inputs.notes import Notes
from quakerisk.schemas.base import shown
from quakerisk.schemas.reading import HELPER_FIELDS, ReadingOptions
from quakerisk.schemas.vocabulary import IRREGULARITIES, UNKNOWN_TYPE, not_known, squeezed

# No score rests on these, so a bad cell costs a warning. In any other field it rejects its row.
_DISPENSABLE = (*MONEY_FIELDS, "occupancy", "code_level", "floor_area", "occupants")
# OED's codes for a unit of area, and the units that only such a column uses.
_AREA_CODES = {"11": "sqft", "12": "sqm", "13": "acres", "14": "hectares"}
_LAND_UNITS = {"ACRES": 43_560.0, "HECTARES": 1e4 / 0.3048**2}


@dataclass
class _Source:
    column: PlannedColumn
    meaning: Meaning
    cells: pl.Series
    read: Read

    @property
    def on_bad(self) -> str:
        return self.meaning.bad or ("warn" if self.meaning.field in _DISPENSABLE else "reject")


def cells_of(chunk: pl.DataFrame, column: PlannedColumn | None) -> pl.Series:
    """An early chunk of a JSON file may lack a column."""
    if column is not None and cell(column.index) in chunk:
        return chunk[cell(column.index)]
    return pl.repeat(None, chunk.height, dtype=pl.String, eager=True)


def words_of(
    chunk: pl.DataFrame, column: PlannedColumn | None, options: ReadingOptions
) -> pl.Series:
    """Return a helping column's cells, translated."""
    cells = cells_of(chunk, column)
    if column is None or column.translation is None:
        return cells
    return reading.translated(cells, column, options).fill_null(cells)


def read_fields(
    chunk: pl.DataFrame, plan: Plan, options: ReadingOptions, notes: Notes
) -> dict[str, pl.Series]:
    by_field: dict[str, list[_Source]] = {}
    for source in _sources(chunk, plan, options):
        by_field.setdefault(source.meaning.field, []).append(source)
    return {
        field: _worst(sources, notes) if field in HAZARD_FIELDS else _first(sources, notes)
        for field, sources in by_field.items()
    }


def _sources(chunk: pl.DataFrame, plan: Plan, options: ReadingOptions) -> Iterator[_Source]:
    for column in plan.columns:
        for meaning in column.meanings:
            if meaning.field in ("id", *HELPER_FIELDS):
                continue
            cells = cells_of(chunk, column)
            for heading, wanted in meaning.when.items():
                said = reading.plain(cells_of(chunk, plan.column(heading))).fill_null("")
                cells = cells.set(~said.is_in([each.lower() for each in wanted]), None)
            read = reading.read_cells(cells, column, meaning, options)
            if meaning.unit_in:
                _convert_area(read, words_of(chunk, plan.column(meaning.unit_in), options))
            if column.times and column.meaning and meaning.field == column.meaning.field:
                _multiply(
                    read, chunk, [each for each in plan.columns if each.index in column.times]
                )
            yield _Source(column, meaning, cells, read)


def _lose(read: Read, rows: Bools, problem: str) -> None:
    """Count as bad the `rows` whose figures lack what they are to be multiplied by."""
    earlier, word = read.bad, read.problem
    read.bad = earlier | rows
    read.problem = lambda row: word(row) if earlier[row] else problem


def _convert_area(read: Read, units: pl.Series) -> None:
    def factor(unit: str) -> float | None:
        name = _AREA_CODES.get(unit, unit)
        known = _LAND_UNITS.get(squeezed(name)) or unit_factor(name, "floor_area")
        return 1.0 if not_known(unit) else known

    units = reading.plain(units).fill_null("")
    table = {unit: factor(unit) for unit in units.unique()}
    factors = units.replace_strict(table, return_dtype=pl.Float64)
    problem = f"its unit is none of ft² (11), m² (12), acres (13) and hectares (14){TRANSLATE}"
    _lose(read, mask(factors.is_null() & (read.values > 0)), problem)
    read.values *= factors


def _multiply(read: Read, chunk: pl.DataFrame, columns: list[PlannedColumn]) -> None:
    for column in columns:
        factors, _ = read_numbers(cells_of(chunk, column), column.decimal or ".", column.strict)
        problem = f"the option `multiply` finds no number in {shown(column.heading)}"
        _lose(read, mask(factors.is_null() & read.values.is_not_null()), problem)
        read.values *= factors


def _first(sources: list[_Source], notes: Notes) -> pl.Series:
    """Take each row's value from the column of the lowest rank that has one, or from their sum."""
    read, meaning = sources[0].read, sources[0].meaning
    if len(sources) == 1 and not (read.noted or meaning.caveat or read.bad.any()):
        return read.values
    found: pl.Series | None = None
    wanted = np.ones(len(sources[0].cells), np.bool_)
    for group in _summed_together(sources):
        values = group[0].read.values
        for source in group[1:]:
            values = values + source.read.values
        given = wanted & values.is_not_null().to_numpy()
        for source in group:
            _note(source, given, notes)
            _reject(source, wanted, notes)
        wanted = wanted & ~given
        found = values if found is None else _as_text(found).fill_null(_as_text(values))
    assert found is not None
    for source in sources:
        if source.on_bad == "warn" and (lost := source.read.bad & wanted).any():
            _warn(source, lost, notes)
            if source.meaning.field == "building_type":
                found = _as_text(found).set(pl.Series(lost), UNKNOWN_TYPE)
        elif source.meaning.adds:
            partial = wanted & source.read.values.is_not_null().to_numpy()
            notes.warn(partial, "part_of_{number_field}_missing", number_field=source.meaning.field)
    return found


def _summed_together(sources: list[_Source]) -> Iterator[list[_Source]]:
    def place(source: _Source) -> tuple[int, int]:
        return source.meaning.rank, -1 if source.meaning.adds else source.column.index

    return (list(group) for _, group in groupby(sorted(sources, key=place), place))


def _as_text(values: pl.Series) -> pl.Series:
    return values.cast(pl.String) if values.dtype == pl.Enum else values


def _worst(sources: list[_Source], notes: Notes) -> pl.Series:
    """A building has a hazard if any column says so. A cell that cannot be read rejects its row."""
    everywhere = np.ones(len(sources[0].cells), np.bool_)
    if len(sources) == 1:
        _note(sources[0], everywhere, notes)
        _reject(sources[0], everywhere, notes)
        return sources[0].read.values
    grades = [_grades(source.read.values) for source in sources]
    noted = [np.any([~everywhere, *source.read.noted.values()], axis=0) for source in sources]
    worst, surely = np.max(grades, axis=0), np.where(noted, -1, grades).max(axis=0)
    for source, grade in zip(sources, grades, strict=True):
        # An assumption matters only where no other column settles the matter as badly.
        _note(source, np.where(grade < 0, worst < 1, (grade == worst) & (grade > surely)), notes)
        _reject(source, everywhere, notes)
    if sources[0].read.values.dtype == pl.Enum:
        return pl.Series([*IRREGULARITIES, None]).gather(worst.astype(np.int64))
    return pl.Series(np.where(worst < 0, np.nan, worst), nan_to_null=True)


def _grades(values: pl.Series) -> Floats:
    """Return how bad each row is, from 0 for not at all; -1 is not known."""
    if values.dtype == pl.Enum:
        values = values.cast(pl.String).cast(pl.Enum(IRREGULARITIES)).to_physical()
    grades: Floats = values.cast(pl.Float64).fill_null(-1).to_numpy()
    return grades


def _reject(source: _Source, rows: Bools, notes: Notes) -> None:
    if source.on_bad == "reject":
        notes.reject(source.read.bad & rows, source.meaning.field, source.read.problem)


def _note(source: _Source, rows: Bools, notes: Notes) -> None:
    meaning, heading = source.meaning, shown(source.column.heading)
    # The caveat on OpenQuake's costs asks for `multiply`, and is then answered.
    if meaning.caveat and not (meaning.rule == "openquake_cost" and source.column.times):
        notes.assume(
            rows, "caveat_on_{field}", field=meaning.field, heading=heading, caveat=meaning.caveat
        )
    for code, noted in source.read.noted.items():
        if (some := noted & rows).any():
            first = int(some.argmax())
            value = source.read.values[first]
            if isinstance(value, float):
                value = f"{value:g}" if meaning.field == "stories" else ("no", "yes")[value > 0]
            example = shown(source.cells[first])
            notes.assume(
                some, code, field=meaning.field, heading=heading, cell=example, value=value
            )


def _warn(source: _Source, rows: Bools, notes: Notes) -> None:
    meaning, heading = source.meaning, shown(source.column.heading)
    if meaning.rule in ("oed_construction", "oed_occupancy"):
        notes.warn(rows, f"{meaning.rule}_unknown", heading=source.column.heading)
    else:
        problem = source.read.problem(int(rows.argmax()))
        notes.warn(
            rows, "unreadable_{field}", field=meaning.field, heading=heading, problem=problem
        )
