"""What the page asks of a million results: the map's cells, the table's pages and one row."""

import time

from benchmarks.service import report, serving
from benchmarks.workload import written

CELLS = {"across": 106, "down": 50}  # of the page's map on a desktop
COUNTRY = {"west": -126, "east": -66, "south": 24, "north": 50} | CELLS
CITY = {"west": -119, "east": -117.5, "south": 33.6, "north": 34.4} | CELLS
FILTER = {"where": "screening_detailed_evaluation=true"}
PAGE = {"limit": 20, "columns": "row,id,error,governing_collapse_rate,screening_score,loss_annual"}


def run(rows=1_000_000):
    with serving() as service:
        job = service.portfolio(written(rows, service.folder))[1]["links"]["self"]
        for what, path, query in (
            ("the map's first view, which reads the places", "map", {"across": 1, "down": 1}),
            ("the map of the country", "map", COUNTRY),
            ("the map of a city", "map", CITY),
            ("the map with a new filter", "map", COUNTRY | FILTER),
            ("the map of a city, with that filter", "map", CITY | FILTER),
            ("the table's first page", "results", PAGE | {"sort": "-governing_collapse_rate"}),
            ("one building's row", "results", {"where": f"row={rows // 2}"}),
        ):
            started = time.perf_counter()
            reply = service.http.get(f"{job}/{path}", params=query).raise_for_status()
            seconds = time.perf_counter() - started
            report(f"{what}, {len(reply.content) / 1e3:,.0f} kB", f"{seconds:.2f} s")
