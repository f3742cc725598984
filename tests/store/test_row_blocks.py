"""Stored result rows come back as they went in, whole or one at a time."""

import polars as pl
import zstandard
from hypothesis import given
from hypothesis import strategies as st

from quakerisk.store.row_blocks import Layout, encode

SCHEMA = {
    "row": pl.Int64,
    "*": pl.String,
    "x": pl.Float64,
    "flag": pl.Boolean,
    "kind": pl.Enum(["a", "b"]),
}
ROWS = st.tuples(
    st.integers(-(2**63), 2**63 - 1),
    st.none() | st.text(),
    st.none() | st.floats(allow_nan=False, allow_infinity=False),
    st.none() | st.booleans(),
    st.sampled_from([None, "a", "b"]),
)


@given(st.lists(ROWS, min_size=1, max_size=8), st.sampled_from([1, 4, 8, 11, 600]))
def test_round_trip(rows, copies):
    rows = rows * copies
    header, parts = encode(pl.DataFrame(rows, SCHEMA, orient="row"))
    layout = Layout(header)
    assert layout.frame(b"".join(parts)).rows() == rows
    for index, row in enumerate(rows):
        part, start, size = layout.span(index)
        assert layout.record(
            zstandard.decompress(parts[part][start : start + size]), index
        ) == dict(zip(SCHEMA, row, strict=True))
