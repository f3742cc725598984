"""A log line and a latency figure for every request, and the backlog for Prometheus."""

import logging
import re
import time
from collections.abc import Iterator
from secrets import token_hex

from prometheus_client import CollectorRegistry, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from quakerisk import logs
from quakerisk.api.service import Service
from quakerisk.store import health

_BUCKETS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60)
_METHODS = ("GET", "POST", "DELETE", "OPTIONS", "HEAD")
_SAFE_ID = re.compile(r"(?!qr_)[\w.-]{1,64}", re.ASCII)
log = logging.getLogger("quakerisk.api.requests")


class _Backlog(Collector):
    def __init__(self, service: Service) -> None:
        self._service = service

    def collect(self) -> Iterator[GaugeMetricFamily]:
        with self._service.engine.connect() as connection:
            backlog = health.backlog(connection)
            workers = health.live_workers(connection, self._service.settings.sweep_seconds)
        for name, meaning, value in (
            ("queue_depth", "Chunks that no worker has taken", backlog.waiting_chunks),
            ("running_chunks", "Chunks that workers hold", backlog.running_chunks),
            (
                "oldest_waiting_chunk_seconds",
                "Age of the oldest queued chunk",
                backlog.oldest_wait_seconds,
            ),
            ("workers", "Workers seen lately", workers),
        ):
            yield GaugeMetricFamily(f"quakerisk_{name}", meaning, value)
        waiting = self._service.watcher.waiting
        yield GaugeMetricFamily("quakerisk_waiting_requests", "Held by `Prefer: wait`", waiting)
        moving = GaugeMetricFamily("quakerisk_open_transfers", "Under way", labels=["direction"])
        moving.add_metric(["download"], self._service.downloads.taken)
        moving.add_metric(["upload"], self._service.uploads.taken)
        yield moving
        jobs = GaugeMetricFamily("quakerisk_jobs", "Stored jobs", labels=["status"])
        for status, count in backlog.jobs.items():
            jobs.add_metric([status], count)
        yield jobs


def registry_for(service: Service) -> CollectorRegistry:
    registry = CollectorRegistry()
    registry.register(_Backlog(service))
    ProcessCollector(registry=registry)
    return registry


class Observation:
    """Only a route's pattern is recorded, never its address or headers, which might hold a key."""

    def __init__(self, app: ASGIApp, registry: CollectorRegistry) -> None:
        self._app = app
        self._latency = Histogram(
            "quakerisk_request_duration_seconds",
            "Time to answer a request",
            ("method", "route", "status"),
            buckets=_BUCKETS,
            registry=registry,
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        given = Headers(scope=scope).get("x-request-id", "")
        request_id = given if _SAFE_ID.fullmatch(given) else token_hex(8)
        logs.request_id.set(request_id)
        started, status = time.perf_counter(), 500

        async def marked(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                added = [
                    (b"x-request-id", request_id.encode()),
                    (b"x-content-type-options", b"nosniff"),
                ]
                message = {**message, "headers": [*message.get("headers", ()), *added]}
            await send(message)

        try:
            return await self._app(scope, receive, marked)
        finally:
            seconds = time.perf_counter() - started
            method = scope["method"] if scope["method"] in _METHODS else "other"
            route = getattr(scope.get("route"), "path", "unrouted")
            self._latency.labels(method, route, status).observe(seconds)
            job_id = scope.get("job_id") or scope.get("path_params", {}).get("job_id", "")
            fields = {
                "method": method,
                "route": route,
                "status": status,
                "seconds": round(seconds, 5),
                "owner": scope.get("owner"),
                "job_id": job_id if _SAFE_ID.fullmatch(job_id) else None,
            }
            probe = route in ("/healthz", "/readyz")
            log.log(logging.DEBUG if probe else logging.INFO, "request", extra={"fields": fields})
