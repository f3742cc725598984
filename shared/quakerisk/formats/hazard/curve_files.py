"""Read the curves of one hazard file, as it gives them."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice, takewhile

import numpy as np
import polars as pl

from quakerisk.engine.arrays import Floats
from quakerisk.errors import InputError
from quakerisk.formats.hazard.curve_headings import read_heading
from quakerisk.formats.portfolios.headings import key, recognise
from quakerisk.formats.tables.delimited import SEPARATORS, head_lines, read_delimited, read_rows
from quakerisk.formats.tables.numbers import Mark, read_numbers
from quakerisk.formats.tables.table import FAULT, HEAD_ROWS, LINE, MAX_COLUMNS, SHORT_ROW, cell
from quakerisk.formats.tables.upload import Opened
from quakerisk.schemas.base import shown
from quakerisk.schemas.curves import parse_hazard_imt
from quakerisk.schemas.datasets import HazardImport

_NUMBER = r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?"
_MEASURE = re.compile(r"(?<![A-Z])(PGA|MMI|SA[_( ]?\d+[P.]\d+\)?|SA\(\d+\))(?![A-Z])", re.I)
_BESIDE_LEVELS = ("DEPTH", "NAME", "SITEID", "CUSTOMSITEID")


@dataclass
class RawCurves:
    """One measure's curves from one file. `values` is (sites, levels); None is "not stated"."""

    levels: Floats
    values: Floats
    lat: Floats | None = None
    lon: Floats | None = None
    imt: str | None = None
    probabilities: bool | None = None
    years: float | None = None
    vs30: float | None = None
    units: str | None = None
    assumptions: dict[str, str] = field(default_factory=dict)


def measure_in(text: str) -> str | None:
    """Return the one intensity measure that a heading or a file's name mentions."""
    found = set()
    for spelling in _MEASURE.findall(text):
        with suppress(ValueError):
            found.add(parse_hazard_imt(spelling))
    return found.pop() if len(found) == 1 else None


def read_text_curves(source: Opened, options: HazardImport) -> RawCurves:
    lines = head_lines(source.path, MAX_COLUMNS + 4)
    alone = list(takewhile(lambda line: re.fullmatch(rf"\s*{_NUMBER}\s*", line), lines[3:]))
    if len(alone) >= 2 and not any("," in line for line in alone):
        return _gridded_text(source, lines[2], alone, options)
    table = read_delimited(source, _sites_header)
    if not _sites_header(table.headings):
        return _plain(source, lines)
    places = {m.field: i for i, name in enumerate(table.headings) if (m := recognise(name))}
    levels = {
        i: level for i, name in enumerate(table.headings) if (level := _level(name)) is not None
    }
    batches = (_refuse_lost_level(batch, table.headings, list(levels)) for batch in table.batches)
    data = _numbers(batches, [places["lat"], places["lon"], *levels])
    curves = RawCurves(np.array(list(levels.values())), data[:, 2:], data[:, 0], data[:, 1])
    curves.probabilities = any(name.lower().startswith("poe") for name in table.headings) or None
    comment = " ".join(lines[: (table.reading.header_row or 1) - 1])
    if stated := re.search(r"""imt\s*=\s*['"]*([A-Za-z]+(?:\([^)]*\))?)""", comment):
        try:
            curves.imt = parse_hazard_imt(stated[1])
        except ValueError as error:
            raise InputError(str(error)) from None
    if span := re.search(r"""investigation_time\s*=\s*['"]*(\d{1,6}\.?\d*)""", comment):
        curves.years, curves.probabilities = float(span[1]) or None, True
    curves.assumptions = dict(source.assumptions)
    return curves


def _level(heading: str) -> float | None:
    heading = unicodedata.normalize("NFKC", heading).replace("−", "-").strip()
    match = re.fullmatch(rf"(?:poe[-_ ]?)?({_NUMBER})", heading, re.I)
    return float(match[1].replace(",", ".")) if match else None


def _refuse_lost_level(batch: pl.DataFrame, headings: list[str], levels: list[int]) -> pl.DataFrame:
    """A column of numbers among or beside the levels is a level whose heading is spoilt."""
    for index in set(range(max(levels[0] - 1, 0), min(levels[-1] + 2, len(headings)))) - set(
        levels
    ):
        known = recognise(headings[index]) or key(headings[index]) in _BESIDE_LEVELS
        if not known and batch[cell(index)].str.contains(f"^\\s*{_NUMBER}\\s*$").any():
            raise InputError(
                f"column {index + 1} holds numbers, but its heading {shown(headings[index])} is no "
                "level; correct the heading, or remove the column"
            )
    return batch


