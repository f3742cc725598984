"""An HTTP load generator for loopback, light enough not to be what is measured."""

import asyncio
import json
import re
import time
from itertools import cycle
from urllib.parse import urlsplit

import uvloop

from benchmarks.workload import portfolio


def assessments(count=2000):
    """Return raw requests, each for another building."""
    bodies = (json.dumps({"building": row}).encode() for row in portfolio(count, seed=2).to_dicts())
    head = b"POST /v1/assessments HTTP/1.1\r\nHost: localhost\r\nContent-Length: %d\r\n\r\n"
    return [head % len(body) + body for body in bodies]


def drive(url, requests, connections, seconds, pause=0.0, stop=None):
    """Send requests for `seconds`, or until `stop` is set. Return each one's latency."""
    latencies, source, deadline = [], cycle(requests), time.perf_counter() + seconds

    async def connection():
        reader, writer = await asyncio.open_connection("127.0.0.1", urlsplit(url).port)
        while (started := time.perf_counter()) < deadline and not (stop and stop.is_set()):
            writer.write(next(source))
            head = await reader.readuntil(b"\r\n\r\n")
            assert head.startswith(b"HTTP/1.1 200"), head
            await reader.readexactly(int(re.search(rb"content-length: (\d+)", head)[1]))
            latencies.append(time.perf_counter() - started)
            if pause:
                await asyncio.sleep(pause)
        writer.close()

    async def together():
        await asyncio.gather(*(connection() for _ in range(connections)))

    uvloop.run(together())
    return latencies
