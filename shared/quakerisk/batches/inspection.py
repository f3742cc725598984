"""Which buildings to inspect first after an earthquake, one by one and as groups of like ones."""

import polars as pl

from quakerisk.batches import tallies
from quakerisk.batches.frames import Tally
from quakerisk.schemas.earthquakes import BuildingToInspect, GroupToInspect

LISTED, _NAMED_IN_GROUP = 25, 3
_ROW = list(BuildingToInspect.model_fields)
_LIKE = ["like_collapse", "like_loss", "fragility", "building_type"]


def _in_first_groups(table: pl.DataFrame) -> pl.DataFrame:
    """Return the rows of the first groups, and of any that tie with them, with a `key` for each."""
    height = pl.col("like_collapse").fill_null(pl.col("like_loss") - 2)  # below any chance
    groups = table.select(_LIKE).unique().filter(height.rank("min", descending=True) <= LISTED)
    keyed = groups.sort(_LIKE).with_row_index("key")
    return table.join(keyed, on=_LIKE, nulls_equal=True, maintain_order="left")


def _named(members: pl.DataFrame) -> pl.DataFrame:
    """Return the first rows, and the first few of each group, in order.

    The loss ratio ranks the rows whose fragility has no collapse, after all the others.
    """
    order = -pl.col("collapse_probability"), -pl.col("loss_ratio"), "row"
    place = pl.int_range(pl.len())
    ranked = members.sort(order, nulls_last=True)
    return ranked.filter((place < LISTED) | (place.over("key") < _NAMED_IN_GROUP))


def _sizes(members: pl.DataFrame) -> pl.DataFrame:
    sums = tallies.summed(members.select("buildings", "rows"), members["key"])
    return sums.join(members.select("key", *_LIKE).unique(), on="key", maintain_order="left")


def tally(assessed: pl.DataFrame) -> Tally:
    """A group among a job's first is among the first of every chunk that holds any of it."""
    collapse, loss = pl.col("collapse_probability"), pl.col("loss_ratio")
    members = _in_first_groups(
        assessed.select(*_ROW, "buildings")
        .filter(collapse.fill_null(loss) > 0)
        .cast({"fragility": pl.String, "building_type": pl.String})
        .with_columns(
            like_collapse=collapse.round_sig_figs(1),
            like_loss=pl.when(collapse.is_null()).then(loss.round_sig_figs(1)),
            rows=1,
        )
    )
    return {"like": _sizes(members).drop("key"), "named": _named(members).drop("key")}


def ranking(joined: Tally) -> tuple[list[BuildingToInspect], list[GroupToInspect]]:
    """Return a job's first rows, and its first groups in the order of their own first rows."""
    named, sizes = (
        _named(_in_first_groups(joined["named"])),
        _sizes(_in_first_groups(joined["like"])),
    )
    groups = [
        GroupToInspect(
            **size,
            collapse_probability=size["like_collapse"],
            loss_ratio=size["like_loss"],
            first_rows=named.filter(key=key).to_dicts(),
        )
        for key in named["key"].unique(maintain_order=True)[:LISTED]
        for size in sizes.filter(key=key).to_dicts()
    ]
    return [BuildingToInspect(**row) for row in named.head(LISTED).to_dicts()], groups
