"""What HTTP asks of every route: HEAD, and headers that come more than once."""

from starlette.types import ASGIApp, Receive, Scope, Send

from quakerisk.errors import InputError


class Manners:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        headers = scope["headers"]
        if len({value for name, value in headers if name == b"idempotency-key"}) > 1:
            raise InputError("it is given twice; keep one", field="Idempotency-Key")
        if len(wishes := [value for name, value in headers if name == b"prefer"]) > 1:
            others = [header for header in headers if header[0] != b"prefer"]
            scope["headers"] = [*others, (b"prefer", b", ".join(wishes))]
        if scope["method"] != "HEAD":
            return await self._app(scope, receive, send)
        # The server drops the body itself, as long as its own scope still says HEAD.
        as_get = {**scope, "method": "GET", "head": True}
        try:
            return await self._app(as_get, receive, send)
        finally:
            scope.update(as_get, method="HEAD")
