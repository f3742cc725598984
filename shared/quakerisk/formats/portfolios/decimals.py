"""Decide each column's decimal mark, from its own cells or else from the rest of the file."""

from collections.abc import Mapping

from quakerisk.errors import InputError
from quakerisk.formats.portfolios.headings import MONEY_FIELDS
from quakerisk.formats.portfolios.plan import PlannedColumn
from quakerisk.formats.tables.numbers import Evidence, Mark
from quakerisk.formats.tables.table import Table
from quakerisk.schemas.base import shown
from quakerisk.schemas.building import NUMBER_FIELDS
from quakerisk.schemas.reading import ReadingOptions

_UNDER_A_THOUSAND = ("lat", "lon", "ss", "s1", "period", "stories")


def decide_marks(
    columns: list[PlannedColumn],
    evidence: Mapping[int, Evidence],
    table: Table,
    options: ReadingOptions,
) -> None:
    factors = {index for column in columns for index in column.times}
    numeric = [
        (column, field)
        for column in columns
        if (field := column.meaning.field if column.meaning else "") in NUMBER_FIELDS
        or column.index in factors
    ]
    for column, _ in numeric:
        if column.meaning and column.meaning.pattern:
            column.decimal = "."  # the figure is cut from a longer text, whose commas part figures
    numeric = [(column, field) for column, field in numeric if not column.decimal]
    marks = {evidence[column.index].mark for column, _ in numeric} - {None}
    of_file = marks.pop() if len(marks) == 1 else None
    for column, field in numeric:
        own = evidence[column.index]
        column.decimal = "." if column.type else options.decimal or own.mark
        column.strict = own.mixed and not options.decimal and field not in _UNDER_A_THOUSAND
        if not column.decimal and own.either_way is not None:
            column.decimal = _of_unclear(own.either_way, column, field, of_file, table)
        column.decimal = column.decimal or "."


def _of_unclear(
    cell: str, column: PlannedColumn, field: str, of_file: Mark | None, table: Table
) -> Mark:
    """Return the mark of a column whose only telling cells are like 1,250."""
    used: Mark = "," if "," in cell else "."
    other: Mark = "." if used == "," else ","
    if field in (*_UNDER_A_THOUSAND, "year_built"):
        return other if field == "year_built" else used
    usual = table.reading.separator == "," or table.reading.format == "xlsx"
    mark = of_file or ("." if usual else None)
    example = f"{shown(cell)} in the column {shown(column.heading)}"
    # Money is not written to three decimals, nor is any building's area or vs30 under 1,000 so.
    if mark is None or (mark == used and field in (*MONEY_FIELDS, "floor_area")):
        raise InputError(
            f"{example} could be thousands or a decimal, and no other cell there shows which; "
            'set the option `decimal` to "." or ","',
            field="options.decimal",
        )
    as_what = "a decimal" if mark == used else "thousands"
    name = field if field in NUMBER_FIELDS else "count"  # a factor of the option `multiply`
    table.assume("decimal_mark_{number_field}", number_field=name, example=example, reading=as_what)
    return mark
