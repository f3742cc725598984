"""Importing a national hazard grid of made-up curves, and mapping the whole country."""

import json
import time
from contextlib import ExitStack

import numpy as np
import polars as pl

from benchmarks.service import report, serving

COUNTRY = {"south": 24.6, "west": -125, "north": 50, "east": -65, "step": 0.1}


def _grid_file(folder, name, seed):
    """500 by 1,200 nodes, 0.05° apart, with 20 levels, as nshmp-haz writes them."""
    random, levels = np.random.default_rng(seed), np.geomspace(0.005, 7, 20)
    row, column = np.divmod(np.arange(600_000), 1200)
    rates = random.uniform(0.01, 0.5, (600_000, 1)) * np.exp(
        -random.uniform(3, 9, (600_000, 1)) * levels**0.5
    )
    place = {"lon": (-125 + 0.05 * column).round(2), "lat": (25 + 0.05 * row).round(2)}
    table = pl.DataFrame(place | {f"{level:.4g}": rates[:, i] for i, level in enumerate(levels)})
    table.write_csv(path := folder / f"{name}.csv", float_scientific=True, float_precision=8)
    return path


def run():
    with serving() as service, ExitStack() as files:
        started = time.perf_counter()
        body = {"area": COUNTRY, "fragilities": ["p695/1011"]}
        _, summary = service.finish(service.http.post("/v1/jobs/risk-integral", json=body))
        what = "map at 0.1°: {rows:,} points, {outside_hazard_set:,} off the grid".format(**summary)
        report(what, f"{time.perf_counter() - started:.1f} s", "30 s")

        paths = [
            _grid_file(service.folder, name, i) for i, name in enumerate(("PGA", "SA0P2", "SA1P0"))
        ]
        parts = [("file", files.enter_context(path.open("rb"))) for path in paths]
        options, started = json.dumps({"name": "national", "vs30": 760}), time.perf_counter()
        with service.memory() as peak:
            _, info = service.finish(
                service.http.post("/v1/hazard-sets", files=parts, data={"options": options})
            )
        assert (info["sites"], info["layout"], len(info["measures"])) == (600_000, "grid", 3)
        report(
            "import of 600,000 nodes and three measures",
            f"{time.perf_counter() - started:.1f} s",
            "120 s",
        )
        report("memory during it, all processes", f"{peak['MB']:,.0f} MB", "2,000 MB")
