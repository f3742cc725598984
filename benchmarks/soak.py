"""Three owners use one service carelessly for five minutes. `python -m benchmarks.soak SECONDS`."""

import random
import ssl
import statistics
import subprocess
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from threading import Event, local

import httpx
import psutil

from benchmarks.service import report, serving
from benchmarks.workload import CITIES, portfolio

OWNERS = ("bulk", "careless", "modest")
SLOWEST_SMALL_JOB, MOST_GROWTH, WAITERS = 5.0, 1.15, 100
WAIT = {"Prefer": "wait=60"}
_NO_CERTIFICATES = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)  # the usual ones are slow to load


class Soak:
    """Each habit is one thing that a caller does, over and over until `stop` is set."""

    def __init__(self, service):
        self.service, self.stop, self.random = service, Event(), random.Random(1)
        self.statuses, self.done = Counter(), Counter()
        self.small_seconds = {owner: [] for owner in OWNERS}
        self.small, self.large = (portfolio(rows).write_csv().encode() for rows in (100, 100_000))
        self.keys, self.of_thread = {owner: self._key(owner) for owner in OWNERS}, local()
        self.downloadable = self._finished("careless", self._submit("careless", self.large))
        self.awaited = self.downloadable

    def _key(self, owner):
        command = [sys.executable, "-m", "quakerisk.cli", "keys", "create", owner]
        key = subprocess.check_output([*command, "--data-dir", self.service.folder / "data"])
        return key.decode().strip()

    def _client(self, owner):
        """Each caller has its own: a shared pool now and then closes a socket that is in use."""
        if owner not in (clients := vars(self.of_thread)):
            clients[owner] = httpx.Client(
                base_url=self.service.running.url,
                headers={"Authorization": f"Bearer {self.keys[owner]}"},
                event_hooks={"response": [lambda reply: self.statuses.update([reply.status_code])]},
                verify=_NO_CERTIFICATES,
                timeout=300,
                trust_env=False,
            )
        return clients[owner]

    def _submit(self, owner, content):
        reply = self._client(owner).post("/v1/jobs/portfolio", content=content)
        return reply.raise_for_status().json()

    def _finished(self, owner, job):
        while job["status"] in ("queued", "running"):
            job = self._client(owner).get(job["links"]["self"], headers=WAIT).json()
        assert job["status"] == "succeeded", job
        return job

    def _delete(self, owner, job):
        self._client(owner).delete(job["links"]["self"]).raise_for_status()

    def small_job(self, owner):
        started = time.perf_counter()
        job = self._finished(owner, self._submit(owner, self.small))
        self.small_seconds[owner].append(time.perf_counter() - started)
        self._delete(owner, job)
        self.stop.wait(1)

    def large_job(self, owner):
        self._delete(owner, self._finished(owner, self._submit(owner, self.large)))

    def study(self, owner):
        sites = [{"lat": lat, "lon": lon} for lat, lon in CITIES.values()]
        body = {"sites": sites, "fragilities": ["p695/1011"]}
        reply = self._client(owner).post("/v1/jobs/risk-integral", json=body)
        self._delete(owner, self._finished(owner, reply.raise_for_status().json()))
        self.stop.wait(3)

    def cancelled_job(self, owner):
        self.awaited = job = self._submit(owner, self.large)
        self.stop.wait(self.random.uniform(0, 6))
        self._client(owner).post(job["links"]["cancel"])
        self._delete(owner, job)
        self.stop.wait(4)

    def dropped_download(self, owner):
        query = {"format": self.random.choice(["csv", "parquet", "geojson", "xlsx"])}
        address = self.downloadable["links"]["results"]
        with (
            suppress(httpx.ReadTimeout),
            self._client(owner).stream("GET", address, params=query, timeout=1) as reply,
        ):
            next(reply.raise_for_status().iter_raw())
        self.stop.wait(1)

    def waiter(self, owner):
        self._client(owner).get(self.awaited["links"]["self"], headers=WAIT)
        self.stop.wait(self.random.uniform(1, 5))

    def repeat(self, habit, owner):
        while not self.stop.is_set():
            habit(owner)
            self.done[habit.__name__] += 1

    def habits(self):
        yield from ((self.small_job, owner) for owner in OWNERS)
        yield from [(self.large_job, "bulk")] * 4
        yield self.study, "modest"
        yield self.cancelled_job, "careless"
        yield self.dropped_download, "careless"
        yield from [(self.waiter, "careless")] * WAITERS


def _megabytes(service):
    """The PSS of our own processes. Postgres's has its fixed cache, which fills slowly."""
    total = 0
    for name in ("api", "worker"):
        leader = psutil.Process(service.running.processes[name][0])
        for process in (leader, *leader.children(recursive=True)):
            with suppress(psutil.Error):
                total += process.memory_full_info().pss
    return total / 1e6


def _files_left(service):
    time.sleep(3)  # a cancelled chunk has 2 s to go
    scratch = service.folder / "data" / "quakerisk-scratch"
    return [path for path in scratch.rglob("*") if path.is_file()]


def run(seconds=300):
    with serving() as service:
        soak, memory = Soak(service), []
        habits = list(soak.habits())
        with ThreadPoolExecutor(len(habits)) as pool:
            callers = [pool.submit(soak.repeat, *habit) for habit in habits]
            deadline = time.monotonic() + seconds
            try:
                while time.monotonic() < deadline:
                    time.sleep(1)
                    memory.append(_megabytes(service))
            finally:
                soak.stop.set()
        failed = [repr(caller.exception()) for caller in callers if caller.exception()]
        left = _files_left(service)
    # The first third is for caches and allocators to fill.
    third = len(memory) // 3
    middle, last = statistics.median(memory[third:-third]), statistics.median(memory[-third:])
    faults = sum(count for status, count in soak.statuses.items() if status >= 500)
    slowest = max(map(max, soak.small_seconds.values()))
    for habit, count in sorted(soak.done.items()):
        report(habit.replace("_", " "), f"{count:,} times")
    for owner, times in soak.small_seconds.items():
        figures = f"{statistics.median(times):.2f} and {max(times):.2f} s"
        report(f"{owner}'s median small job, and its slowest", figures)
    checks = [
        ("the slowest small job", f"{slowest:.2f} s", "5 s", slowest <= SLOWEST_SMALL_JOB),
        (
            "median memory, in the middle third and the last",
            f"{middle:.0f} and {last:.0f} MB",
            f"{MOST_GROWTH - 1:.0%} more at most",
            last <= MOST_GROWTH * middle,
        ),
        ("temporary files left", len(left), "0", not left),
        (f"answers of 500 or more, of {soak.statuses.total():,}", faults, "0", not faults),
        ("callers that failed", len(failed), "0", not failed),
    ]
    for what, figure, target, _ in checks:
        report(what, figure, target)
    if missed := [what for what, *_, met in checks if not met]:
        sys.exit("\n".join([f"missed: {'; '.join(missed)}", *failed, *map(str, left)]))


if __name__ == "__main__":
    run(*map(float, sys.argv[1:]))
