"""Every error, as RFC 9457 problem+json."""

import logging
from http import HTTPStatus

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.routing import Match
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from quakerisk.errors import (
    InputError,
    NotFoundError,
    QuakeriskError,
    TooManyError,
    UnavailableError,
)
from quakerisk.schemas.base import FieldError, Problem, field_errors
from quakerisk.store import room
from quakerisk.store.database import is_away

MEDIA_TYPE = "application/problem+json"
log = logging.getLogger(__name__)


def _printable(text: str) -> str:
    return text.encode(errors="replace").decode()


def problem(error: QuakeriskError, status: int | None = None) -> Response:
    status = status or error.status
    errors = [
        FieldError(field=_printable(field) if field else None, message=_printable(message))
        for field, message in ((error.field, error.message), *error.more)
    ]
    detail = _printable(error.described)
    title = HTTPStatus(status).phrase
    body = Problem(title=title, status=status, code=error.code, detail=detail, errors=errors)
    headers = {"WWW-Authenticate": "Bearer"} if status == HTTPStatus.UNAUTHORIZED else {}
    if status == HTTPStatus.REQUEST_TIMEOUT:
        headers["Connection"] = "close"
    if isinstance(error, TooManyError | UnavailableError):
        headers["Retry-After"] = str(error.retry_after if isinstance(error, TooManyError) else 5)
    return Response(body.model_dump_json(), status, headers, MEDIA_TYPE)


async def invalid_request(request: Request, error: Exception) -> Response:
    assert isinstance(error, RequestValidationError)
    errors = error.errors()
    if errors[0]["type"] == "json_invalid":
        cause, place = errors[0]["ctx"]["error"], errors[0]["loc"][-1]
        return problem(InputError(f"the body is not valid JSON: {cause} at character {place}"))
    # A location opens with where the field travelled, such as "body", which alone names the whole.
    return problem(field_errors({**each, "loc": each["loc"][1:] or each["loc"]} for each in errors))


async def http_error(request: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    if error.status_code == HTTPStatus.BAD_REQUEST:
        return problem(InputError(f"the body cannot be read ({error.detail}); send JSON in UTF-8"))
    if error.status_code != HTTPStatus.METHOD_NOT_ALLOWED:
        nothing = NotFoundError("there is nothing at this address; see /docs")
        return problem(nothing, error.status_code)
    allowed = ", ".join(
        method
        for method in ("GET", "HEAD", "POST", "DELETE")
        if any(
            r.matches({**request.scope, "method": method.replace("HEAD", "GET")})[0] == Match.FULL
            for r in request.app.routes
        )
    )
    refusal = QuakeriskError(f"this address takes {allowed}", code="method_not_allowed")
    response = problem(refusal, error.status_code)
    response.headers["Allow"] = allowed
    return response


class Problems:
    """Answers for whatever the routes, or the checks before them, raise."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        started = False

        async def watched(message: Message) -> None:
            nonlocal started
            started = True
            await send(message)

        try:
            return await self._app(scope, receive, watched)
        except Exception as error:
            if (
                started
            ):  # breaking the connection is the only way left to say that a download failed
                raise
            response = problem(_explained(error))
        return await response(scope, receive, send)


def _explained(error: Exception) -> QuakeriskError:
    if isinstance(error, QuakeriskError):
        return error
    if isinstance(error, ClientDisconnect):
        return InputError("the request was cut short")
    if full := room.disk_full(error):
        return full
    if is_away(error):
        return UnavailableError("the database is away or not yet migrated; try again shortly")
    log.error("a request failed", exc_info=error)
    return QuakeriskError("a fault in quakerisk; its log has the details, under this X-Request-ID")
