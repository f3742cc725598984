"""Stored result rows come back as they went in: any rows, any columns, in either stored form."""

import json

import numpy as np
import polars as pl
import pytest
import zstandard
from hypothesis import example, given, settings
from hypothesis import strategies as st

from quakerisk.store import bands, row_blocks

SCHEMA = {
    "row": pl.Int64,
    "*": pl.String,
    "x": pl.Float64,
    "flag": pl.Boolean,
    "kind": pl.Enum(["a", "b"]),
    "^count$": pl.Int64,
}
WHOLE = st.integers(-(2**63), 2**63 - 1)
ROWS = st.tuples(
    WHOLE,
    st.none() | st.text() | st.text('",\r\n \ufeff#\0a'),
    st.none() | st.floats(allow_nan=False, allow_infinity=False),
    st.none() | st.booleans(),
    st.sampled_from([None, "a", "b"]),
    st.none() | WHOLE,
)


def in_bands(frame):
    header, parts = bands.encode(frame)
    layout = json.loads(zstandard.decompress(header))
    stored = {bands.blob_name(0, band): each for band, each in enumerate(parts)}
    return stored, lambda names, rows: bands.Reader(layout, 0, names, rows)


def in_blocks(frame):
    header, parts = row_blocks.encode(frame)
    layout = row_blocks.Layout(header)
    assert layout.frame(b"".join(parts)).rows() == frame.rows()
    return {"rows 0": parts}, lambda names, rows: row_blocks.Reader(layout, 0, names, rows)


def fetched(stored, spans):
    data = {}
    for name, part, starts, sizes in spans:
        pieces = [
            stored[name][part][at : at + size] for at, size in zip(starts, sizes, strict=True)
        ]
        data[name] = data.get(name, b"") + b"".join(pieces)
    return data


@pytest.mark.parametrize("form", [in_bands, in_blocks])
@settings(max_examples=60)
@given(
    st.lists(ROWS, min_size=1, max_size=8),
    st.sampled_from([1, 4, 8, 11, 300]),
    st.lists(st.sampled_from([*SCHEMA]), min_size=1, unique=True),
    st.sampled_from([0, 0.01, 0.5, 1]),
)
@example([(1, 'a\n"', 0.5, True, "a", None), (2, "", None, None, None, 3)], 17_001, [*SCHEMA], 0.02)
def test_round_trip(form, rows, copies, names, share):
    rows = [(row[0] ^ index, *row[1:]) for index, row in enumerate(rows * copies)]
    stored, reader = form(pl.DataFrame(rows, SCHEMA, orient="row"))
    wanted = (np.random.default_rng(1).random(len(rows)) < share).nonzero()[0]
    records = [{name: rows[at][[*SCHEMA].index(name)] for name in names} for at in wanted]
    some = reader(names, wanted)
    data = fetched(stored, some.spans)
    assert some.records(data) == records
    assert some.frame(data).to_dicts() == records
    assert list(some.frame(data).schema.items()) == [(name, SCHEMA[name]) for name in names]


def test_a_column_or_a_row_costs_a_small_part_of_the_table():
    numbers = np.random.default_rng(1).random((20_000, 60))
    labels = [str(label) for label in range(300)]
    frame = pl.DataFrame(numbers).with_columns(
        *(pl.col(f"column_{i}").cast(pl.String).alias(f"text_{i}") for i in range(30)),
        label=pl.Series((labels * 67)[:20_000], dtype=pl.Enum(labels)),
    )
    stored, reader = in_bands(frame)
    whole = sum(len(part) for parts in stored.values() for part in parts)
    for names, rows, most in (
        (["column_7"], np.arange(20_000), whole / 10),
        (["text_29", "label"], np.arange(20_000), whole / 5),
        (frame.columns, np.array([299, 16_383, 16_384, 19_999]), whole / 500),
    ):
        some = reader(names, rows)
        data = fetched(stored, some.spans)
        assert sum(map(len, data.values())) < most
        assert some.frame(data).equals(frame[rows].select(names))
