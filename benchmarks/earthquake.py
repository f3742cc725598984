"""A ShakeMap of a million nodes over a million buildings, beside their ordinary job."""

import time

from benchmarks.service import report, serving
from benchmarks.workload import written
from tests.support.shakemaps import fading, grid_xml

ROWS, SIDE = 1_000_000, 1000
_BOX = (-124.0, -79.0, 32.0, 49.0)  # every building is on it, so every one is computed


def _map(side):
    """As wide as a real grid.xml of version 3.5, with its eleven columns."""
    layers = fading(_BOX, (side, side), 36.0, -112.0, 600)
    others = dict.fromkeys(("PGV", "PSA30", "STDPGA", "URAT", "SVEL"), layers["PSA10"])
    return grid_xml(layers | others | {"MMI": (layers["PGA"] ** 0.5).round(2)}, _BOX)


def _post(service, shakemap, path):
    with shakemap.open("rb") as grid, path.open("rb") as file:
        return service.http.post("/v1/jobs/earthquake", files={"shakemap": grid, "file": file})


def _earthquake(service, shakemap, path):
    started = time.perf_counter()
    job, summary = service.finish(_post(service, shakemap, path))
    return time.perf_counter() - started, job, summary


def _measured(rows, run):
    """Each kind of job has a service of its own, since a process keeps the memory that it took."""
    with serving() as service:
        path = written(rows, service.folder)
        seconds, job, summary = run(service, path)
        assert summary["assessed"] == rows
        with service.memory() as peak:
            run(service, path)
        started = time.perf_counter()
        page = service.http.get(job["links"]["report"]).raise_for_status().content
        shown = f"{time.perf_counter() - started:.2f} s, {len(page) / 1e3:,.0f} kB"
        return seconds, peak["MB"], shown


def run(rows=ROWS, side=SIDE):
    text = _map(side)

    def earthquake(service, path):
        if not (shakemap := service.folder / "grid.xml").exists():
            shakemap.write_text(text)
        return _earthquake(service, shakemap, path)

    plain = _measured(rows, lambda service, path: service.portfolio(path))
    seconds, memory, shown = _measured(rows, earthquake)
    report("upload to summary", f"{seconds:.1f} s", f"{plain[0]:.1f} s, the ordinary job")
    report("memory, all processes", f"{memory:,.0f} MB", f"{plain[1]:,.0f} MB, the ordinary job")
    report("its report", shown)
    report("the ordinary job's report", plain[2])
    with serving(max_shakemap_nodes=side**2 - 1) as service:
        (shakemap := service.folder / "grid.xml").write_text(text)
        path, started = written(100, service.folder), time.perf_counter()
        assert _post(service, shakemap, path).status_code == 413
        what = f"refusing that map past the limit, with its upload of {len(text) / 1e6:.0f} MB"
        report(what, f"{time.perf_counter() - started:.2f} s")
