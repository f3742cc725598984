"""Limits on what a request may carry."""

import asyncio
from collections.abc import Iterator

from pydantic import BaseModel
from starlette.datastructures import Headers
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from quakerisk.errors import InputError, StalledError, TooLargeError
from quakerisk.formats.tables.json_outline import check_nesting
from quakerisk.schemas.curves import Curve
from quakerisk.schemas.fragility import MeanDamage, State
from quakerisk.settings import Settings

# The routes that take a file, and the setting that bounds each.
UPLOADS = {
    "/v1/jobs/portfolio": "max_upload_bytes",
    "/v1/jobs/earthquake": "max_upload_bytes",
    "/v1/hazard-sets": "max_upload_bytes",
    "/v1/fragility-libraries": "max_library_bytes",
}


class Bodies:
    """Bounds every body. One that is no upload is taken as JSON, whatever its Content-Type."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app, self._settings = app, settings

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["method"] != "POST":
            return await self._app(scope, receive, send)
        setting = UPLOADS.get(scope["path"], "max_request_bytes")
        limit, size, whole = getattr(self._settings, setting), 0, False

        def check(size: int) -> None:
            if size > limit:
                raise TooLargeError(f"the body is larger than {limit:,} bytes, the {setting} here")

        async def counted() -> Message:
            nonlocal size, whole
            if whole:
                return await receive()
            message = await _unless_stalled(receive, self._settings.stall_seconds)
            whole = not message.get("more_body")
            size += len(message.get("body", b""))
            check(size)
            return message

        check(int(Headers(scope=scope).get("content-length", 0)))
        if scope["path"] in UPLOADS:
            return await self._app(scope, counted, send)
        body = await Request(scope, counted).body()
        check_nesting(body, self._settings.max_nesting)
        unsent: list[Message] = [{"type": "http.request", "body": body}]

        async def replayed() -> Message:
            return unsent.pop() if unsent else await receive()

        others = [header for header in scope["headers"] if header[0] != b"content-type"]
        scope["headers"] = [*others, (b"content-type", b"application/json")]
        return await self._app(scope, replayed, send)


async def _unless_stalled(receive: Receive, seconds: float) -> Message:
    try:
        async with asyncio.timeout(seconds):
            return await receive()
    except TimeoutError:
        raise StalledError(f"no more of the body came for {seconds:g} s; send it again") from None


def _level_counts(value: object, path: str) -> Iterator[tuple[str, int]]:
    if isinstance(value, Curve | State | MeanDamage):
        yield f"{path}levels", len(value.levels or ())
    elif isinstance(value, BaseModel):
        for name, part in value:
            yield from _level_counts(part, f"{path}{name}.")
    elif isinstance(value, list) and value and isinstance(value[-1], BaseModel | str):
        for index, part in enumerate(value):
            yield from _level_counts(part, f"{path}{index}.")


def check_levels(request: BaseModel, settings: Settings) -> None:
    """Refuse a request in which any curve has more points than the operator allows."""
    for field, count in _level_counts(request, ""):
        check_count(count, field, settings)


def check_count(count: int, field: str, settings: Settings) -> None:
    if count > settings.max_curve_levels:
        message = f"there are {count:,}, and a curve may have {settings.max_curve_levels:,} at most"
        raise InputError(message, field=field)
