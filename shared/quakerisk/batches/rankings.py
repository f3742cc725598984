"""The heads of a portfolio's rankings. The head of the whole is the head of its chunks' heads."""

import polars as pl

from quakerisk.batches import tallies
from quakerisk.schemas.portfolio import WorstGroup

LISTED_WORST, LISTED_RETROFITS, LISTED_OF_GROUP = 25, 100, 5
_ALIKE = ("governing_collapse_rate", "screening_score", "building_type")


def _by_danger(table: pl.DataFrame, ties: str) -> pl.DataFrame:
    """Rank by the governing rate. A score of 0 or less has no rate, and is worse than any."""
    certain = (pl.col("screening_score") <= 0).fill_null(False)
    order = (~certain, -pl.col("governing_collapse_rate"), pl.col("screening_score"), pl.col(ties))
    return table.lazy().sort(order, nulls_last=True).head(LISTED_WORST).collect()


def worst_first(table: pl.DataFrame) -> pl.DataFrame:
    return _by_danger(table, "row")


def best_first(table: pl.DataFrame) -> pl.DataFrame:
    ranked = (
        table.lazy().drop_nulls("benefit_cost_ratio").sort(-pl.col("benefit_cost_ratio"), "row")
    )
    return ranked.head(LISTED_RETROFITS).collect()


def _in_worst_groups(table: pl.DataFrame) -> pl.DataFrame:
    """Keep the rows of the worst groups, in their order, each with its group's `rank`.

    A group's rank rests on nothing but what its rows share. So one that is among the worst of a
    portfolio is among the worst of every chunk that holds a part of it, and its sums are whole.
    """
    worst = _by_danger(table.select(_ALIKE).unique(), "building_type").with_row_index("rank")
    return table.join(worst, _ALIKE, nulls_equal=True, maintain_order="left")


def tally_worst_groups(table: pl.DataFrame) -> pl.DataFrame:
    """Return the first rows of a chunk's worst groups. The very first holds its group's sums."""
    rounded = pl.col("governing_collapse_rate").round_sig_figs(2)
    members = _in_worst_groups(table.with_columns(rounded))
    measures = tallies.with_coverage(members, ["buildings", "loss_annual"])
    sums = tallies.summed(measures, members["rank"])
    place = pl.int_range(pl.len()).over("rank")
    first = members.select("row", "id", *_ALIKE, key="rank", place=place)
    first = first.filter(pl.col("place") < LISTED_OF_GROUP)
    return first.join(
        sums.with_columns(place=pl.lit(0, pl.Int64)),
        ["key", "place"],
        "left",
        maintain_order="left",
    ).drop("key", "place")


def worst_groups(stacked: pl.DataFrame) -> list[WorstGroup]:
    members, groups = _in_worst_groups(stacked), []
    sums = tallies.summed(members.drop("row", "id", "rank", *_ALIKE), members["rank"])
    for total in sums.iter_rows(named=True):
        first = members.filter(rank=total["key"]).head(LISTED_OF_GROUP)
        shared = first.select(_ALIKE).row(0, named=True)
        if rate := shared["governing_collapse_rate"]:  # rounding in binary leaves stray digits
            shared["governing_collapse_rate"] = float(f"{rate:.1e}")
        groups.append(
            WorstGroup(
                **shared,
                rows=total["rows"],
                buildings=total["buildings"],
                loss_annual=total["loss_annual"] if total["covers_loss_annual"] else None,
                first_rows=first.select("row", "id").to_dicts(),
            )
        )
    return groups
