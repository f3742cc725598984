"""What the planner keeps of a column as the table goes by: enough to tell what its cells fit."""

from dataclasses import dataclass, field

import polars as pl

from quakerisk.formats.portfolios import currencies
from quakerisk.formats.portfolios.cells import read_cells
from quakerisk.formats.portfolios.headings import HAZARD_FIELDS, MONEY_FIELDS, Meaning
from quakerisk.formats.portfolios.plan import PlannedColumn
from quakerisk.formats.tables.numbers import Evidence
from quakerisk.schemas.reading import ReadingOptions

_OF_A_BATCH, _IN_ALL = 250, 1000


def _has_more_than_figures(cells: pl.Series) -> bool:
    return cells.cast(pl.Float64, strict=False).null_count() > cells.null_count()


@dataclass
class Sample:
    """`cells` are spread over the first batches that have any. The rest covers every row."""

    cells: list[str] = field(default_factory=list)
    distinct: set[str] = field(default_factory=set)
    currencies: set[str] = field(default_factory=set)
    numbers: Evidence = field(default_factory=Evidence)

    def take(self, cells: pl.Series) -> None:
        if len(self.cells) < _IN_ALL and cells.count():
            filled = cells.drop_nulls()
            some = filled.gather_every(len(filled) // _OF_A_BATCH + 1).to_list()
            if not any(map(str.strip, some)):
                some = filled.filter(filled.str.contains(r"\S")).head(_OF_A_BATCH).to_list()
            self.cells += [text[:200] for text in some if text.strip()]

    def weigh(self, cells: pl.Series, meaning: Meaning | None, is_number: bool) -> None:
        name = meaning.field if meaning else None
        if is_number:
            self.numbers.add(cells)
        if name in MONEY_FIELDS and _has_more_than_figures(cells):
            self.currencies.update(currencies.typed_in(cells).drop_nulls().unique())
        elif name in (*HAZARD_FIELDS, "currency") and len(self.distinct) < 300:
            self.distinct.update(cells.drop_nulls().unique(maintain_order=True).head(300))

    def tried(
        self, column: PlannedColumn, meaning: Meaning, options: ReadingOptions
    ) -> tuple[pl.Series, int]:
        """Return what the cells would give with this meaning, and how many cannot be read so."""
        cells = pl.Series(self.cells, dtype=pl.String)
        evidence = Evidence()
        evidence.add(cells)
        decimal = options.decimal or evidence.mark
        trial = column.model_copy(update={"meaning": meaning, "decimal": decimal})
        read = read_cells(cells, trial, meaning, options)
        return read.values.drop_nulls(), int(read.bad.sum())
