"""Look over a whole table once, and plan how each of its columns is read."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import polars as pl

from quakerisk.errors import InputError
from quakerisk.formats.portfolios import currencies, dialects, remarks, units_row, ways_out
from quakerisk.formats.portfolios.cells import translated
from quakerisk.formats.portfolios.choosing import Candidate, choose
from quakerisk.formats.portfolios.decimals import decide_marks
from quakerisk.formats.portfolios.headings import MONEY_FIELDS, Meaning
from quakerisk.formats.portfolios.naming import Claim, Naming, name_columns, same_heading
from quakerisk.formats.portfolios.naming import meaning_of as meaning_of
from quakerisk.formats.portfolios.plan import Plan, PlannedColumn
from quakerisk.formats.portfolios.samples import Sample
from quakerisk.formats.portfolios.totals_rows import building_rows
from quakerisk.formats.tables.table import FAULT, SHORT_ROW, Table, cell, check_rows
from quakerisk.schemas.base import shown
from quakerisk.schemas.reading import ReadingOptions


def fields_in(names: Sequence[str], options: ReadingOptions) -> set[str]:
    """Return the fields that headings promise, before any cell is seen."""
    namings, _ = name_columns(names, options)
    return {meaning.field for each in namings if each for meaning in each.meanings}


def header_score(cells: Sequence[str], options: ReadingOptions) -> int:
    namings, _ = name_columns(cells, options)
    return len({each.chief.field for each in namings if each and each.chief})


def check_usable(names: Sequence[str], fields: set[str], options: ReadingOptions) -> None:
    """Refuse a table whose headings show that no row could be assessed."""
    if _has_region(fields, options) and not all(name_columns(names, options)[0]):
        return  # the cells of a column with an unknown heading may yet turn out to be types
    _check_fields(names, fields, options)


def _has(field: str, fields: set[str], options: ReadingOptions) -> bool:
    return field in fields or getattr(options.defaults, field) is not None


def _has_region(fields: set[str], options: ReadingOptions) -> bool:
    return any(_has(name, fields, options) for name in ("seismicity_region", "ss", "s1"))


def _check_fields(names: Sequence[str], fields: set[str], options: ReadingOptions) -> None:
    missing = " and ".join(name for name in ("lat", "lon") if not _has(name, fields, options))
    if missing and not (_has("building_type", fields, options) and _has_region(fields, options)):
        found = ", ".join(shown(name) for name in names[:30]) or "none"
        raise InputError(
            f"no column was read as {missing}. A portfolio needs lat and lon, or building_type "
            f"and seismicity_region. The headings found are {found}; map yours with the option "
            '`columns`, as in {"columns": {"Northing": "lat"}}'
        )


class Planner:
    """Iterate `rows()` to its end, and then ask for the `plan()`."""

    def __init__(self, table: Table, options: ReadingOptions, max_rows: int) -> None:
        self._table, self._options, self._max_rows = table, options, max_rows
        self._namings: list[Naming | None] = []
        self._dialect: dialects.Dialect | None = None
        self._samples: defaultdict[int, Sample] = defaultdict(Sample)
        self._factors: set[int] = set()
        self._filled: set[int] = set()  # of the columns with no heading
        self.count = 0

    def rows(self) -> Iterator[pl.DataFrame]:
        """Yield the table's batches, without empty rows, totals rows and a row of units."""
        reading = self._table.reading
        for batch in self._table.batches:
            if len(self._namings) != len(self._table.headings):
                self._name_columns()
            chiefs = [each.chief if each else None for each in self._namings]
            batch = building_rows(batch, chiefs, reading)
            if batch.height and not (self.count or reading.units or reading.header_row is None):
                batch = units_row.without_units(batch, self._namings, reading)
                if reading.units:
                    self._name_columns()
            self.count += batch.height
            check_rows(self.count, self._max_rows)
            self._look_at(batch)
            if batch.height:
                yield batch

    def _name_columns(self) -> None:
        """Name them all again: a JSON file's later keys may show whose file it is."""
        table, options = self._table, self._options
        self._namings, self._dialect = name_columns(table.headings, options)
        for index, unit in enumerate(table.reading.units):
            naming = self._namings[index]
            self._namings[index] = units_row.with_unit(naming, table.headings[index], unit)
        for index, field in table.claims.items():
            if not meaning_of(table.headings[index], options)[1]:
                self._namings[index] = Naming(Claim.FORMAT, [Meaning(field)])
        factors = [f for each in ways_out.factors_of(options).values() for f in each]
        self._factors = {
            index
            for index, heading in enumerate(table.headings)
            if any(isinstance(name, str) and same_heading(name, heading) for name in factors)
        }

    def _look_at(self, batch: pl.DataFrame) -> None:
        sound = batch
        if batch[FAULT].count():
            sound = batch.filter(pl.col(FAULT).is_null() | (pl.col(FAULT) == SHORT_ROW))
        for index, naming in enumerate(self._namings[: batch.width - 2]):
            self._samples[index].add(sound[cell(index)], naming, index in self._factors)
            if not self._table.headings[index] and batch[cell(index)].str.contains(r"\S").any():
                self._filled.add(index)

    def plan(self) -> Plan:
        try:
            return self._plan()
        except InputError as error:
            reading = self._table.reading
            if reading.sheet is None:
                raise
            part = f"{'sheet' if reading.format == 'xlsx' else 'layer'} {shown(reading.sheet)}"
            raise InputError(
                f"{part}: {error.message}", field=error.field, more=error.more
            ) from None

    def _plan(self) -> Plan:
        self._name_columns()
        table, options = self._table, self._options
        source = table.reading.model_copy(deep=True)
        if not self.count:
            raise InputError("the file has no rows of buildings")
        ways_out.check_map(table.headings, options)
        candidates = self._candidates()
        choose(candidates, options)
        columns = [each.column for each in candidates]
        _check_fields(table.headings, {m.field for c in columns for m in c.meanings}, options)
        if self._dialect:
            table.reading.dialect = self._dialect.name
            table.assume("dialect_followed", source=self._dialect.title)
        _tie_area_to_unit(columns)
        ways_out.apply(columns, options)
        decide_marks(
            columns, {c.index: self._samples[c.index].numbers for c in columns}, table, options
        )
        remarks.remark_on_unread(candidates, table, options)
        remarks.remark_on_layout(candidates, table)
        remarks.remark_on_read(candidates, table)
        return Plan(
            version=2,
            rates=self._rates(columns),
            columns=columns,
            reading=table.reading,
            source=source,
            headings=table.headings,
            types=table.types,
            claims=table.claims,
        )

    def _candidates(self) -> list[Candidate]:
        found = []
        for index, heading in enumerate(self._table.headings):
            naming, sample = self._namings[index], self._samples[index]
            column = PlannedColumn(
                index=index,
                heading=heading or f"column_{index + 1}",
                type=self._table.types.get(index),
                basis="option" if naming == Naming(Claim.OPTION) else None,
            )
            if heading or index in self._filled:
                found.append(Candidate(column, naming, sample))
        return found

    def _rates(self, columns: list[PlannedColumn]) -> dict[str, float]:
        money = [c for c in columns if c.meaning and c.meaning.field in MONEY_FIELDS]
        found = {name for column in money for name in self._samples[column.index].currencies}
        for column in columns:
            if column.meaning and column.meaning.field == "currency":
                names = pl.Series(list(self._samples[column.index].distinct), dtype=pl.String)
                if column.translation is not None:
                    names = translated(names, column, self._options).fill_null(names)
                found = set(names)
        return currencies.plan_rates(found, money, self._table, self._options)


def _tie_area_to_unit(columns: list[PlannedColumn]) -> None:
    chief = {c.meaning.field: c for c in reversed(columns) if c.meaning}
    area, unit = chief.get("floor_area"), chief.get("floor_area_unit")
    if area and unit and area.meaning and not area.meaning.unit_in:
        area.meaning = replace(area.meaning, unit_in=unit.heading)
