"""Totals by the user's own columns, which the option `group_by` names."""

import polars as pl

from quakerisk.batches import tallies
from quakerisk.batches.frames import Tally
from quakerisk.formats.portfolios.group_by import find_columns, names_in
from quakerisk.notes import noted
from quakerisk.schemas.base import shown
from quakerisk.schemas.portfolio import GroupBy

LISTED = 500
# Values that first come after this many others are not told apart, which bounds the memory.
TRACKED = 20_000


def tally(group_by: GroupBy, carried: list[pl.Series], measures: pl.DataFrame) -> Tally:
    """Sum a chunk's `measures` by each named column. Values keep the order in which they come."""
    sums = {}
    for index, position in enumerate(find_columns(group_by, [each.name for each in carried])):
        cells = carried[position].cast(pl.String).str.strip_chars().replace("", None)
        first = cells.to_frame("cell").with_row_index().select(pl.min("index").over("cell"))
        table = tallies.summed(measures, first.to_series())
        sums[f"group {index}"] = table.with_columns(key=cells.gather(table["key"]))
    return sums


class GroupSums:
    """The running sums of each column of `group_by`. Add chunks in their order."""

    def __init__(self, group_by: GroupBy) -> None:
        self._columns = {name: _ColumnSums() for name in names_in(group_by)}

    def add(self, tally: Tally) -> None:
        """Take this class's tables out of a chunk's tally."""
        for index, column in enumerate(self._columns.values()):
            column.add(tally.pop(f"group {index}"))

    def tables(self, rank_by: str) -> dict[str, pl.DataFrame]:
        """Return each column's sums by `key`, the greatest of the measure `rank_by` first.

        A long list ends with one row for all the rest, which alone has `other_values`.
        """
        return {name: column.ranked(rank_by) for name, column in self._columns.items()}

    def warnings(self) -> dict[str, str]:
        long = [shown(name) for name, column in self._columns.items() if column.values > LISTED]
        if not long:
            return {}
        return noted("many_groups", columns=", ".join(long), listed=LISTED, tracked=TRACKED)


class _ColumnSums:
    def __init__(self) -> None:
        self._tracked = pl.DataFrame()
        self._rest: list[pl.DataFrame] = []

    @property
    def values(self) -> int:
        """How many distinct values there are, at the least."""
        return self._tracked.height + bool(self._rest)

    def add(self, table: pl.DataFrame) -> None:
        known = self._tracked if self._tracked.width else table.clear()
        new = ~table["key"].is_in(known["key"].implode(), nulls_equal=True)
        late = new & (new.cum_sum() > TRACKED - known.height)
        self._tracked = tallies.resummed(pl.concat([known, table.filter(~late)]))
        if late.any():
            self._rest.append(_in_one(table.filter(late)))

    def ranked(self, rank_by: str) -> pl.DataFrame:
        ordered = self._tracked.sort(-pl.col(rank_by), -pl.col("rows"), "key")
        listed = ordered.head(LISTED).with_columns(other_values=pl.lit(None, pl.Int64))
        if self.values <= LISTED:
            return listed
        rest = _in_one(pl.concat([ordered[LISTED:], *self._rest]))
        others = pl.lit(self.values - LISTED, pl.Int64)
        return pl.concat([listed, rest.with_columns(other_values=others)])


def _in_one(sums: pl.DataFrame) -> pl.DataFrame:
    return tallies.resummed(sums, overall=True).with_columns(key=pl.lit("(all others)"))
