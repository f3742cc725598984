"""Batches are regrouped into chunks, and every row stays in its place."""

import polars as pl
import pytest

from quakerisk.formats.tables.table import in_chunks


@pytest.mark.parametrize("batch_rows", [1, 7, 100])
@pytest.mark.parametrize(
    ("first", "heights"),
    [((), [10, 10, 10, 3]), ((4, 4), [4, 4, 10, 10, 5]), ((50, 3), [10, 3, 10, 10])],
)
def test_the_first_chunks_may_be_shorter_but_never_longer(batch_rows, first, heights):
    table = pl.DataFrame({"cell": [str(row) for row in range(33)]})
    chunks = list(in_chunks(table.iter_slices(batch_rows), 10, 1 << 20, first))
    assert [chunk.height for chunk in chunks] == heights
    assert pl.concat(chunks).equals(table)
