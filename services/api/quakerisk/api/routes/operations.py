"""For whoever runs the service."""

from fastapi import Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import generate_latest

from quakerisk.api.routing import router_for
from quakerisk.api.service import TheService
from quakerisk.errors import UnavailableError
from quakerisk.schemas.jobs import Readiness
from quakerisk.store import health, room

router = router_for("Operations")


@router.get("/healthz", summary="Is this process alive?")
async def healthz() -> Readiness:
    """Asks nothing of Postgres or the broker."""
    return Readiness()


@router.get("/readyz", summary="Can requests and jobs be served?")
def readyz(service: TheService) -> Readiness:
    """A 503 names what is missing: Postgres, its migrations, disk space, the broker or a worker."""
    room.check(service.engine, service.settings)
    room.check_lately(service.engine)
    with service.engine.connect() as connection:
        workers = health.live_workers(connection, service.settings.sweep_seconds)
    service.data.warm()
    if not service.broker.is_up():
        raise UnavailableError("the broker is away; jobs are accepted, and wait for it")
    if not workers:
        raise UnavailableError("no worker is running; jobs are accepted, and wait for one")
    return Readiness(workers=workers)


@router.get("/metrics", summary="Prometheus metrics", response_class=PlainTextResponse)
def metrics(request: Request) -> Response:
    """This process's latency in seconds, and the whole service's queue."""
    text = generate_latest(request.app.state.registry)
    return Response(text, media_type="text/plain; version=0.0.4")
