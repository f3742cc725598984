"""One assessment: its latency, and its throughput beside an empty FastAPI route."""

import socket
import subprocess
import sys
from statistics import median

from fastapi import FastAPI

from benchmarks.load import assessments, drive
from benchmarks.service import report, serving

CONNECTIONS, SECONDS = 32, 3
empty = FastAPI()


@empty.get("/")
async def nothing():
    return {}


def _measured(url, requests):
    """Return the median latency on one connection, and the rate on many: each of three runs."""
    drive(url, requests, CONNECTIONS, SECONDS)
    latency = median(median(drive(url, requests, 1, SECONDS)) for _ in range(3))
    return latency, median(
        len(drive(url, requests, CONNECTIONS, SECONDS)) for _ in range(3)
    ) / SECONDS


def _of_empty_route():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "uvicorn", "benchmarks.single:empty", "--port", str(port)]
    with subprocess.Popen([*command, "--no-access-log"], stderr=subprocess.PIPE) as server:
        try:
            assert any(b"running on" in line for line in server.stderr)
            url, request = (
                f"http://127.0.0.1:{port}",
                [b"GET / HTTP/1.1\r\nHost: localhost\r\n\r\n"],
            )
            return _measured(url, request)
        finally:
            server.terminate()


def run():
    with serving() as service:
        report("ready, on an empty data folder", f"{service.seconds_to_ready:.1f} s")
        url, requests = service.running.url, assessments()
        first = drive(url, requests, 1, 1)
        report("one assessment, median of the first second", f"{1000 * median(first):.1f} ms")
        latency, rate = _measured(url, requests)
    empty_latency, empty_rate = _of_empty_route()
    report("one assessment, median", f"{1000 * latency:.2f} ms")
    report(
        f"times an empty route's {1000 * empty_latency:.2f} ms",
        f"{latency / empty_latency:.1f}",
        "4",
    )
    report(f"assessments a second, {CONNECTIONS} connections", f"{rate:,.0f}")
    report(f"share of an empty route's {empty_rate:,.0f}", f"1/{empty_rate / rate:.1f}", "1/5")
