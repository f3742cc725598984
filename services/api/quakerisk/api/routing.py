"""Routers whose large bodies are checked in a thread, since FastAPI does it on the event loop."""

from collections.abc import Callable, Coroutine
from typing import Any

from anyio import to_thread
from fastapi import APIRouter, Request, Response
from fastapi.routing import APIRoute
from pydantic import BaseModel

from quakerisk.formats.tables.json_outline import loads
from quakerisk.schemas.base import parse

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


class _Route(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        usual = super().get_route_handler()
        model: Any = self.body_field.field_info.annotation if self.body_field else None

        async def handler(request: Request) -> Response:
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
