"""A million buildings: the job, its floor, its pages, and what it does to other callers."""

import io
import time
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import numpy as np
import polars as pl
import psycopg

from benchmarks.load import assessments, drive
from benchmarks.service import report, serving
from benchmarks.workload import written
from quakerisk.batches.portfolio import ORDERS

ROWS = 1_000_000


def _floor(service, path, sample):
    """Parse the CSV, and store a table as wide as the results as zstd Parquet blocks in bytea."""
    started = time.perf_counter()
    rows = pl.read_csv(path, infer_schema_length=10_000).height
    with psycopg.connect(service.running.database_url) as connection:
        connection.execute("CREATE TABLE floor (data bytea STORAGE EXTERNAL)")
        for _ in range(rows // sample.height):
            sample.write_parquet(block := io.BytesIO(), compression_level=1)
            connection.execute("INSERT INTO floor VALUES (%s)", [block.getvalue()])
    return time.perf_counter() - started


def _pages(service, job):
    def seconds(**params):
        started = time.perf_counter()
        service.http.get(job["links"]["results"], params=params).raise_for_status()
        return time.perf_counter() - started

    orders = ["row", *ORDERS, *(f"-{name}" for name in ORDERS)]
    for limit in (100, 1000):
        cursors = (0, ROWS // 2, ROWS - limit)
        worst = max(
            seconds(sort=order, cursor=at, limit=limit) for order in orders for at in cursors
        )
        report(
            f"slowest page of {limit}, in {len(orders)} orders", f"{1000 * worst:.0f} ms", "200 ms"
        )
    report("finding one id", f"{1000 * seconds(id='B0765432'):.0f} ms")


def _download(service, job):
    started, first, size = time.perf_counter(), None, 0
    with (
        service.memory() as peak,
        service.http.stream("GET", job["links"]["results"] + "?format=csv") as reply,
    ):
        for block in reply.iter_raw():
            size += len(block)
            first = first or (size > 10_000 and time.perf_counter() - started)
    report("CSV download, first rows", f"{first:.2f} s", "1 s")
    report(f"CSV download, all {size / 1e6:,.0f} MB", f"{time.perf_counter() - started:.1f} s")
    report("memory during it, all processes", f"{peak['MB']:,.0f} MB")
    report(
        "the report's size",
        f"{len(service.http.get(job['links']['report']).content) / 1e6:.2f} MB",
        "3 MB",
    )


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
        seconds, job, summary = service.portfolio(path)
        assert summary["retrofits"]["all"]["rows"] == min(summary["coverage"].values()) == ROWS
        report("upload to summary, the service's first job", f"{seconds:.1f} s", "20 s")
        with service.memory() as peak:
            service.portfolio(path)
        report("memory, all processes", f"{peak['MB']:,.0f} MB", "2,000 MB")
        _pages(service, job)
        _download(service, job)
        _, chunk, _ = service.portfolio(written(25_000, service.folder))
        sample = pl.read_parquet(
            service.http.get(chunk["links"]["results"] + "?format=parquet").content
        )
        floor = _floor(service, path, sample)
        report(f"floor: parse it, and store {sample.width} columns", f"{floor:.1f} s")
        report("ratio to the floor", f"{seconds / floor:.1f}")
        _beside_it(service, path)
