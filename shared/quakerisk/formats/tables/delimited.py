"""CSV and its kin. Plain blocks go to polars; blocks with anything odd are read row by row."""

import csv
import re
from collections import deque
from collections.abc import Iterator
from io import BytesIO
from itertools import islice
from pathlib import Path
from typing import BinaryIO

import polars as pl

from quakerisk.errors import InputError
from quakerisk.formats.tables.table import (
    HEAD_ROWS,
    MAX_CELL,
    SHORT_ROW,
    HeaderScore,
    Table,
    batch_of,
    cell,
    cell_too_large,
    check_headings,
    checked,
    numbered,
)
from quakerisk.formats.tables.upload import Opened, count_of
from quakerisk.settings import MIB
from quakerisk.threads import ahead

SEPARATORS = (",", ";", "\t", "|")
_MAX_LINE = MAX_CELL + 64 * 1024  # with room for separators and quotes
_MAX_SPAN = 100  # the lines that one quoted cell may run over
_BLOCK_CELLS = 2_000_000

# Under its own limit of 128 KiB, a long cell would be blamed on a stray quote.
csv.field_size_limit(max(csv.field_size_limit(), 2 * _MAX_LINE))


def head_lines(path: Path, count: int = HEAD_ROWS) -> list[str]:
    with path.open("rb") as file:
        return [line.decode() for line in islice(iter(lambda: _read_line(file), b""), count)]


def read_delimited(source: Opened, score: HeaderScore) -> Table:
    """Find the header, the first row that `score` likes best, and read what follows it."""
    lines = head_lines(source.path)
    declared = re.match(r'"?sep=(.)"?\s*$', lines[0], re.I)
    found = [
        ((score(cells), -first, len(cells)), separator, first, last, cells)
        for separator in ([declared[1]] if declared and declared[1] != '"' else SEPARATORS)
        for first, last, cells in _records(lines, separator)
        if any(cells) and not (declared and first == 1)
    ]
    if not found:
        raise InputError("the file has no header row")
    _, separator, first, last, headings = max(found, key=lambda candidate: candidate[0])
    check_headings(headings)
    reading = source.reading(
        format="tsv" if separator == "\t" else "csv", separator=separator, header_row=first
    )
    batches = read_rows(source.path, separator, len(headings), last)
    return Table(reading, headings, ahead(checked(batch, headings) for batch in batches))


def _records(lines: list[str], separator: str) -> Iterator[tuple[int, int, list[str]]]:
    pending, number = deque(lines), 1
    while pending:
        cells, span, _ = _next_record(pending, separator, None)
        yield number, number + span - 1, [text.strip() for text in cells]
        number += span


def _read_line(file: BinaryIO) -> bytes:
    line = file.readline(_MAX_LINE)
    if len(line) == _MAX_LINE:
        raise cell_too_large("a line")
    return line


def read_rows(path: Path, separator: str, width: int, skip: int) -> Iterator[pl.DataFrame]:
    """Yield batches of the rows after the first `skip` lines."""
    with path.open("rb") as file:
        for _ in range(skip):
            _read_line(file)
        number = skip + 1
        while block := file.read(2 * MIB):
            # A file of empty lines must not become millions of rows of empty cells at once.
            if count_of("\n", block) * width > _BLOCK_CELLS:
                cut = len(b"".join(islice(BytesIO(block), _BLOCK_CELLS // width)))
                file.seek(cut - len(block), 1)
                block = block[:cut]
            if not block.endswith(b"\n"):
                block += _read_line(file).removesuffix(b"\n") + b"\n"
            lines = count_of("\n", block)
            plain = (
                _plain(block, lines, separator, width) if not block.isspace() else pl.DataFrame()
            )
            if plain is None:
                batch, lines = _careful(block, file, separator, width, number)
                yield batch
            elif plain.height:
                yield numbered(plain, number)
            number += lines


def _plain(block: bytes, lines: int, separator: str, width: int) -> pl.DataFrame | None:
    """Read a block in which every line is one well-formed row; otherwise return None."""
    if not separator.isascii():
        return None
    if b'"' in block:
        mark = f"\\x{ord(separator):02x}"
        field = f'(?:"(?:[^"]|"")*"|[^"{mark}]*)'
        rows = pl.Series([block[:-1].decode()]).str.split("\n").explode()
        if width > 200 or not rows.str.contains(f"^{field}(?:{mark}{field}){{{width - 1}}}$").all():
            return None
    elif count_of(separator, block) != lines * (width - 1):
        return None
    schema = {cell(i): pl.String() for i in range(width)}
    # polars sniffs the first bytes for compression, so they must be ours and not the user's.
    header = separator.join(schema).encode() + b"\n"
    try:
        cells = pl.read_csv(header + block, separator=separator, schema=schema)
    except pl.exceptions.PolarsError:
        return None
    return cells if cells.height == lines else None


def _careful(
    block: bytes, file: BinaryIO, separator: str, width: int, number: int
) -> tuple[pl.DataFrame, int]:
    """Return a block's rows and the lines that they took, which may run past the block."""
    in_block = [line.decode() for line in BytesIO(block)]
    beyond = [line.decode() for line in islice(iter(lambda: _read_line(file), b""), _MAX_SPAN)]
    pending, used = deque(in_block + beyond), 0
    numbers, faults, rows = [], [], []
    while used < len(in_block):
        cells, span, fault = _next_record(pending, separator, width)
        if any(text.strip() for text in cells):
            if any(text.strip() for text in cells[width:]):
                fault = fault or (
                    f"the row has {len(cells)} cells and the header {width}; put quotes around "
                    f"any value that holds {separator!r}"
                )
            numbers.append(number + used)
            faults.append(fault or (SHORT_ROW if len(cells) < width else None))
            rows.append([text or None for text in cells[:width]] + [None] * (width - len(cells)))
        used += span
    file.seek(-sum(len(line.encode()) for line in pending), 1)
    return batch_of(numbers, faults, zip(*rows, strict=True) if rows else [()] * width), used


def _next_record(
    pending: deque[str], separator: str, width: int | None
) -> tuple[list[str], int, str | None]:
    """Take one record off `pending`; return its cells, its lines and any fault.

    A stray quote would swallow the rows below it, so it costs its own line and no more.
    """
    if '"' not in pending[0]:
        return pending.popleft().removesuffix("\n").split(separator), 1, None
    padded = re.compile(f'" +(?={re.escape(separator)}|$)')  # as in: "a" , "b"
    for tidy in (str, lambda line: padded.sub('"', line)):
        lines = map(tidy, islice(pending, _MAX_SPAN))
        try:
            reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
            cells, span = next(reader), reader.line_num
        except (csv.Error, ValueError):
            continue
        full_rows = width and all(
            line.count(separator) >= width - 1 for line in islice(pending, span)
        )
        if span == 1 or not full_rows:
            for _ in range(span):
                pending.popleft()
            return cells, span, None
    fault = (
        'a quote (") opens a cell and does not close it properly; double any quote inside a cell'
    )
    return pending.popleft().removesuffix("\n").split(separator), 1, fault
