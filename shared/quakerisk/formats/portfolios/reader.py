"""The one portfolio reader: any format in, a table of text out."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from quakerisk.errors import InputError
from quakerisk.formats.portfolios.headings import recognise
from quakerisk.formats.portfolios.planner import Planner, check_usable, fields_in, header_score
from quakerisk.formats.tables import records
from quakerisk.formats.tables.delimited import read_delimited
from quakerisk.formats.tables.json_outline import Outline
from quakerisk.formats.tables.parquet import read_footer, read_parquet
from quakerisk.formats.tables.table import Table, check_rows
from quakerisk.formats.tables.upload import Opened, opened
from quakerisk.formats.tables.workbook import check_workbook, read_workbook
from quakerisk.schemas.base import parse
from quakerisk.schemas.portfolio import PortfolioOptions, PortfolioRequest
from quakerisk.settings import Settings


def read_table(source: Opened, options: PortfolioOptions, settings: Settings) -> Table:
    score = partial(header_score, options=options)
    if source.kind == "xlsx":
        return read_workbook(source.path, options.sheet, score, settings)
    if source.kind == "parquet":
        return read_parquet(source.path, settings)
    if source.kind == "json":
        return read_records(source, records.outline_of(source, settings), settings)
    if source.kind in ("zip", "gpkg"):
        raise InputError("the file is a zip or a database; send xlsx, CSV or gzip")
    if source.kind == "xml":
        raise InputError("the file is XML or HTML; a portfolio is CSV, xlsx, JSON or Parquet")
    return read_delimited(source, score)


def _field_of(heading: str) -> str | None:
    meaning = recognise(heading)
    return meaning.field if meaning else None


def read_records(source: Opened, shape: Outline, settings: Settings) -> Table:
    return records.read_json(source, shape, _field_of, settings)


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

    `given` are options that came beside the file. Workbooks and Parquet pages are not decoded
    here: their native readers run only in a worker, where a crash harms nobody else.
    """
    options = parse(PortfolioOptions, {} if given is None else given, "options")
    name = None
    with opened(path, settings, options.encoding) as source:
        if source.kind == "xlsx":
            check_workbook(source.path, settings)
            return Submission(options)
        if source.kind == "parquet":
            footer = read_footer(source.path, settings)
            check_rows(footer.rows, settings.max_rows)
            check_usable(footer.names, fields_in(footer.names, options), options)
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
            table = read_records(source, shape, settings)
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
    planner = Planner(table, options, settings.max_rows)
    # Only a file with more lines than the limit is counted to its end.
    for index, _ in enumerate(planner.rows()):
        if index and not (
            by_line and source.lines - (table.reading.header_row or 0) > settings.max_rows
        ):
            return
    planner.plan()
