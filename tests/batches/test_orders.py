"""The short cuts to a portfolio's orders, against sorting all of it."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from quakerisk.batches import rankings
from quakerisk.batches.frames import ranking

NEIGHBOURS = [sign * (1.5 + step * 2**-52) for sign in (1, -1) for step in range(3)]
FIGURES = st.none() | st.sampled_from([0.0, -0.0, *NEIGHBOURS]) | st.floats(allow_nan=False)


@given(st.lists(FIGURES, max_size=60), st.integers(1, 20), st.booleans())
def test_ties_keep_their_order_and_nulls_come_last(figures, copies, descending):
    figures, sign = figures * copies, -1 if descending else 1
    wanted = sorted(
        range(len(figures)), key=lambda i: (figures[i] is None, sign * (figures[i] or 0))
    )
    assert ranking(pl.Series(figures, dtype=pl.Float64), descending).tolist() == wanted


@pytest.mark.parametrize(("scores", "is_shorter"), [(30, True), (2, False)])
def test_the_worst_bands_hold_all_that_is_ranked(scores, is_shorter):
    random, count = np.random.default_rng(1), 5000
    score = random.integers(-1, scores, count) / 10
    table = pl.DataFrame(
        {
            "row": np.arange(count),
            "id": np.arange(count).astype(str),
            "building_type": random.choice(["URM", "C1"], count),
            "screening_score": score,
            "governing_collapse_rate": np.where(
                score > 0, 10 ** random.uniform(-5, -3, count), np.nan
            ),
            "loss_annual": random.random(count),
            "buildings": np.ones(count),
        },
        nan_to_null=True,
    )
    head = rankings.worst_bands(table)
    assert (head.height < count) == is_shorter
    assert_frame_equal(rankings.worst_first(head), rankings.worst_first(table))
    short, whole = (rankings.worst_groups(rankings.tally_worst_groups(t)) for t in (head, table))
    assert short == whole
