"""Portfolio jobs."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from quakerisk.batches.portfolio import ORDERS, assess_chunk
from quakerisk.batches.summary import summarise
from quakerisk.formats.portfolios.group_by import find_columns
from quakerisk.formats.portfolios.plan import Plan
from quakerisk.formats.portfolios.planner import Planner
from quakerisk.formats.portfolios.reader import read_table
from quakerisk.formats.portfolios.rows import read_rows
from quakerisk.formats.tables.table import Table, in_chunks
from quakerisk.formats.tables.upload import opened
from quakerisk.schemas.portfolio import PortfolioOptions
from quakerisk.settings import MIB
from quakerisk.store import results
from quakerisk.store.blobs import to_parquet
from quakerisk.threads import map_ahead
from quakerisk.worker.step import JobKind, Step

_CHUNK_BYTES = 64 * MIB
# Short ones spread a town's buildings over the processes, and let others' small jobs in sooner.
_FIRST_CHUNKS = (25_000,) * 4


def _options(step: Step) -> PortfolioOptions:
    return PortfolioOptions.model_validate(step.job.options)


def _plan(step: Step) -> Plan:
    return Plan.model_validate_json(step.blobs.get("plan"))


@contextmanager
def _table(step: Step, options: PortfolioOptions) -> Iterator[Table]:
    """Open the upload, or the rows copied from an earlier job."""
    if earlier := step.blobs.find("earlier plan"):
        plan = Plan.model_validate_json(earlier)
        yield Table(
            plan.source, plan.headings, step.blobs.frames("earlier input"), plan.types, plan.claims
        )
        return
    with TemporaryDirectory(prefix="quakerisk-") as folder:
        path = step.blobs.get_file("upload 0", Path(folder, "upload"))
        with opened(path, step.settings, options.encoding) as source:
            yield read_table(source, options, step.settings)


def split(step: Step) -> list[int]:
    """Store the rows as they were typed, in chunks, and the plan by which each is read."""
    options, sizes = _options(step), list[int]()
    with _table(step, options) as table:
        planner = Planner(table, options, step.settings.max_rows)
        chunks = in_chunks(planner.rows(), step.settings.chunk_rows, _CHUNK_BYTES, _FIRST_CHUNKS)
        for rows, data in map_ahead(lambda chunk: (chunk.height, to_parquet(chunk)), chunks):
            step.blobs.put("input", data, len(sizes))
            sizes.append(rows)
        plan = planner.plan()
    carried = [c.heading for c in plan.columns if not (c.meaning and c.meaning.field == "id")]
    find_columns(options.group_by, carried)  # refuse here, before any chunk is computed
    step.blobs.put("plan", plan.model_dump_json().encode())
    step.blobs.remove("upload 0", "earlier input", "earlier plan")
    buildings = (read_rows(chunk, plan, options).buildings for chunk in step.blobs.frames("input"))
    step.fetch_hazard((each.lat, each.lon) for each in buildings)
    return sizes


def compute(step: Step) -> None:
    options, sources = _options(step), step.data.pinned(step.job.pins)
    rows = read_rows(pl.read_parquet(step.blobs.get("input", step.index)), _plan(step), options)
    step.check()
    computed = assess_chunk(
        rows.buildings, rows.lines, rows.ids, rows.carried, sources, options, rows.notes, step.check
    )
    step.check()
    results.put_chunk(step.blobs, step.index, computed)


def reduce(step: Step) -> None:
    plan, keys = _plan(step), results.read_keys(step.blobs)
    columns = [column.reading() for column in plan.columns]
    summary = partial(
        summarise, step.blobs.tables("tally"), keys, _options(step), columns, plan.reading
    )
    results.finish(step.blobs, summary, keys, ORDERS)


KIND = JobKind(split, compute, reduce)
