"""The OpenAPI description: FastAPI's own, completed with uploads, errors, keys and examples."""

from http import HTTPStatus
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from quakerisk.api import examples
from quakerisk.api.access import needs_key
from quakerisk.api.generators import reword
from quakerisk.api.problems import MEDIA_TYPE
from quakerisk.schemas.base import Problem
from quakerisk.schemas.datasets import HazardImport, LibraryUpload
from quakerisk.schemas.earthquakes import EarthquakeOptions
from quakerisk.schemas.fragility import FragilityLibrary
from quakerisk.schemas.portfolio import PortfolioOptions, PortfolioRequest

Json = dict[str, Any]
INTRODUCTION = """\
How likely a building is to collapse in an earthquake, what it will lose, and whether a retrofit
pays.

Shaking is in g, rates are per year, periods are in seconds, areas are in ft², and money is in your
own currency. A figure that cannot be had is null, and a warning says why. Results are of screening
level: they rank buildings, and do not replace an engineer's evaluation.
"""
# The headers of our answers. A browser's script can read only those that are listed here.
HEADERS = {
    "Location": "The address of what was made",
    "Retry-After": "Seconds to wait before asking again",
    "Preference-Applied": "`wait=N`: the longest that the answer could be held",
    "Content-Disposition": "A download's file name",
    "X-Total-Count": "On a download, how many rows pass the filters, before any `limit`",
    "X-Request-ID": "Yours, if you sent one. The log holds it too",
    "WWW-Authenticate": "`Bearer`",
    "Allow": "The methods that the address takes",
}
_TEXT = {"type": "string"}
_FILE = {"type": "string", "format": "binary"}
# By path: the options that come beside the file, and the JSON body that may stand for it.
_UPLOADS: dict[str, tuple[type[BaseModel], type[BaseModel] | None]] = {
    "/v1/jobs/portfolio": (PortfolioOptions, PortfolioRequest),
    "/v1/jobs/earthquake": (EarthquakeOptions, None),
    "/v1/hazard-sets": (HazardImport, None),
    "/v1/fragility-libraries": (LibraryUpload, FragilityLibrary),
}


def _reference(model: type[BaseModel]) -> Json:
    return {"$ref": f"#/components/schemas/{model.__name__}"}


def _describe_upload(operation: Json, path: str, schemas: Json) -> None:
    options, body = _UPLOADS[path]
    files = {"type": "array", "items": _FILE} if options is HazardImport else _FILE
    parts = {"file": files, "options": _reference(options), "name": _TEXT}
    content: Json = {"application/json": {"schema": _reference(body)}} if body else {}
    if options is EarthquakeOptions:
        needed, parts = "shakemap", {"shakemap": _FILE, **parts, "from_job": _TEXT}
    else:
        needed, content["application/octet-stream"] = "file", {"schema": _FILE}
    content["multipart/form-data"] = {
        "schema": {"type": "object", "required": [needed], "properties": parts},
        "encoding": {"options": {"contentType": "application/json"}},
    }
    operation["requestBody"] = {"required": True, "content": content}
    if options in (HazardImport, LibraryUpload):
        fields = schemas[options.__name__]["properties"]
        in_query = [
            {"name": name, "in": "query", "schema": schema} for name, schema in fields.items()
        ]
        operation["parameters"] = [*in_query, *operation.get("parameters", ())]


def _errors(path: str, method: str) -> list[int]:
    if not needs_key(path):
        return [403, 503] if path == "/readyz" else [403]
    about_an_id = "{" in path or path in ("/v1/jobs/portfolio", "/v1/jobs/earthquake")
    return sorted(
        [401, 403, 422, 429, 503] + [404, 409] * about_an_id + [408, 413] * (method == "post")
    )


def _headers(operation: str, status: int) -> list[str]:
    names = {
        201: ["Location"],
        202: ["Location", "Retry-After", "Preference-Applied"],
        401: ["WWW-Authenticate"],
        429: ["Retry-After"],
        503: ["Retry-After"],
    }.get(status, [])
    if status == HTTPStatus.OK and operation == "get_job":
        names = ["Retry-After", "Preference-Applied"]
    if status == HTTPStatus.OK and operation in ("get_results", "download_results"):
        names = ["Content-Disposition", "X-Total-Count"]
    return [*names, "X-Request-ID"]


def describe(app: FastAPI) -> Json:
    document = get_openapi(
        title=app.title, version=app.version, description=INTRODUCTION, routes=app.routes
    )
    schemas = document["components"]["schemas"]
    models: list[type[BaseModel]] = [
        Problem,
        *(model for pair in _UPLOADS.values() for model in pair if model),
    ]
    _, more = models_json_schema(
        [(model, "validation") for model in models], ref_template="#/components/schemas/{model}"
    )
    for name, schema in more["$defs"].items():
        schemas.setdefault(name, schema)
    for name in ("HTTPValidationError", "ValidationError"):
        del schemas[name]
    reword(schemas)
    document["components"]["headers"] = {
        name: {"description": meaning, "schema": _TEXT} for name, meaning in HEADERS.items()
    }
    document["components"]["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            if method == "post" and path in _UPLOADS:
                _describe_upload(operation, path, schemas)
            if method == "post" and path in examples.BODIES:
                next(iter(operation["requestBody"]["content"].values()))["example"] = (
                    examples.BODIES[path]
                )
            values = examples.PARAMETERS.get(operation["operationId"], {})
            for parameter in operation.get("parameters", ()):
                if parameter["name"] in values:
                    parameter["example"] = values[parameter["name"]]
            problem = {MEDIA_TYPE: {"schema": _reference(Problem)}}
            for status in _errors(path, method):
                # Python's own phrases for 413 and 422 change between its versions.
                phrase = {413: "Content Too Large", 422: "Unprocessable Content"}.get(status)
                operation["responses"][str(status)] = {
                    "description": phrase or HTTPStatus(status).phrase,
                    "content": problem,
                }
            for status, response in operation["responses"].items():
                names = _headers(operation["operationId"], int(status))
                response["headers"] = {n: {"$ref": f"#/components/headers/{n}"} for n in names}
            if needs_key(path):
                operation["security"] = [{"key": []}, {}]
    return document
