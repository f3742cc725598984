"""A table as its file holds it: every cell still text, and every row with its line."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import polars as pl

from quakerisk.errors import InputError, TooLargeError
from quakerisk.notes import pair
from quakerisk.schemas.base import Note, shown
from quakerisk.schemas.reading import Reading
from quakerisk.settings import MIB

LINE, FAULT = "line", "fault"
SHORT_ROW = "short"  # the one fault that does not reject its row
MAX_COLUMNS = 1100  # a hazard file has a column for each level
MAX_CELL = MIB  # bytes: of one cell, and of a row's cells together
HEAD_ROWS = 60  # how far down a header may be

# How well a row of cells would do as the header: 0 for not at all.
HeaderScore = Callable[[Sequence[str]], int]


def cell(index: int) -> str:
    """Name a column by position, since a heading may be anything, even a pattern to polars."""
    return f"c{index}"


@dataclass
class Table:
    """Each batch has LINE, FAULT and text columns named by `cell`.

    A JSON file adds to `headings` as it is read, so an early batch may lack the later columns.
    types: the polars type of each column whose file gave it one. claims: the field of a column that
    the format itself fixes.
    """

    reading: Reading
    headings: list[str]
    batches: Iterator[pl.DataFrame]
    types: dict[int, str] = field(default_factory=dict)
    claims: dict[int, str] = field(default_factory=dict)

    def warn(self, code: str, message: str | None = None, **blanks: object) -> None:
        self.reading.warnings.append(_note(code, message, blanks))

    def assume(self, code: str, message: str | None = None, **blanks: object) -> None:
        self.reading.assumptions.append(_note(code, message, blanks))


def _note(code: str, message: str | None, blanks: dict[str, object]) -> Note:
    if message is None:
        code, message = pair(code, **blanks)
    return Note(code=code, message=message)


def batch_of(
    lines: Sequence[int], faults: Sequence[str | None], columns: Iterable[Sequence[str | None]]
) -> pl.DataFrame:
    return pl.DataFrame(
        [
            pl.Series(LINE, lines, pl.Int64),
            pl.Series(FAULT, faults, pl.String),
            *(pl.Series(cell(i), values, pl.String) for i, values in enumerate(columns)),
        ]
    )


def numbered(cells: pl.DataFrame, first_line: int) -> pl.DataFrame:
    """Make a batch of sound rows that follow one another in their file."""
    lines = pl.int_range(first_line, first_line + cells.height, eager=True).alias(LINE)
    faults = pl.repeat(None, cells.height, dtype=pl.String, eager=True).alias(FAULT)
    columns = (column.alias(cell(i)) for i, column in enumerate(cells.get_columns()))
    return pl.DataFrame([lines, faults, *columns])


def check_width(columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(f"the file has more than {MAX_COLUMNS} columns; remove those not needed")


def check_rows(rows: int, limit: int) -> None:
    if rows > limit:
        raise TooLargeError(f"the portfolio has more than {limit:,} rows; send it in parts")


def cell_too_large(where: str) -> TooLargeError:
    return TooLargeError(
        f"{where} is too long: a cell, or a row's cells together, may hold {MAX_CELL:,} bytes; "
        "shorten it, or remove its column"
    )


def check_headings(headings: Sequence[str]) -> None:
    check_width(len(headings))
    if sum(len(heading.encode()) for heading in headings) > MAX_CELL:
        raise cell_too_large("the header")


def check_sizes(
    sizes: pl.DataFrame, lines: Sequence[int] | pl.Series, names: Sequence[str]
) -> None:
    """Refuse the first row that is too long. `sizes` has the bytes of each cell."""
    if not sizes.width or sum(size or 0 for size in sizes.max().row(0)) <= MAX_CELL:
        return
    for row in (sizes.cast(pl.Int64).sum_horizontal() > MAX_CELL).arg_true().head(1):
        column = max(range(sizes.width), key=lambda index: sizes[row, index] or 0)
        name = shown(names[column]) if names[column:] else column + 1
        raise cell_too_large(f"row {lines[row]}, column {name},")


def checked(batch: pl.DataFrame, headings: Sequence[str] = ()) -> pl.DataFrame:
    """Return a batch, unless a row of it is too long."""
    check_sizes(batch.select(pl.exclude(LINE, FAULT).str.len_bytes()), batch[LINE], headings)
    return batch


def in_chunks(
    batches: Iterable[pl.DataFrame], rows: int, size: int, first: Iterable[int] = ()
) -> Iterator[pl.DataFrame]:
    """Regroup batches into chunks of `rows` rows, or fewer if those exceed `size` bytes.

    The `first` chunks have at most those numbers of rows.
    """
    held: pl.DataFrame | None = None
    limits = (min(limit, rows) for limit in first)
    wanted = next(limits, rows)
    for batch in batches:
        held = batch if held is None else pl.concat([held, batch], how="diagonal")
        while held.height >= wanted:
            yield held.head(wanted)
            held, wanted = held.slice(wanted), next(limits, rows)
        if held.height and text_bytes(held) > size:
            yield held
            held, wanted = None, next(limits, rows)
    if held is not None and held.height:
        yield held


def text_bytes(batch: pl.DataFrame) -> int:
    sizes = batch.select(pl.col(pl.String).str.len_bytes().cast(pl.Int64).sum())
    return int(sum(sizes.row(0))) + 16 * batch.height * batch.width
