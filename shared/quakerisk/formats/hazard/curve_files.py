"""Read the curves of one hazard file, as it gives them."""

import re
from contextlib import suppress
from itertools import islice, takewhile

import numpy as np
import polars as pl

from quakerisk.engine.arrays import Floats
from quakerisk.engine.motions import note_range
from quakerisk.errors import InputError
from quakerisk.formats.hazard.cells import figures, filled_rows
from quakerisk.formats.hazard.curve_headings import read_heading
from quakerisk.formats.hazard.raw import (
    LONGEST_HEADING,
    NUMBER,
    RawCurves,
    measure_in,
    measure_named,
)
from quakerisk.formats.hazard.site_tables import read_site_table, sites_header
from quakerisk.formats.tables.delimited import SEPARATORS, head_lines, read_delimited, read_rows
from quakerisk.formats.tables.table import HEAD_ROWS, MAX_COLUMNS, cell
from quakerisk.formats.tables.upload import Opened
from quakerisk.schemas.base import shown
from quakerisk.schemas.datasets import HazardImport


def read_text_measures(source: Opened, options: HazardImport) -> list[RawCurves]:
    lines = head_lines(source.path, MAX_COLUMNS + 4)
    alone = list(takewhile(lambda line: re.fullmatch(rf"\s*{NUMBER}\s*", line), lines[3:]))
    if len(alone) >= 2 and not any("," in line for line in alone):
        return [_gridded_text(source, lines[:3], alone, options)]
    table = read_delimited(source, sites_header)
    if not sites_header(table.headings):
        return [_plain(source, lines)]
    return read_site_table(table, " ".join(lines[: (table.reading.header_row or 1) - 1]), options)


def read_text_curves(source: Opened, options: HazardImport) -> RawCurves:
    """Read a file that holds one measure."""
    curves, *others = read_text_measures(source, options)
    if others:
        raise InputError("it holds several measures")
    return curves


def _number_cells(line: str, separator: str) -> tuple[list[int], int]:
    """Return which of a line's cells are numbers, and how many cells it has."""
    cells = line.split() if separator == " " else line.split(separator)
    numbers = [i for i, text in enumerate(cells) if re.fullmatch(NUMBER, text.strip().strip('"'))]
    return numbers, len(cells)


def _plain(source: Opened, lines: list[str]) -> RawCurves:
    """Two columns of numbers, level and rate, under any lines of text."""
    for start, line in enumerate(lines[:HEAD_ROWS]):
        for separator in (*SEPARATORS[1:], " ", ","):
            columns, width = _number_cells(line, separator)
            if len(columns) != 2 or (separator == " " and (width != 2 or ", " in line)):
                continue
            # Half a point above the first whole one is a spoilt point, and must not pass for text.
            while start and _number_cells(lines[start - 1], separator) in (
                ([c], width) for c in columns
            ):
                start -= 1
            rows = read_rows(source.path, separator, width, start)
            if separator == " ":
                rows = map(_two_words, read_rows(source.path, "\t", 1, start))
            data = np.concatenate([figures(batch, columns) for batch in filled_rows(rows)])
            return _from_heading(data, "".join(lines[:start]), separator)
    raise InputError(
        "it is in no hazard format that we read: two columns of numbers, level and rate; "
        "a table of lat, lon and a column for each level (0.1, poe-0.1) or each return period "
        "(PGA 475 yr, PGA 10%); USGS gridded text or JSON; or OpenQuake CSV or XML"
    )


def _two_words(batch: pl.DataFrame) -> pl.DataFrame:
    """Split lines at their first run of spaces. A third word leaves the second unreadable."""
    line = pl.col(cell(0)).str.strip_chars()
    second = line.str.extract(r"\s+(.*)").str.replace_all(r"\s+", "_")
    return batch.with_columns(line.str.extract(r"(\S+)"), second.alias(cell(1)))


def _from_heading(data: Floats, heading: str, separator: str) -> RawCurves:
    said = read_heading(heading, separator)
    levels, values = data.T[::-1] if said.values_first else data.T
    warnings = {}
    if said.return_periods:
        if not (values > 1e-6).all():
            raise InputError("a return period must be above 0 years")
        values = 1 / values
        warnings = note_range(values)
    return RawCurves(
        levels,
        values[None] * said.scale,
        imt=measure_in(heading),
        probabilities=said.probabilities,
        years=said.years,
        units=said.units,
        warnings=warnings,
    )


def _gridded_text(
    source: Opened, header: list[str], levels: list[str], options: HazardImport
) -> RawCurves:
    width, parts = len(levels) + 2, [np.zeros(0)]
    with source.path.open("rb") as file:
        for _ in islice(file, 3 + len(levels)):
            pass
        while block := b" ".join(file.readlines(1 << 22)):
            try:
                parts.append(np.array(block.split(), np.float64))
            except ValueError:
                words = (word.decode() for word in block.split())
                word = next((w for w in words if "," in w or not re.fullmatch(NUMBER, w, re.A)), "")
                raise InputError(f"a row of the grid holds {shown(word)}, not a number") from None
    numbers = np.concatenate(parts)
    if not len(numbers) or len(numbers) % width:
        raise InputError(
            f"each row needs two coordinates and {len(levels)} rates, and some lack one"
        )
    data = numbers.reshape(-1, width)
    is_lon = np.abs(data[:, :2]).max(axis=0) > 90
    if options.coordinate_order is None and is_lon[0] == is_lon[1]:
        raise InputError("either coordinate could be first; set `coordinate_order`")
    lon = int(options.coordinate_order == "lat_lon" if options.coordinate_order else is_lon[1])
    return RawCurves(
        np.array([float(line.strip()) for line in levels]),
        data[:, 2:],
        data[:, 1 - lon],
        data[:, lon],
        _gridded_measure(header, len(levels)),
        False,
    )


def _gridded_measure(header: list[str], levels: int) -> str | None:
    """The period is on the third line; or on the second, if the third counts the levels."""
    _, above, line = (text[:LONGEST_HEADING] for text in header)
    if re.findall(NUMBER, line) == [str(levels)] and not re.search(r"(?i)\d\s*(s|hz)|period", line):
        if not (stated := re.search(rf"(?i)period\D*{NUMBER}|{NUMBER}\s*(s|sec|hz)\b", above)):
            return measure_in(line) or measure_in(above)
        line = stated[0]
    imt, period = measure_in(line), re.search(NUMBER, line)
    if period and not imt:
        with suppress(ZeroDivisionError):
            figure = float(period[0].replace(",", "."))
            imt = measure_named(f"SA({1 / figure if 'hz' in line.lower() else figure:f})")
    return imt
