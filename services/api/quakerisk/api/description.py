"""The OpenAPI description: FastAPI's own, completed with uploads, errors, keys and examples."""

from http import HTTPStatus
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from quakerisk.api import examples
from quakerisk.api.access import needs_key
from quakerisk.api.problems import MEDIA_TYPE
from quakerisk.schemas.base import Problem
from quakerisk.schemas.datasets import HazardImport, LibraryUpload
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
_FILE = {"type": "string", "format": "binary"}
# By path: the options that come beside the file, and the JSON body that may stand for it.
_UPLOADS: dict[str, tuple[type[BaseModel], type[BaseModel] | None]] = {
    "/v1/jobs/portfolio": (PortfolioOptions, PortfolioRequest),
    "/v1/hazard-sets": (HazardImport, None),
    "/v1/fragility-libraries": (LibraryUpload, FragilityLibrary),
}


def _reference(model: type[BaseModel]) -> Json:
    return {"$ref": f"#/components/schemas/{model.__name__}"}


def _describe_upload(operation: Json, path: str, schemas: Json) -> None:
    options, body = _UPLOADS[path]
    files = {"type": "array", "items": _FILE} if body is None else _FILE
    parts = {
        "type": "object",
        "required": ["file"],
        "properties": {"file": files, "options": _reference(options), "name": {"type": "string"}},
    }
    content: Json = {"application/json": {"schema": _reference(body)}} if body else {}
    content["text/plain"] = {"schema": {"type": "string"}}
    content["application/octet-stream"] = {"schema": _FILE}
    content["multipart/form-data"] = {
        "schema": parts,
        "encoding": {"options": {"contentType": "application/json"}},
    }
    operation["requestBody"] = {"required": True, "content": content}
    if options is not PortfolioOptions:
        fields = schemas[options.__name__]["properties"]
        in_query = [
            {"name": name, "in": "query", "schema": schema} for name, schema in fields.items()
        ]
        operation["parameters"] = [*in_query, *operation.get("parameters", ())]


def _errors(path: str, method: str) -> list[int]:
    if not needs_key(path):
        return [403, 503] if path == "/readyz" else [403]
    about_an_id = "{" in path or path == "/v1/jobs/portfolio"
    return sorted([401, 403, 422, 429, 503] + [404, 409] * about_an_id + [413] * (method == "post"))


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
    document["components"]["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            if method == "post" and path in _UPLOADS:
                _describe_upload(operation, path, schemas)
            if "requestBody" in operation:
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
            if needs_key(path):
                operation["security"] = [{"key": []}, {}]
    return document
