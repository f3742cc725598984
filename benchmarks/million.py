"""A million buildings: the job, its floor, its pages, and what it does to other callers."""

import io
import time
from concurrent.futures import ThreadPoolExecutor
from statistics import median
from threading import Event

import numpy as np
import polars as pl
import psycopg

from benchmarks.load import assessments, drive
from benchmarks.service import report, serving
from benchmarks.workload import written
from quakerisk.batches.portfolio import ORDERS

ROWS, RUNS = 1_000_000, 3
FIVE = "id,screening_score,governing_collapse_rate,loss_annual,retrofit_benefit_cost_ratio"


def _floor(service, path, sample):
    """Parse the CSV, and store a table as wide as the results as zstd Parquet blocks in bytea."""
    started = time.perf_counter()
    rows = pl.read_csv(path, infer_schema_length=10_000).height
    with psycopg.connect(service.running.database_url) as connection:
        connection.execute("CREATE TABLE floor (data bytea STORAGE EXTERNAL)")
        for _ in range(rows // sample.height):
            sample.write_parquet(block := io.BytesIO(), compression_level=1)
            connection.execute("INSERT INTO floor VALUES (%s)", [block.getvalue()])
        connection.commit()
        seconds = time.perf_counter() - started
        connection.execute("DROP TABLE floor")
    return seconds


def _fetched(service, path, **params):
    started, plain = time.perf_counter(), {"Accept-Encoding": "identity"}
    with service.http.stream("GET", path, params=params, headers=plain) as reply:
        assert sum(map(len, reply.raise_for_status().iter_raw()))
    return time.perf_counter() - started


def _slowest_page(service, job):
    """Each order is asked for at its start, its middle and its end."""
    orders = ["row", *ORDERS, *(f"-{name}" for name in ORDERS)]
    return max(
        median(
            _fetched(service, job["links"]["results"], sort=order, cursor=at, limit=1000)
            for at in (0, ROWS // 2, ROWS - 1000)
        )
        for order in orders
    )


def _one_run(service, path, sample):
    floor = _floor(service, path, sample)
    seconds, job, summary = service.portfolio(path)
    assert summary["retrofits"]["all"]["rows"] == min(summary["coverage"].values()) == ROWS
    assert summary["loss_curve_model"] == "events"
    download = job["links"]["download"]
    reads = _fetched(service, download), _fetched(service, download, columns=FIVE)
    page = _slowest_page(service, job)
    service.http.delete(job["links"]["self"]).raise_for_status()
    return floor, seconds, *reads, page


def _beside_it(service, path):
    small, stop, requests = written(100, service.folder), Event(), assessments()
    with ThreadPoolExecutor() as pool:
        large = pool.submit(service.portfolio, path)
        singles = pool.submit(drive, service.running.url, requests, 1, 300, 0.02, stop)
        waits = []
        while not large.done():
            waits.append(service.portfolio(small)[0])
            time.sleep(1)
        stop.set()
    assert large.result()[2]["assessed"] == ROWS
    report(f"meanwhile, slowest of {len(waits)} jobs of 100", f"{max(waits):.2f} s", "3 s")
    slow = 1000 * np.quantile(singles.result(), 0.99)
    report(
        f"meanwhile, 99th percentile of {len(singles.result())} assessments",
        f"{slow:.0f} ms",
        "250 ms",
    )


def run():
    with serving() as service:
        path = written(ROWS, service.folder)
        _, chunk, _ = service.portfolio(written(25_000, service.folder))
        sample = pl.read_parquet(
            service.http.get(chunk["links"]["results"] + "?format=parquet").content
        )
        runs = np.array([_one_run(service, path, sample) for _ in range(RUNS)])
        floor, *medians = np.median(runs, axis=0)
        report(f"floor: parse it, and store {sample.width} columns", f"{floor:.1f} s")
        targets = {
            "upload to summary": 2.5,
            "the whole CSV": 1.5,
            "five columns as CSV": 0.25,
            "a page of 1,000, in the slowest of 13 orders": 0.025,
        }
        for (what, target), seconds in zip(targets.items(), medians, strict=True):
            report(what, f"{seconds:.3g} s, {seconds / floor:.3g} floors", str(target))
        with service.memory() as peak:
            _, job, _ = service.portfolio(path)
        report(
            "memory, all processes, after those jobs and downloads",
            f"{peak['MB']:,.0f} MB",
            "2,000 MB",
        )
        size = len(service.http.get(job["links"]["report"]).content)
        report("the report's size", f"{size / 1e6:.2f} MB")
        _beside_it(service, path)
