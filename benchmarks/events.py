"""What a loss curve from earthquakes adds to a job, over one from a single zone."""

import json
import sys

import numpy as np
import polars as pl

from benchmarks.service import report, serving
from benchmarks.workload import portfolio

ROWS = 1_000_000


def _spread(rows, south_west, north_east):
    lat, lon = np.random.default_rng(1).uniform(south_west, north_east, (rows, 2)).round(6).T
    return portfolio(rows).drop("zone").with_columns(pl.Series("lat", lat), pl.Series("lon", lon))


def _seconds(service, path, model):
    """The job's own time, which leaves out the upload."""
    with path.open("rb") as file:
        options = {"options": json.dumps({"loss_curve_model": model})}
        posted = service.http.post("/v1/jobs/portfolio", files={"file": file}, data=options)
    job, summary = service.finish(posted)
    assert summary["loss_curve_model"] == model
    service.http.delete(job["links"]["self"]).raise_for_status()
    start, end = (np.datetime64(job[name][:-1]) for name in ("created_at", "finished_at"))
    return (end - start) / np.timedelta64(1, "s")


def _added(table, runs):
    """Return the seconds and the MB that events add. Each model has a service of its own."""
    seconds, megabytes = [], []
    for model in ("zones", "events"):
        with serving() as service:
            table.write_csv(path := service.folder / "portfolio.csv")
            with service.memory() as peak:
                _seconds(service, path, model)
            seconds.append(min(_seconds(service, path, model) for _ in range(runs)))
            megabytes.append(peak["MB"])
    return seconds[1] - seconds[0], megabytes[1] - megabytes[0]


def run(rows=ROWS):
    # In one region every earthquake shakes every cell. Across the country there are most ruptures.
    for name, corners in {
        "around San Francisco Bay": ((37.3, -122.5), (38.1, -121.8)),
        "across the 48 states": ((33.0, -118.0), (46.0, -80.0)),
    }.items():
        seconds, megabytes = _added(_spread(rows, *corners), runs=2)
        report(f"{rows:,} buildings {name}, time added", f"{seconds:.1f} s", "4 s")
        report("memory added, all processes", f"{megabytes:,.0f} MB", "300 MB")
    seconds, _ = _added(portfolio(100).drop("zone"), runs=5)
    report("100 buildings in eight cities, time added", f"{seconds:.2f} s", "1 s")


if __name__ == "__main__":
    run(*map(int, sys.argv[1:]))
