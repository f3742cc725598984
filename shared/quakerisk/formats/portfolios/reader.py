"""The one portfolio reader: any format in, a table of text out."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from quakerisk.errors import InputError
from quakerisk.formats.portfolios.group_by import find_columns
from quakerisk.formats.portfolios.headings import recognise
from quakerisk.formats.portfolios.planner import (
    Planner,
    check_usable,
    fields_in,
    header_score,
    meaning_of,
)
from quakerisk.formats.tables import records
from quakerisk.formats.tables.archive import open_zip
from quakerisk.formats.tables.delimited import read_delimited
from quakerisk.formats.tables.gis.geopackage import read_geopackage
from quakerisk.formats.tables.gis.places import Wanted, listed, warn_of_others
from quakerisk.formats.tables.gis.shapefiles import read_shapefile, shapefiles_in
from quakerisk.formats.tables.json_outline import Outline
from quakerisk.formats.tables.parquet import read_footer, read_parquet
from quakerisk.formats.tables.table import Table, check_rows
from quakerisk.formats.tables.upload import Opened, member_of, opened
from quakerisk.formats.tables.workbook import read_workbook
from quakerisk.schemas.base import parse
from quakerisk.schemas.portfolio import PortfolioOptions, PortfolioRequest
from quakerisk.settings import Settings

_FORMATS = "CSV, xlsx, JSON, Parquet, GeoJSON, GeoPackage or a zipped shapefile"
_TABLE_ENDINGS = (
    ".csv",
    ".tsv",
    ".xlsx",
    ".xlsm",
    ".gpkg",
    ".parquet",
    ".geoparquet",
    "json",
    ".jsonl",
)
_USABLE = 10_000  # above any count of known headings


def read_table(source: Opened, options: PortfolioOptions, settings: Settings) -> Table:
    if source.kind == "zip":
        return _read_zip(source, options, settings)
    if source.kind == "xml":
        raise InputError(f"the file is XML or HTML; a portfolio is {_FORMATS}")
    if source.kind == "json":
        return read_records(source, records.outline_of(source, settings), settings, options.crs)
    wanted, score = _wanted(options), partial(header_score, options=options)
    if source.kind == "gpkg":
        table = read_geopackage(source.path, wanted, settings)
    elif source.kind == "parquet":
        table = read_parquet(source.path, settings, wanted)
    elif source.kind == "xlsx":
        table = read_workbook(source.path, options.sheet, score, settings, wanted.rank)
    else:
        table = read_delimited(source, score)
    if options.crs is not None and table.reading.crs is None:
        message = (
            "it is for a GIS file's geometry, and this file has none; give lat and lon in degrees"
        )
        raise InputError(message, field="options.crs")
    return table


def _wanted(options: PortfolioOptions) -> Wanted:
    def rank(cells: Sequence[str]) -> int:
        """A sheet or layer from which buildings can be assessed goes before any other."""
        known = header_score(cells, options)
        try:
            check_usable(cells, fields_in(cells, options), options)
        except InputError:
            return known
        return known and known + _USABLE

    def clear_field(heading: str) -> str | None:
        meaning, _ = meaning_of(heading, options)
        return meaning.field if meaning and not meaning.weak else None

    return Wanted(rank, clear_field, options.sheet, options.crs, options.encoding)


def _read_zip(source: Opened, options: PortfolioOptions, settings: Settings) -> Table:
    """Read the file that `sheet` names, else a shapefile, else the only table."""
    with open_zip(source.path, settings) as archive:
        names, layers = archive.names, shapefiles_in(archive)
        tables = [name for name in names if name.lower().endswith(_TABLE_ENDINGS)]
        named = [name for name in tables if options.sheet in (name, name.rpartition("/")[2])]
        if layers and not named:
            assert source.folder is not None
            table = read_shapefile(archive, source.folder, _wanted(options), settings)
            if options.sheet is None:
                warn_of_others(table, table.reading.sheet, [*layers, *tables])
            return table
    if not tables:
        kind = "a file geodatabase" if any(".gdb/" in name.lower() for name in names) else None
        raise InputError(f"the zip holds {kind or listed(names) or 'nothing'}; send {_FORMATS}")
    if len(tables) > 1 and not named:
        raise InputError(f"the zip holds {listed(tables)}; choose one with the option `sheet`")
    member = member_of(source, (named or tables)[0], settings, options.encoding)
    return read_table(member, options.model_copy(update={"sheet": None} if named else {}), settings)


def _field_of(heading: str) -> str | None:
    meaning = recognise(heading)
    return meaning.field if meaning else None


def read_records(
    source: Opened, shape: Outline, settings: Settings, crs: str | None = None
) -> Table:
    return records.read_json(source, shape, _field_of, settings, crs)


def request_in(shape: Outline) -> dict[str, Any] | None:
    """Return a job request's fields, with no rows in `buildings`; None for a plain file."""
    head = shape.head
    if (
        shape.more
        or not isinstance(head, dict)
        or head.get("type") in ("Feature", "FeatureCollection")
    ):
        return None
    if not head.keys() & {"buildings", "from_job", "options"} and any(map(recognise, head)):
        return None
    return head | {"buildings": []} if isinstance(head.get("buildings"), list) else head


@dataclass(frozen=True)
class Submission:
    options: PortfolioOptions
    from_job: str | None = None
    name: str | None = None


def inspect(path: Path, given: Any, settings: Settings) -> Submission:
    """Find an upload's options, and refuse it at once if its start shows that it cannot work.

    `given` are options that came beside the file. Workbooks, GeoPackages, zips of several files
    and Parquet pages are not decoded here, but in a worker, where a crash harms nobody else.
    """
    options = parse(PortfolioOptions, {} if given is None else given, "options")
    name = None
    with opened(path, settings, options.encoding) as source:
        if source.kind in ("xlsx", "zip", "gpkg"):
            return Submission(options)
        if source.kind == "parquet":
            footer = read_footer(source.path, settings)
            check_rows(footer.rows, settings.max_rows)
            if not footer.may_hold_geometry:
                check_usable(footer.names, fields_in(footer.names, options), options)
                find_columns(options.group_by, footer.names)
            return Submission(options)
        if source.kind == "json":
            shape = records.outline_of(source, settings)
            if (body := request_in(shape)) is not None:
                request = parse(PortfolioRequest, body)
                name = request.name
                if given is not None and "options" in body:
                    raise InputError("they are given twice; keep one set", field="options")
                if (request.buildings is None) == (request.from_job is None):
                    raise InputError("give either `buildings` or `from_job`", field="buildings")
                options = request.options if given is None else options
                if request.from_job is not None:
                    return Submission(options, request.from_job, name)
            if (cuts := records.records_in(shape)) is not None:
                check_rows(len(cuts) - 1, settings.max_rows)
            table = read_records(source, shape, settings, options.crs)
        else:
            table = read_table(source, options, settings)
        _check_start(table, source, options, settings)
    return Submission(options, name=name)


def _check_start(
    table: Table, source: Opened, options: PortfolioOptions, settings: Settings
) -> None:
    by_line = table.reading.format == "jsonl" or source.kind == "text"
    if source.kind == "text":
        check_usable(table.headings, fields_in(table.headings, options), options)
        find_columns(options.group_by, table.headings)
    planner = Planner(table, options, settings.max_rows)
    # Only a file with more lines than the limit is counted to its end.
    for index, _ in enumerate(planner.rows()):
        if index and not (
            by_line and source.lines - (table.reading.header_row or 0) > settings.max_rows
        ):
            return
    planner.plan()
