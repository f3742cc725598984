"""A real `quakerisk serve` on an empty data folder, and a watch on its memory."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event, Thread

import httpx
import psutil

from quakerisk.cli.embedded.folders import DataFolder


class Service:
    def __init__(self, folder, process, seconds_to_ready):
        self.folder, self.process, self.seconds_to_ready = Path(folder), process, seconds_to_ready
        self.running = DataFolder(self.folder / "data").running()
        self.http = httpx.Client(base_url=self.running.url, timeout=900, trust_env=False)

    def finish(self, response):
        """Wait for a submitted job, and return it with its summary."""
        job = response.raise_for_status().json()
        while job["status"] in ("queued", "running"):
            job = self.http.get(job["links"]["self"], headers={"Prefer": "wait=60"}).json()
        assert job["status"] == "succeeded", job
        return job, self.http.get(job["links"]["summary"]).json()

    def portfolio(self, path):
        """Return the seconds from the upload's start to the summary, the job, and the summary."""
        started = time.perf_counter()
        with path.open("rb") as file:
            blocks = iter(lambda: file.read(1 << 20), b"")
            job, summary = self.finish(self.http.post("/v1/jobs/portfolio", content=blocks))
        return time.perf_counter() - started, job, summary

    @contextmanager
    def memory(self, of_all=True):
        """Yield the peak, as peak["MB"]: the PSS of all processes, or the RSS of the largest.

        Reading PSS slows the processes by a tenth, so do not time what it watches.
        """
        peak, stop, leader = {"MB": 0}, Event(), psutil.Process(self.process.pid)

        def watch():
            while True:
                sizes = []
                for process in (leader, *leader.children(recursive=True)):
                    with suppress(psutil.Error):
                        sizes.append(
                            process.memory_full_info().pss if of_all else process.memory_info().rss
                        )
                peak["MB"] = max(peak["MB"], (sum if of_all else max)(sizes) / 1e6)
                if stop.wait(0.5):
                    return

        watcher = Thread(target=watch)
        watcher.start()
        try:
            yield peak
        finally:
            stop.set()
            watcher.join()


@contextmanager
def serving(**settings):
    environment = {k: v for k, v in os.environ.items() if not k.startswith("QUAKERISK_")}
    environment |= {f"QUAKERISK_{name.upper()}": str(value) for name, value in settings.items()}
    with TemporaryDirectory() as folder, Path(folder, "log").open("w") as log:
        command = [sys.executable, "-m", "quakerisk.cli", "serve", "--port", "0"]
        started = time.perf_counter()
        with subprocess.Popen(
            [*command, "--data-dir", f"{folder}/data"],
            env=environment,
            stdout=subprocess.PIPE,
            stderr=log,
        ) as process:
            try:
                assert b"ready" in process.stdout.readline(), Path(folder, "log").read_text()
                yield Service(folder, process, time.perf_counter() - started)
            finally:
                process.terminate()


def report(what, figure, target=""):
    print(f"  {what:<62} {figure:>22}   {target and f'(target {target})'}", flush=True)
