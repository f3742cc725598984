"""A hazard table's cells as numbers."""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from quakerisk.engine.arrays import Floats
from quakerisk.errors import InputError
from quakerisk.formats.tables.numbers import Mark, read_numbers
from quakerisk.formats.tables.table import FAULT, LINE, SHORT_ROW, cell
from quakerisk.schemas.base import shown


def filled_rows(batches: Iterator[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    """Yield batches without their blank rows, and refuse a table that has no others."""
    blank = pl.all_horizontal(pl.exclude(LINE, FAULT).fill_null("").str.strip_chars() == "")
    rows = 0
    for batch in batches:
        if (filled := batch.filter(~blank)).height:
            rows += filled.height
            yield filled
    if not rows:
        raise InputError("it has no rows of curves")


def figures(batch: pl.DataFrame, columns: Sequence[int]) -> Floats:
    """Read whole columns as numbers. No curve holds thousands, so a comma is a decimal mark."""
    found = []
    for index in columns:
        cells = batch[cell(index)]
        mark: Mark = "," if cells.str.contains(",", literal=True).any() else "."
        if mark == "," and cells.str.contains(".", literal=True).any():
            cells = cells.str.replace(".", ",", literal=True)
        values = read_numbers(cells, mark)[0]
        faulty = values.is_null() | (batch[FAULT] != SHORT_ROW).fill_null(False)
        if faulty.any():
            row = faulty.arg_true()[0]
            cause = batch[FAULT][row] if values[row] is not None else None
            cause = cause or f"column {index + 1} holds {shown(cells[row] or '')}, not a number"
            raise InputError(f"line {batch[LINE][row]}: {cause}")
        found.append(values.to_numpy())
    return np.column_stack(found)


def with_zeros_at_end(batch: pl.DataFrame, columns: Sequence[int]) -> pl.DataFrame:
    """Write 0 in the empty cells that end each row's `columns`, if the first of them is filled."""
    ended, zeroed = pl.repeat(True, batch.height, eager=True), []
    for cells in (batch[cell(index)] for index in reversed(columns[1:])):
        ended &= cells.fill_null("").str.strip_chars() == ""
        zeroed.append(cells.set(ended, "0"))
    return batch.with_columns(zeroed)
