"""The heads of a portfolio's rankings. The head of the whole is the head of its chunks' heads."""

import polars as pl

from quakerisk.batches import tallies
from quakerisk.batches.frames import Tally
from quakerisk.schemas.portfolio import WorstGroup

LISTED_WORST, LISTED_RETROFITS, LISTED_OF_GROUP = 25, 100, 5
_BANDS_A_DECADE = 5
_RATE, _SCORE = pl.col("governing_collapse_rate"), pl.col("screening_score")
_ALIKE = ("band", "screening_score", "building_type")
# A score of 0 or less has no rate, and is worse than any.
_NOT_CERTAIN = ~(_SCORE <= 0).fill_null(False)
_BAND = (_RATE.log10() * _BANDS_A_DECADE).floor()
_LOOKED_AT = 500


def worst_bands(table: pl.DataFrame) -> pl.DataFrame:
    """Return the rows that the worst buildings and groups are among: mostly a few whole bands."""
    if table["governing_collapse_rate"].count() <= _LOOKED_AT:
        return table
    banded = table.lazy().with_columns(band=_BAND)
    head = banded.filter(~_NOT_CERTAIN | (pl.col("band") >= pl.col("band").top_k(_LOOKED_AT).min()))
    rows = head.collect()
    return rows.drop("band") if rows.select(_ALIKE).n_unique() >= LISTED_WORST else table


def worst_first(table: pl.DataFrame) -> pl.DataFrame:
    order = (_NOT_CERTAIN, -_RATE, _SCORE, pl.col("row"))
    return table.lazy().sort(order, nulls_last=True).head(LISTED_WORST).collect()


def best_first(table: pl.DataFrame) -> pl.DataFrame:
    ranked = (
        table.lazy().drop_nulls("benefit_cost_ratio").sort(-pl.col("benefit_cost_ratio"), "row")
    )
    return ranked.head(LISTED_RETROFITS).collect()


def _ranked_groups(table: pl.DataFrame) -> pl.DataFrame:
    """Return each group's highest and lowest rate, and its `key`, which is its rank."""
    groups = table.group_by(_ALIKE).agg(_RATE.max(), pl.min("lowest_rate"))
    order = (_NOT_CERTAIN, -_RATE, _SCORE, pl.col("building_type"))
    return groups.sort(order, nulls_last=True).with_row_index("key")


def _members(table: pl.DataFrame, groups: pl.DataFrame) -> pl.DataFrame:
    return table.join(
        groups.select("key", *_ALIKE), _ALIKE, nulls_equal=True, maintain_order="left"
    )


def tally_worst_groups(table: pl.DataFrame) -> Tally:
    """Return the sums and the first rows of a chunk's worst groups, and of all in their bands.

    A group among the worst of a portfolio is then kept by every chunk that holds a part of it.
    """
    table = table.with_columns(band=_BAND, lowest_rate=_RATE)
    groups = _ranked_groups(table).filter(pl.min("key").over(_NOT_CERTAIN, "band") < LISTED_WORST)
    members = _members(table, groups)
    sums = tallies.summed(
        tallies.with_coverage(members, ["buildings", "loss_annual"]), members["key"]
    )
    first = members.select("row", "id", *_ALIKE).filter(
        pl.int_range(pl.len()).over(_ALIKE) < LISTED_OF_GROUP
    )
    return {"worst_groups": groups.join(sums, "key").drop("key"), "their_first_rows": first}


def worst_groups(tally: Tally) -> list[WorstGroup]:
    groups = _ranked_groups(tally["worst_groups"]).head(LISTED_WORST)
    parts, first = (_members(tally[name], groups) for name in ("worst_groups", "their_first_rows"))
    sums = tallies.summed(
        parts.select("rows", "buildings", "loss_annual", "covers_loss_annual"), parts["key"]
    )
    return [
        WorstGroup(
            building_type=group["building_type"],
            screening_score=group["screening_score"],
            governing_collapse_rate=group["governing_collapse_rate"],
            lowest_governing_collapse_rate=group["lowest_rate"],
            rows=group["rows"],
            buildings=group["buildings"],
            loss_annual=group["loss_annual"] if group["covers_loss_annual"] else None,
            first_rows=first.filter(key=group["key"])[:LISTED_OF_GROUP, ["row", "id"]].to_dicts(),
        )
        for group in groups.join(sums, "key").sort("key").iter_rows(named=True)
    ]
