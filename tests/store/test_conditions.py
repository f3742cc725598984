"""Conditions on the columns that users typed."""

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from quakerisk.errors import InputError
from quakerisk.store.conditions import Condition


def passing(text, cells, **marks):
    passed = Condition.parse(text, ["x"]).passes(pl.Series(cells, dtype=pl.String), **marks)
    return [cell for cell, passes in zip(cells, passed, strict=True) if passes]


@pytest.mark.parametrize(
    ("text", "cells", "wanted"),
    [
        ("x>9", ["2", "2", "2", "2", "10", "ask", "see plans", "tall", None], ["10"]),
        ("x>=1000", ["$1,200.50", "$900.00"], ["$1,200.50"]),
        ("x>=2020", ["2019-12-31", "2020-01-01", None], ["2020-01-01"]),
        ("x=7", ["7", "007", "7.0"], ["7"]),
        ("x=", ["", None, "a"], ["", None]),
        ("x~(.", ["a(.", "ab"], ["a(."]),
        ("x= <5", ["<5", "4"], ["<5"]),
        ("x<1", [None, None], []),
    ],
)
def test_cells_as_typed(text, cells, wanted):
    assert passing(text, cells) == wanted


def test_the_option_decimal_settles_a_doubt():
    with pytest.raises(InputError, match="in doubt"):
        passing("x>100", ["1.250"])
    assert passing("x>100", ["1.250"], decimal=",") == ["1.250"]
    assert passing("x>100", ["1.250"], decimal=".") == []


COLUMNS = [
    pl.Series(["a", "1,5", None]),
    pl.Series([1.5, None]),
    pl.Series([1, None]),
    pl.Series([True, None]),
    pl.Series(["a", None], dtype=pl.Enum(["a", "b"])),
    pl.Series([None], dtype=pl.Enum([])),
]


@given(st.sampled_from(["=", "!=", "<", ">=", "~", ""]), st.text("=<~,x -1e9.(\0é"))
def test_any_text_is_a_condition_or_is_refused(sign, rest):
    for cells in COLUMNS:
        try:
            passed = Condition.parse(f"x{sign}{rest}", ["x"]).passes(cells)
        except InputError:
            continue
        assert (passed.dtype, passed.count()) == (pl.Boolean, len(cells))
