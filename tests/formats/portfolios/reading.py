"""Read a file to its buildings, without assessing them."""

from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from quakerisk.formats.portfolios.plan import Plan
from quakerisk.formats.portfolios.planner import Planner
from quakerisk.formats.portfolios.reader import read_table
from quakerisk.formats.portfolios.rows import Rows, read_rows
from quakerisk.formats.tables.table import Table
from quakerisk.formats.tables.upload import opened
from quakerisk.inputs.buildings import Labels
from quakerisk.schemas.base import parse
from quakerisk.schemas.portfolio import PortfolioOptions
from quakerisk.settings import Settings
from tests.support.files import ROOT

CASES = ROOT / "tests" / "cases"


@dataclass
class Read:
    plan: Plan
    chunk: pl.DataFrame
    rows: Rows

    def __getitem__(self, field):
        column = getattr(self.rows.buildings, field)
        if isinstance(column, Labels):
            return [column[row] for row in range(self.chunk.height)]
        return [None if np.isnan(value) else round(value, 4) for value in column.tolist()]

    @property
    def said(self):
        """Every note's sentence, of the file or of any row, by its code."""
        notes, reading = self.rows.notes, self.plan.reading
        remarks = notes.assume.by_code | notes.warn.by_code
        return {note.code: note.message for note in reading.assumptions + reading.warnings} | {
            code: remark.message for code, remark in remarks.items()
        }

    def rows_with(self, code):
        remarks = self.rows.notes.assume.by_code | self.rows.notes.warn.by_code
        return remarks[code].rows.nonzero()[0].tolist() if code in remarks else []

    @property
    def errors(self):
        return {row: message for row, (_, message) in self.rows.notes.errors.items()}

    @property
    def columns(self):
        return {each.heading: each.reading() for each in self.plan.columns}

    def again(self, **options):
        """Plan the stored rows again, as `from_job` does."""
        plan = Plan.model_validate_json(self.plan.model_dump_json())
        table = Table(plan.source, plan.headings, iter([self.chunk]), plan.types, plan.claims)
        return _planned(table, parse(PortfolioOptions, options, "options"))


def _planned(table, options):
    planner = Planner(table, options, 10**6)
    batches = list(planner.rows())
    plan = Plan.model_validate_json(planner.plan().model_dump_json())
    chunk = pl.concat(batches, how="diagonal")
    return Read(plan, chunk, read_rows(chunk, plan, options))


def read(content, **options):
    options, settings = parse(PortfolioOptions, options, "options"), Settings()
    with TemporaryDirectory() as folder:
        path = content if isinstance(content, Path) else Path(folder, "file")
        if path is not content:
            path.write_text(content)
        with opened(path, settings, options.encoding) as source:
            return _planned(read_table(source, options, settings), options)


def table(columns, **base):
    """Return a CSV of wood buildings in Portland, with further columns: {heading: cells}."""
    count = len(next(iter(columns.values())))
    base = {"lat": "45.52", "lon": "-122.65", "building_type": "W2"} | base
    constant = {name: [text] * count for name, text in base.items() if text is not None}
    return pl.DataFrame(constant | columns).write_csv()
