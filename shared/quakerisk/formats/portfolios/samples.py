"""What the planner keeps of a column as the table goes by: enough to tell what its cells fit."""

from dataclasses import dataclass, field

import polars as pl

from quakerisk.formats.portfolios import currencies
from quakerisk.formats.portfolios.cells import read_cells
from quakerisk.formats.portfolios.headings import HAZARD_FIELDS, MONEY_FIELDS, Meaning
from quakerisk.formats.portfolios.naming import Claim, Naming
from quakerisk.formats.portfolios.plan import PlannedColumn
from quakerisk.formats.tables.numbers import Evidence
from quakerisk.schemas.building import NUMBER_FIELDS
from quakerisk.schemas.reading import ReadingOptions

_OF_A_BATCH, _IN_ALL, _MOST_DISTINCT = 250, 1000, 300
# A clear heading of one of these may still mean something else, as a "Building Type" of schools.
_DOUBTFUL = ("building_type", "occupancy", "site_class", "code_level")


@dataclass
class Sample:
    """`cells` are spread over the first batches that have any. The rest covers every row."""

    cells: list[str] = field(default_factory=list)
    distinct: set[str] = field(default_factory=set)
    currencies: set[str] = field(default_factory=set)
    numbers: Evidence = field(default_factory=Evidence)

    def add(self, cells: pl.Series, naming: Naming | None, is_factor: bool) -> None:
        chief = naming.chief if naming else None
        if naming is None or chief is None:
            name, is_guess = None, False
        else:
            name, is_guess = chief.field, naming.claim == Claim.WORDS
        if chief is None or chief.weak or is_guess or name in _DOUBTFUL:
            self._take(cells)
        if name in MONEY_FIELDS:
            self._add_money(cells)
        elif is_factor or name in NUMBER_FIELDS or (chief and chief.weak and chief.codes):
            self.numbers.add(cells)
        wanted = name == "currency" or (is_guess and name in HAZARD_FIELDS)
        if wanted and len(self.distinct) < _MOST_DISTINCT:
            self.distinct.update(
                cells.drop_nulls().unique(maintain_order=True).head(_MOST_DISTINCT)
            )

    def _take(self, cells: pl.Series) -> None:
        if len(self.cells) < _IN_ALL and cells.count():
            filled = cells.drop_nulls()
            some = filled.gather_every(len(filled) // _OF_A_BATCH + 1).to_list()
            if not any(map(str.strip, some)):
                some = filled.filter(filled.str.contains(r"\S")).head(_OF_A_BATCH).to_list()
            self.cells += [text[:200] for text in some if text.strip()]

    def _add_money(self, cells: pl.Series) -> None:
        if cells.cast(pl.Int64, strict=False).null_count() == cells.null_count():
            self.numbers.readable += cells.count()
            return
        self.numbers.add(cells)
        if cells.cast(pl.Float64, strict=False).null_count() > cells.null_count():
            self.currencies.update(currencies.typed_in(cells).drop_nulls().unique())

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