def _sites_header(cells: Sequence[str]) -> int:
    """Score a header of coordinates and levels, as nshmp-haz and OpenQuake write."""
    fields = {meaning.field for text in cells if (meaning := recognise(text))}
    return int({"lat", "lon"} <= fields and sum(_level(text) is not None for text in cells) >= 2)


def _numbers(batches: Iterator[pl.DataFrame], columns: list[int]) -> Floats:
    """Read whole columns as numbers. No curve holds thousands, so a comma is a decimal mark."""
    parts = []
    for batch in batches:
        blank = pl.all_horizontal(pl.exclude(LINE, FAULT).fill_null("").str.strip_chars() == "")
        batch, figures = batch.filter(~blank), []
        for index in columns:
            cells = batch[cell(index)]
            mark: Mark = "," if cells.str.contains(",", literal=True).any() else "."
            if mark == "," and cells.str.contains(".", literal=True).any():
                cells = cells.str.replace(".", ",", literal=True)
            values = read_numbers(cells, mark)[0]
            faulty = values.is_null() | (batch[FAULT] != SHORT_ROW).fill_null(False)
            if faulty.any():
                row = faulty.arg_true()[0]
                cause = batch[FAULT][row] if values[row] is not None else None
                cause = cause or f"column {index + 1} holds {shown(cells[row] or '')}, not a number"
                raise InputError(f"line {batch[LINE][row]}: {cause}")
            figures.append(values.to_numpy())
        parts.append(np.column_stack(figures))
    if not sum(map(len, parts)):
        raise InputError("it has no rows of curves")
    return np.concatenate(parts)


def _number_cells(line: str, separator: str) -> tuple[list[int], int]:
    """Return which of a line's cells are numbers, and how many cells it has."""
    cells = line.split() if separator == " " else line.split(separator)
    numbers = [i for i, text in enumerate(cells) if re.fullmatch(_NUMBER, text.strip().strip('"'))]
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
            return _from_heading(_numbers(rows, columns), "".join(lines[:start]), separator)
    raise InputError(
        "it is in no hazard format that we read: two columns of numbers, level and rate; "
        "nshmp-haz CSV; USGS gridded text or JSON; or OpenQuake CSV"
    )


def _two_words(batch: pl.DataFrame) -> pl.DataFrame:
    """Split lines at their first run of spaces. A third word leaves the second unreadable."""
    line = pl.col(cell(0)).str.strip_chars()
    second = line.str.extract(r"\s+(.*)").str.replace_all(r"\s+", "_")
    return batch.with_columns(line.str.extract(r"(\S+)"), second.alias(cell(1)))


def _from_heading(data: Floats, heading: str, separator: str) -> RawCurves:
    said = read_heading(heading, separator)
    levels, values = data.T[::-1] if said.values_first else data.T
    return RawCurves(
        levels,
        values[None] * said.scale,
        imt=measure_in(heading),
        probabilities=said.probabilities,
        years=said.years,
        units=said.units,
    )


def _gridded_text(
    source: Opened, third: str, levels: list[str], options: HazardImport
) -> RawCurves:
    width, parts = len(levels) + 2, [np.zeros(0)]
    with source.path.open("rb") as file:
        for _ in islice(file, 3 + len(levels)):
            pass
        while block := b" ".join(file.readlines(1 << 22)):
            try:
                parts.append(np.array(block.split(), np.float64))
            except ValueError as error:
                raise InputError(
                    f"a row of the grid holds something else than numbers ({error})"
                ) from None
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
    period, imt = re.search(_NUMBER, third), measure_in(third)
    if period and not imt:
        with suppress(ValueError, ZeroDivisionError):
            figure = float(period[0].replace(",", "."))
            imt = parse_hazard_imt(f"SA({1 / figure if 'hz' in third.lower() else figure:f})")
    return RawCurves(
        np.array([float(line.strip()) for line in levels]),
        data[:, 2:],
        data[:, 1 - lon],
        data[:, lon],
        imt,
        False,
    )
