"""Put the routes and the checks before them together."""

from functools import cache

from fastapi import FastAPI
from fastapi.exceptions import RequestValidationError
from fastapi.middleware.cors import CORSMiddleware
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.routing import Route

from quakerisk.api import problems
from quakerisk.api.access import Access
from quakerisk.api.bodies import Bodies
from quakerisk.api.compression import Compression
from quakerisk.api.description import HEADERS, describe
from quakerisk.api.manners import Manners
from quakerisk.api.observation import Observation, registry_for
from quakerisk.api.routes import (
    assessments,
    earthquakes,
    hazard_sets,
    integrals,
    jobs,
    libraries,
    maps,
    operations,
    pages,
    reference,
    results,
    submissions,
    summaries,
    tools,
)
from quakerisk.api.service import Service
from quakerisk.assess.pipeline import VERSION

_RESOURCES = (
    *(assessments, reference, submissions, earthquakes, jobs, summaries, results, maps),
    *(hazard_sets, libraries, integrals, tools, operations, pages),
)


def routes_only() -> FastAPI:
    """Return the application with no service behind it, which is enough to describe it."""
    app = FastAPIOffline(
        title="quakerisk",
        version=VERSION,
        redoc_url=None,
        telemetry={"tracing": False, "metrics": False, "logs": False},
        redirect_slashes=False,
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
        swagger_ui_parameters={"validatorUrl": None, "defaultModelsExpandDepth": 0},
    )
    for resource in _RESOURCES:
        app.include_router(resource.router)
    app.mount("/web", pages.WebFiles(directory=pages.WEB))
    app.openapi = cache(lambda: describe(app))  # type: ignore[method-assign]
    # FastAPI's own route would make the description on the event loop, which takes half a second.
    app.routes.insert(0, Route("/openapi.json", lambda request: JSONResponse(app.openapi())))
    return app


def create_app(service: Service) -> FastAPI:
    app, settings = routes_only(), service.settings
    app.state.service, app.state.registry = service, registry_for(service)
    app.add_exception_handler(RequestValidationError, problems.invalid_request)
    app.add_exception_handler(HTTPException, problems.http_error)
    # A request passes through these from the last to the first.
    app.add_middleware(Bodies, settings=settings)
    app.add_middleware(Manners)
    app.add_middleware(Access, service=service)
    app.add_middleware(problems.Problems)
    app.add_middleware(Compression)
    if settings.cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=["GET", "HEAD", "POST", "DELETE"],
            allow_headers=[
                "Authorization",
                "Content-Type",
                "Idempotency-Key",
                "Prefer",
                "X-Request-ID",
            ],
            expose_headers=[*HEADERS],
        )
    app.add_middleware(Observation, registry=app.state.registry)
    return app
