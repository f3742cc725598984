"""Buildings as columns. One building is a column of length one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from typing import Any, Generic, TypeVar

import numpy as np
import polars as pl

from quakerisk.engine.arrays import Bools, Floats, Ints, unknown
from quakerisk.inputs.notes import Notes
from quakerisk.schemas.base import Bounds
from quakerisk.schemas.building import (
    FLAG_FIELDS,
    LABEL_FIELDS,
    NUMBER_FIELDS,
    Building,
    parse_label,
)

Value = TypeVar("Value")


@dataclass(frozen=True)
class Labels(Generic[Value]):
    """A column with few distinct values: row i holds values[codes[i]], and None is not known."""

    codes: Ints
    values: Sequence[Value | None]

    @staticmethod
    def of(names: Sequence[Value], positions: Ints) -> "Labels[Value]":
        """Label rows by their position in `names`; -1 is not known."""
        return Labels(positions + 1, (None, *names))

    def __getitem__(self, row: int) -> Value | None:
        return self.values[int(self.codes[row])]

    def map(self, convert: Callable[[Value | None], Any]) -> Any:
        """Return an array of what `convert` makes of each row, calling it once for each value."""
        return np.array([convert(value) for value in self.values]).take(self.codes, 0)

    def positions(self, names: Sequence[Value]) -> Ints:
        """Return each row's position in `names`, or -1."""
        found: Ints = self.map(lambda value: names.index(value) if value in names else -1)
        return found

    @cached_property
    def known(self) -> Bools:
        known: Bools = self.map(lambda value: value is not None)
        return known


Column = Floats | Bools | Labels[str]


@dataclass(frozen=True)
class Buildings:
    """The fields of `Building`. A number that is not known is NaN; a flag is 1, 0 or NaN."""

    lat: Floats
    lon: Floats
    site_class: Labels[str]
    vs30: Floats
    ss: Floats
    s1: Floats
    building_type: Labels[str]
    stories: Floats
    year_built: Floats
    occupancy: Labels[str]
    code_level: Labels[str]
    period: Floats
    fragility: Labels[str]
    vertical_irregularity: Labels[str]
    plan_irregularity: Floats
    pre_code: Floats
    post_benchmark: Floats
    seismicity_region: Labels[str]
    geologic_hazard: Floats
    pounding: Floats
    falling_hazard: Floats
    deterioration: Floats
    level2: Labels[str]
    replacement_value: Floats
    contents_value: Floats
    loss_of_use_per_day: Floats
    floor_area: Floats
    occupants: Floats
    retrofit_cost: Floats
    count: Floats
    zone: Labels[str]

    def __len__(self) -> int:
        return len(self.lat)

    @classmethod
    def from_records(cls, records: Sequence[Building]) -> "Buildings":
        """Make columns of records that are already valid."""
        figures = (*NUMBER_FIELDS, *FLAG_FIELDS)
        rows = np.array(list(map(attrgetter(*figures), records)), np.float64)
        table = rows.reshape(len(records), len(figures)).T.copy()
        columns: dict[str, Any] = dict(zip(figures, table, strict=True))
        for name in LABEL_FIELDS:
            cells = list(map(attrgetter(name), records))
            if name == "level2":
                cells = [None if cell is None else ";".join(cell) for cell in cells]
            codes = {cell: code for code, cell in enumerate(dict.fromkeys(cells))}
            columns[name] = Labels(np.array(list(map(codes.get, cells)), np.intp), tuple(codes))
        return cls(**columns)

    @classmethod
    def from_frame(cls, frame: pl.DataFrame, notes: Notes) -> "Buildings":
        """Make columns of a file's rows, rejecting those that `Building` would refuse.

        The frame holds any of the fields: numbers and flags already read, words as typed.
        """
        columns: dict[str, Any] = {}
        for name in (*NUMBER_FIELDS, *FLAG_FIELDS):
            present = name in frame.columns
            columns[name] = _figures(frame[name], notes) if present else unknown(frame.height)
        nothing: Labels[str] = Labels(np.zeros(frame.height, np.intp), (None,))
        for name in LABEL_FIELDS:
            columns[name] = _words(frame[name], notes) if name in frame.columns else nothing
        return cls(**columns)


def outside(values: Floats, bounds: Bounds) -> Bools:
    bad = (values < bounds.low) | (values > bounds.high)
    return bad | (values > np.floor(values)) if bounds.whole else bad


def spellings_of(column: pl.Series) -> tuple[pl.Series, Ints]:
    """Return a column's distinct texts, and each row's position among them; -1 is null."""
    if not isinstance(kind := column.dtype, pl.Enum):
        column = column.cast(kind := pl.Enum(column.drop_nulls().unique()))
    codes = column.to_physical().cast(pl.Int64)
    return kind.categories, (codes.fill_null(-1) if codes.has_nulls() else codes).to_numpy()


def _figures(column: pl.Series, notes: Notes) -> Floats:
    values: Floats = column.cast(pl.Float64).to_numpy()
    if column.name in FLAG_FIELDS:
        return values
    if column.name == "year_built":
        values = np.where(values == 0, np.nan, values)
    bounds = NUMBER_FIELDS[column.name]
    bad = outside(values, bounds)
    if not bad.any():
        return values
    notes.reject(bad, column.name, lambda row: bounds.complaint(values[row]))
    return np.where(bad, np.nan, values)


def _words(column: pl.Series, notes: Notes) -> Labels[str]:
    typed, spelling = spellings_of(column)
    codes: dict[str | None, int] = {None: 0}
    meanings, problems = [], []
    for text in typed:
        try:
            meaning, problem = parse_label(column.name, text), ""
        except ValueError as error:
            meaning, problem = None, str(error)
        meanings.append(codes.setdefault(meaning, len(codes)))
        problems.append(problem)
    if any(problems):
        bad = np.array([*map(bool, problems), False])[spelling]
        notes.reject(bad, column.name, lambda row: problems[spelling[row]])
    return Labels(np.array([*meanings, 0], np.intp).take(spelling), tuple(codes))
