"""Which buildings to inspect first after an earthquake, one by one and as groups of like ones."""

import polars as pl

from quakerisk.batches import tallies
from quakerisk.batches.frames import Tally
from quakerisk.schemas.earthquakes import BuildingToInspect, GroupToInspect

LISTED, _NAMED_IN_GROUP = 25, 3
_ROW = list(BuildingToInspect.model_fields)
_LIKE = ["like_collapse", "like_loss", "fragility", "building_type"]


def _ranked(table: pl.DataFrame) -> pl.LazyFrame:
    """The loss ratio ranks the rows whose fragility has no collapse, after all the others."""
    return table.lazy().sort(
        -pl.col("collapse_probability"), -pl.col("loss_ratio"), "row", nulls_last=True
    )


def _first_groups(table: pl.DataFrame) -> pl.DataFrame:
    order = -pl.col("like_collapse"), -pl.col("like_loss"), "fragility", "building_type"
    return table.select(_LIKE).unique().sort(order, nulls_last=True).head(LISTED)


def _members(table: pl.DataFrame, groups: pl.DataFrame) -> pl.DataFrame:
    """Return the rows of `groups`, each with its group's rank as `key`."""
    ranked = groups.with_row_index("key")
    return table.join(ranked, on=_LIKE, nulls_equal=True, maintain_order="left")


def tally(assessed: pl.DataFrame) -> Tally:
    """A group among a job's first is among the first of every chunk that holds any of it."""
    collapse, loss = pl.col("collapse_probability"), pl.col("loss_ratio")
    table = (
        assessed.select(*_ROW, "buildings")
        .filter(collapse.fill_null(loss) > 0)
        .cast({"fragility": pl.String, "building_type": pl.String})
        .with_columns(
            like_collapse=collapse.round_sig_figs(2),
            like_loss=pl.when(collapse.is_null()).then(loss.round_sig_figs(2)),
        )
    )
    groups = _first_groups(table)
    members = _members(table, groups)
    sizes = tallies.summed(members.select("buildings", rows=pl.repeat(1, pl.len())), members["key"])
    named = _ranked(members).group_by("key").head(_NAMED_IN_GROUP).drop("key")
    return {
        "first": _ranked(table).head(LISTED).select(_ROW).collect(),
        "like": groups.hstack(sizes.drop("key")),
        "named": named.collect(),
    }


def first_rows(joined: Tally) -> list[BuildingToInspect]:
    rows = _ranked(joined["first"]).head(LISTED).collect()
    return [BuildingToInspect(**row) for row in rows.iter_rows(named=True)]


def first_groups(joined: Tally) -> list[GroupToInspect]:
    groups = _first_groups(joined["like"])
    sizes = tallies.resummed(_members(joined["like"], groups).select("key", "buildings", "rows"))
    named = _ranked(_members(joined["named"], groups)).collect()
    return [
        GroupToInspect(
            collapse_probability=group.pop("like_collapse"),
            loss_ratio=group.pop("like_loss"),
            first_rows=named.filter(key=group.pop("key"))
            .head(_NAMED_IN_GROUP)
            .select(_ROW)
            .to_dicts(),
            **group,
        )
        for group in groups.hstack(sizes).iter_rows(named=True)
    ]
