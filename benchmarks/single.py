"""One assessment: its latency, and its throughput beside an empty FastAPI route."""

import socket
import subprocess
import sys
from statistics import median

from fastapi import FastAPI

from benchmarks.load import assessments, drive
from benchmarks.service import report, serving

CONNECTIONS, SECONDS = 32, 5
empty = FastAPI()


@empty.get("/")
async def nothing():
    return {}


def _empty_route_rate():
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
            drive(url, request, CONNECTIONS, 1)
            return len(drive(url, request, CONNECTIONS, SECONDS)) / SECONDS
        finally:
            server.terminate()


def run():
    with serving() as service:
        report("ready, on an empty data folder", f"{service.seconds_to_ready:.1f} s", "10 s")
        url, requests = service.running.url, assessments()
        first = drive(url, requests, 1, 1)
        report("one assessment, median of the first second", f"{1000 * median(first):.1f} ms")
        drive(url, requests, CONNECTIONS, 3)
        latency = median(drive(url, requests, 1, SECONDS))
        rate, floor = len(drive(url, requests, CONNECTIONS, SECONDS)) / SECONDS, _empty_route_rate()
    report("one assessment, median", f"{1000 * latency:.1f} ms", "5 ms")
    report(f"assessments a second, {CONNECTIONS} connections", f"{rate:,.0f}")
    report("empty route, requests a second", f"{floor:,.0f}")
    report("share of the empty route's rate", f"1/{floor / rate:.1f}", "1/20")
