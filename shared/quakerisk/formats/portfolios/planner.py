"""Look over a whole table once, and plan how each of its columns is read."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from difflib import get_close_matches

import polars as pl

from quakerisk.errors import InputError
from quakerisk.formats.portfolios import headings
from quakerisk.formats.portfolios.headings import MONEY_FIELDS, Meaning
from quakerisk.formats.portfolios.plan import Plan, PlannedColumn
from quakerisk.formats.portfolios.totals_rows import building_rows
from quakerisk.formats.tables.numbers import Evidence, Mark
from quakerisk.formats.tables.table import FAULT, SHORT_ROW, Table, cell, check_rows
from quakerisk.schemas.base import shown, suggestion
from quakerisk.schemas.building import LABEL_FIELDS, NUMBER_FIELDS, parse_label
from quakerisk.schemas.portfolio import PortfolioOptions

_UNDER_A_THOUSAND = ("lat", "lon", "ss", "s1", "period", "stories")


def meaning_of(heading: str, options: PortfolioOptions) -> tuple[Meaning | None, bool]:
    """Return a heading's meaning, and whether the caller's column map gave it."""
    for name, field in options.columns.items():
        if name == heading or (headings.key(name) == headings.key(heading) != ""):
            return (headings.with_unit(heading, field) if field else None), True
    return headings.recognise(heading), False


def fields_in(names: Sequence[str], options: PortfolioOptions) -> set[str]:
    return {meaning.field for name in names if (meaning := meaning_of(name, options)[0])}


def header_score(cells: Sequence[str], options: PortfolioOptions) -> int:
    return len(fields_in(cells, options))


def check_usable(names: Sequence[str], fields: set[str], options: PortfolioOptions) -> None:
    """Refuse a table from which no row could be assessed."""
    fields = fields | {name for name, value in options.defaults if value is not None}
    screenable = "building_type" in fields and fields & {"seismicity_region", "ss", "s1"}
    if not ({"lat", "lon"} <= fields or screenable):
        missing = " and ".join(name for name in ("lat", "lon") if name not in fields)
        found = ", ".join(shown(name) for name in names[:30]) or "none"
        raise InputError(
            f"no column was read as {missing}. A portfolio needs lat and lon, or building_type "
            f"and seismicity_region. The headings found are {found}; map yours with the option "
            '`columns`, as in {"columns": {"Northing": "lat"}}'
        )


class Planner:
    """Iterate `rows()` to its end, and then ask for the `plan()`."""

    def __init__(self, table: Table, options: PortfolioOptions, max_rows: int) -> None:
        self._table, self._options, self._max_rows = table, options, max_rows
        self._meanings: list[Meaning | None] = []
        self._mapped: set[int] = set()
        self._evidence: dict[int, Evidence] = {}
        self._filled: set[int] = set()
        self.count = 0

    def rows(self) -> Iterator[pl.DataFrame]:
        """Yield the table's batches, without empty rows and totals rows."""
        for batch in self._table.batches:
            self._name_new_columns()
            batch = building_rows(batch, self._meanings, self._table.reading)
            self.count += batch.height
            check_rows(self.count, self._max_rows)
            sound = batch.filter(pl.col(FAULT).is_null() | (pl.col(FAULT) == SHORT_ROW))
            for index in range(batch.width - 2):
                if index not in self._filled and batch[cell(index)].str.contains(r"\S").any():
                    self._filled.add(index)
                if meaning := self._meanings[index]:
                    self._weigh(index, meaning, sound[cell(index)])
            if batch.height:
                yield batch

    def _name_new_columns(self) -> None:
        table = self._table
        for index in range(len(self._meanings), len(table.headings)):
            meaning, mapped = meaning_of(table.headings[index], self._options)
            if index in table.claims and not mapped:
                meaning, mapped = Meaning(table.claims[index]), True
            self._meanings.append(meaning)
            if mapped:
                self._mapped.add(index)

    def _weigh(self, index: int, meaning: Meaning, cells: pl.Series) -> None:
        evidence = self._evidence.setdefault(index, Evidence())
        if meaning.field in NUMBER_FIELDS or (meaning.rule or "").startswith("oed"):
            evidence.add(cells)
        elif meaning.weak and meaning.field in LABEL_FIELDS:
            for text, count in cells.drop_nulls().alias("text").value_counts().iter_rows():
                try:
                    evidence.readable += count * bool(parse_label(meaning.field, text))
                except ValueError:
                    evidence.unreadable += count

    def plan(self) -> Plan:
        self._name_new_columns()
        table, options = self._table, self._options
        source = table.reading.model_copy(deep=True)
        if not self.count:
            raise InputError("the file has no rows of buildings")
        self._check_map()
        meanings = self._settled()
        check_usable(table.headings, {m.field for m in meanings.values()}, options)
        columns = [
            PlannedColumn(
                index=index,
                heading=heading or f"column_{index + 1}",
                meaning=meanings.get(index),
                type=table.types.get(index),
            )
            for index, heading in enumerate(table.headings)
            if heading or index in self._filled
        ]
        numeric = [c for c in columns if c.meaning and c.meaning.field in NUMBER_FIELDS]
        marks = {self._evidence.get(column.index, Evidence()).mark for column in numeric} - {None}
        for column in numeric:
            self._decide_mark(column, marks.copy().pop() if len(marks) == 1 else None)
        self._remark_on(columns)
        self._remark_on_headings(columns)
        return Plan(
            columns=columns,
            reading=table.reading,
            source=source,
            headings=table.headings,
            types=table.types,
            claims=table.claims,
        )

    def _check_map(self) -> None:
        present = {headings.key(name) for name in self._table.headings}
        for name in self._options.columns:
            if headings.key(name) not in present:
                near = suggestion(name, self._table.headings, 0)
                raise InputError(
                    f"the file has no column {shown(name)}{near}", field="options.columns"
                )

    def _settled(self) -> dict[int, Meaning]:
        """Give each field one column: a mapped one, else a clearly named one, else a weak one."""
        rules = {meaning.rule for meaning in self._meanings if meaning}
        claims: dict[str, list[tuple[int, int, Meaning]]] = {}
        for index, meaning in enumerate(self._meanings):
            evidence = self._evidence.get(index, Evidence())
            if meaning is None or (meaning.weak and evidence.unreadable > evidence.readable):
                continue
            if meaning.weak and meaning.rule == "openquake_number":
                taxonomy = "TAXONOMY" in map(headings.key, self._table.headings)
                if not taxonomy and "openquake_cost" not in rules:
                    continue  # most likely a house number
            rank = 0 if index in self._mapped else 2 if meaning.weak else 1
            claims.setdefault(meaning.field, []).append((rank, index, meaning))
        settled = {}
        for field, claimants in claims.items():
            (rank, index, meaning), *rest = sorted(claimants, key=lambda claim: claim[:2])
            if rest and rest[0][0] == rank and (rank, field) != (2, "id"):
                first, second = (shown(self._table.headings[i]) for i in (index, rest[0][1]))
                raise InputError(
                    f"the columns {first} and {second} both mean {field}. Remove one, or choose "
                    "with the option `columns`, in which null leaves a column unread"
                )
            settled[index] = replace(meaning, weak=False)
        return settled

    def _decide_mark(self, column: PlannedColumn, of_file: Mark | None) -> None:
        assert column.meaning is not None
        field, table = column.meaning.field, self._table
        evidence = self._evidence.get(column.index, Evidence())
        column.decimal = "." if column.type else self._options.decimal or evidence.mark
        column.strict = (
            evidence.mixed and not self._options.decimal and field not in _UNDER_A_THOUSAND
        )
        if column.decimal or evidence.either_way is None:
            column.decimal = column.decimal or "."
            return
        used: Mark = "," if "," in evidence.either_way else "."
        other: Mark = "." if used == "," else ","
        if field in (*_UNDER_A_THOUSAND, "year_built"):
            column.decimal = other if field == "year_built" else used
            return
        usual = table.reading.separator == "," or table.reading.format == "xlsx"
        column.decimal = of_file or ("." if usual else None)
        example = f"{shown(evidence.either_way)} in the column {shown(column.heading)}"
        # Money is not written to three decimals, nor is any building's area or vs30 under 1,000 so.
        if column.decimal is None or (
            column.decimal == used and field in (*MONEY_FIELDS, "floor_area")
        ):
            raise InputError(
                f"{example} could be thousands or a decimal, and no other cell there shows which; "
                'set the option `decimal` to "." or ","',
                field="options.decimal",
            )
        as_what = "a decimal" if column.decimal == used else "thousands"
        table.assume(
            "decimal_mark_{number_field}", number_field=field, example=example, reading=as_what
        )

    def _remark_on(self, columns: list[PlannedColumn]) -> None:
        table = self._table
        fields = {column.meaning.field for column in columns if column.meaning}
        unread = [c for c in columns if not c.meaning and c.index not in self._mapped]
        near = []
        for column in unread:
            name = headings.key(column.heading[:200])
            close = get_close_matches(name, headings.KNOWN_HEADINGS, n=1, cutoff=0.8)
            weak = self._meanings[column.index]
            field = weak.field if weak else headings.KNOWN_HEADINGS[close[0]] if close else None
            if field and field not in fields:
                near.append(f"{shown(column.heading)} ({field}?)")
        if near:
            table.warn("columns_not_read", columns=", ".join(near[:20]))
        if any(headings.key(column.heading) == "NONSTRUCTURAL" for column in unread):
            table.warn("nonstructural_not_read")
        repeated = [name for name, n in Counter(c.heading for c in columns).items() if n > 1]
        if repeated:
            table.warn("repeated_headings", headings=", ".join(repeated))
        if skipped := table.reading.skipped_rows:
            lines = ", ".join(str(row.row) for row in skipped[:10])
            table.assume("totals_rows_skipped", lines=lines)

    def _remark_on_headings(self, columns: list[PlannedColumn]) -> None:
        guessed = []
        for column in columns:
            first, heading = self._meanings[column.index], shown(column.heading)
            if not column.meaning or not first:
                continue
            field = column.meaning.field
            if first.weak and not first.rule and field != "id":
                guessed.append(f"{heading} as {field}")
            if column.meaning.factor != 1:
                self._table.assume(
                    "unit_of_{number_field}",
                    number_field=field,
                    heading=heading,
                    factor=column.meaning.factor,
                )
            elif column.index in self._mapped and headings.has_strange_unit(column.heading, field):
                self._table.warn(
                    "unit_of_{number_field}_not_known", number_field=field, heading=heading
                )
        if guessed:
            self._table.assume("headings_guessed", readings=", ".join(guessed))
