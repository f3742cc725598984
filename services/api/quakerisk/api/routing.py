"""Routers that mend two of FastAPI's habits.

It checks a large body on the event loop, and it passes over a query parameter that comes twice, or
that belongs in the body.
"""

from collections import Counter
from collections.abc import Callable, Collection, Coroutine
from typing import Any, get_origin

from anyio import to_thread
from fastapi import APIRouter, Request, Response
from fastapi.dependencies.models import Dependant
from fastapi.routing import APIRoute
from pydantic import BaseModel

from quakerisk.errors import InputError
from quakerisk.formats.tables.json_outline import loads
from quakerisk.schemas.base import parse
from quakerisk.schemas.options import Options

_LARGE = 8192  # bytes; a smaller body takes a few milliseconds at most


class _Checked(Request):
    """A request whose body is a valid model already, which FastAPI then takes as it is."""

    def __init__(self, request: Request, body: bytes, model: BaseModel) -> None:
        super().__init__(request.scope, request.receive)
        self._bytes, self._model = body, model

    async def body(self) -> bytes:
        return self._bytes

    async def json(self) -> BaseModel:
        return self._model


def _parameters(dependant: Dependant) -> dict[str, bool]:
    """Return the query parameters that a route takes, and whether each may be repeated."""
    taken: dict[str, bool] = {}
    for parameter in dependant.query_params:
        fields, kind = {parameter.alias: parameter.field_info}, parameter.field_info.annotation
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            fields = kind.model_fields
        taken |= {name: get_origin(field.annotation) is list for name, field in fields.items()}
    for inner in dependant.dependencies:
        taken |= _parameters(inner)
    return taken


def _check_query(request: Request, taken: dict[str, bool], of_body: Collection[str]) -> None:
    """Any other stray parameter changes no figure, and clients send some, as to defeat a cache."""
    for name, count in Counter(name for name, _ in request.query_params.multi_items()).items():
        if name not in taken and name in of_body:
            raise InputError("it belongs in the body, and not in the address", field=name)
        if count > 1 and not taken.get(name, True):
            raise InputError("it is given twice; keep one", field=name)


class _Route(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        usual = super().get_route_handler()
        model: Any = self.body_field.field_info.annotation if self.body_field else None
        taken = _parameters(self.dependant)
        of_body = {*model.model_fields, *Options.model_fields} if model is not None else ()

        async def handler(request: Request) -> Response:
            if request.scope["query_string"]:
                _check_query(request, taken, of_body)
            if model is not None and len(body := await request.body()) > _LARGE:
                depth = request.app.state.service.settings.max_nesting
                valid = await to_thread.run_sync(
                    lambda: parse(model, loads(body, depth, "the body"))
                )
                request = _Checked(request, body, valid)
            return await usual(request)

        return handler


def router_for(tag: str) -> APIRouter:
    return APIRouter(tags=[tag], route_class=_Route)
