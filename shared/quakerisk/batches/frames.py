"""Results as table columns: what portfolios and studies share."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from quakerisk.engine.arrays import Bools, numbered, rising_order
from quakerisk.inputs.buildings import Buildings, Column, Labels
from quakerisk.inputs.notes import Notes, Remarks

Tally = dict[str, pl.DataFrame]
ID_HASH = pl.when(pl.col("id").is_not_null()).then(pl.col("id").hash())  # to count repeats


@dataclass(frozen=True)
class Computed:
    """One chunk's output.

    results: a row for each input row. keys: the columns that the whole job is sorted or ranked by.
    tally: small tables that add up over chunks. places: lat, lon and the rate that a map shows.
    """

    results: pl.DataFrame
    keys: pl.DataFrame
    tally: Tally
    places: pl.DataFrame


def series(name: str, column: Column, present: Bools) -> pl.Series:
    """Make a column that is null where it is not `present`, and where its figure is not finite."""
    if isinstance(column, Labels):
        names = pl.Enum([value for value in dict.fromkeys(column.values) if value is not None])
        table = pl.Series(name, [None, *column.values], names)
        return table.gather((column.codes + 1) * present)
    if column.dtype == np.bool_:
        return pl.Series(name, column).set(pl.Series(~present), None)
    shown = present & np.isfinite(column)
    if not (count := np.count_nonzero(shown)):
        return pl.Series(name, dtype=pl.Float64).clear(len(shown))
    if count == len(shown):
        return pl.Series(name, column.astype(np.float64))
    return pl.Series(name, np.where(shown, column, np.nan), nan_to_null=True)


def codes(name: str, remarks: Remarks, present: Bools) -> pl.Series:
    """Join each row's codes with ";", wording each combination once."""
    ordered = sorted(remarks.by_code.items())
    key = np.zeros(len(present), np.intp)
    for start in range(0, len(ordered), 8):
        byte = np.zeros(len(present), np.uint8)
        for _, remark in ordered[start : start + 8]:
            byte += byte
            byte += remark.rows
        key = (numbered(key)[0] if start and start % 32 == 0 else key) << 8 | byte
    combination, examples = numbered(key)
    ticks = np.array([remark.rows[examples] for _, remark in ordered], np.bool_)
    names = np.array([code for code, _ in ordered], object)
    texts = [";".join(names[row]) or None for row in ticks.reshape(len(ordered), len(examples)).T]
    return series(name, Labels(combination, texts), present)


def status_columns(notes: Notes) -> list[pl.Series]:
    count, kept = len(notes.rejected), ~notes.rejected
    error = pl.repeat(None, count, dtype=pl.String, eager=True).alias("error")
    if rows := sorted(notes.errors):
        reasons = (notes.errors[row] for row in rows)
        error.scatter(rows, [f"{field}: {text}" if field else text for field, text in reasons])
    status = Labels(notes.rejected.astype(np.intp), ("assessed", "rejected"))
    return [
        series("status", status, np.ones(count, np.bool_)),
        error,
        codes("assumptions", notes.assume, kept),
        codes("warnings", notes.warn, kept),
    ]


def users_columns(carried: list[pl.Series], ours: Iterable[str]) -> list[pl.Series]:
    """Name the user's columns so that none hides another, or one of `ours`."""
    taken, columns = {name.lower() for name in ours}, []
    for column in carried:
        name = column.name
        while name.lower() in taken:
            name = f"input_{name}"
        taken.add(name.lower())
        columns.append(column.alias(name))
    return columns


def places(results: pl.DataFrame, rate: str) -> pl.DataFrame:
    columns = {"lat": "site_lat", "lon": "site_lon", "rate": rate}
    return pl.DataFrame(
        {name: results[source].cast(pl.Float32) for name, source in columns.items()}
    )


def ranking(values: pl.Series, descending: bool) -> NDArray[np.uint32]:
    """Return the rows' positions in order. Ties keep their input order, and nulls come last."""
    if values.dtype != pl.Float64 or values.is_nan().any():
        order = values.arg_sort(descending=descending, nulls_last=True)
        return order.to_numpy().astype(np.uint32, copy=False)
    figures = values.to_numpy()
    rows = rising_order(-figures if descending else figures)
    return rows.astype(np.uint32)


def building_counts(buildings: Buildings) -> pl.Series:
    """Return how many buildings each row stands for."""
    return pl.Series(np.where(np.isnan(buildings.count), 1.0, buildings.count))
