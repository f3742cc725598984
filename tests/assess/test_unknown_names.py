"""The search for a near name is slow, so a file of many wrong names gets only a few."""

import polars as pl
import pytest

from quakerisk.schemas import base
from tests.support.local import SHOP, portfolio


@pytest.mark.parametrize(
    ("field", "name"),
    [("fragility", "URML-pre"), ("fragility", "hazus/W1-low"), ("level2", "torsion")],
)
def test_only_the_first_few_unknown_names_are_searched_for(field, name, monkeypatch):
    searches, search = [], base.get_close_matches

    def counted(word, *rest, **options):
        searches.append(word)
        return search(word, *rest, **options)

    monkeypatch.setattr(base, "get_close_matches", counted)
    names = [f"{name}{n}" for n in range(300)]
    rows, _ = portfolio(pl.DataFrame([SHOP | {field: each} for each in names]))
    assert len([word for word in searches if word[-1].isdigit()]) == 5
    assert ["did you mean" in error for error in rows["error"]] == [True] * 5 + [False] * 295
    assert names[-1].rpartition("/")[2] in rows["error"][-1]
