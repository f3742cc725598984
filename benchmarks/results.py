"""Reading a million results: filters, sorted pages, chosen columns and compressed downloads."""

import time

import psutil

from benchmarks.million import FIVE
from benchmarks.service import report, serving
from benchmarks.workload import written

CHOICES = {
    "as stored": {},
    "in a stored order": {"sort": "-loss_annual"},
    "sorted by another figure": {"sort": "-site_ss"},
    "sorted by a column as typed": {"sort": "year_built"},
    "filtered on two figures": {"where": ["screening_score<1", "site_site_class=E"]},
    "filtered on a column as typed": {"where": "replacement_value>1000000", "sort": "score"},
    "filtered on an assumption": {"where": "assumptions~e", "sort": "score"},
}


def _timed(service, path, coding="identity", **params):
    """Return the seconds by the clock and of the service's CPU, and the bytes on the wire."""
    leader = psutil.Process(service.process.pid)
    processes = [leader, *leader.children(recursive=True)]

    def busy():
        return {p.pid: sum(p.cpu_times()[:2]) for p in processes if p.is_running()}

    before, started, headers = busy(), time.perf_counter(), {"Accept-Encoding": coding}
    with service.http.stream("GET", path, params=params, headers=headers) as reply:
        size = sum(map(len, reply.raise_for_status().iter_raw()))
    seconds = time.perf_counter() - started
    return f"{seconds:.2f} s, {sum(t - before[pid] for pid, t in busy().items()):.2f} CPU", size


def run(rows=1_000_000):
    with serving() as service:
        links = service.portfolio(written(rows, service.folder))[1]["links"]
        for what, choice in CHOICES.items():
            for which, cursor in (("first", 0), ("later", 2000)):
                figure, _ = _timed(service, links["results"], limit=1000, cursor=cursor, **choice)
                report(f"{which} page of 1,000, {what}", figure)
        for what, coding, choice in (
            ("five columns as CSV, sorted", "identity", {"columns": FIVE, "sort": "score"}),
            ("the whole CSV by zstd", "zstd", {}),
            ("the whole CSV by gzip", "gzip", {}),
            ("the whole as Parquet", "identity", {"format": "parquet"}),
        ):
            figure, size = _timed(service, links["download"], coding, **choice)
            report(f"{what}, {size / 1e6:,.0f} MB", figure)
