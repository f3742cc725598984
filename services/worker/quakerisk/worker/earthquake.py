"""Earthquake jobs. The map is stored already, and the buildings are split as any portfolio is."""

from functools import partial

import polars as pl

from quakerisk.batches.earthquake import ORDERS, shake_chunk
from quakerisk.batches.earthquake_summary import summarise_earthquake
from quakerisk.formats.portfolios.plan import Plan
from quakerisk.formats.portfolios.rows import read_rows
from quakerisk.schemas.earthquakes import EarthquakeOptions
from quakerisk.store import results, shakemaps
from quakerisk.worker import portfolio
from quakerisk.worker.step import JobKind, Step


def _options_and_plan(step: Step) -> tuple[EarthquakeOptions, Plan]:
    options = EarthquakeOptions.model_validate(step.job.options)
    return options, Plan.model_validate_json(step.blobs.get("plan"))


def compute(step: Step) -> None:
    (options, plan), sources = _options_and_plan(step), step.data.pinned(step.job.pins)
    rows = read_rows(pl.read_parquet(step.blobs.get("input", step.index)), plan, options)
    arguments = (rows.buildings, rows.lines, rows.ids, rows.carried, sources, options, rows.notes)
    computed = shake_chunk(shakemaps.get(step.blobs), *arguments)
    step.check()
    results.put_chunk(step.blobs, step.index, computed)


def reduce(step: Step) -> None:
    (options, plan), keys = _options_and_plan(step), results.read_keys(step.blobs)
    columns = [column.reading() for column in plan.columns]
    arguments = (step.blobs.tables("tally"), keys, options, columns, plan.reading)
    summary = partial(summarise_earthquake, shakemaps.get(step.blobs), *arguments)
    results.finish(step.blobs, summary, keys, ORDERS)


KIND = JobKind(portfolio.split, compute, reduce)
