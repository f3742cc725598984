"""Who may call: keys, the rules for a service with none, and each key's request rate."""

import asyncio
import re
import time
from contextlib import suppress
from hmac import compare_digest
from ipaddress import ip_address
from math import ceil, inf

from anyio import CapacityLimiter, to_thread
from sqlalchemy.exc import SQLAlchemyError
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from quakerisk.api.service import Service
from quakerisk.errors import ForbiddenError, TooManyError, UnauthorizedError
from quakerisk.store import keys

_HOST = re.compile(r"(?:\[([0-9a-fA-F:.]+)\]|([^:\[\]]+))(?::\d+)?")


def is_loopback(host: str) -> bool:
    try:
        return host.lower() == "localhost" or ip_address(host).is_loopback
    except ValueError:
        return False


def needs_key(path: str) -> bool:
    return path.startswith(("/v1", "/metrics"))


class _Keyring:
    """The keys as Postgres last gave them. While it is away nobody is let in on an old copy."""

    def __init__(self, service: Service) -> None:
        self._service, self._thread = service, CapacityLimiter(1)
        self._reading: asyncio.Future[None] | None = None
        self._read_at = -inf
        self.locked = True
        self._live: list[tuple[str, str]] = []

    def _read(self) -> None:
        started, first = time.monotonic(), self._service.settings.first_key
        with self._service.engine.begin() as connection:
            if first is not None and self._read_at == -inf:
                keys.add(connection, keys.DEFAULT_OWNER, first.get_secret_value())
            rows = keys.listed(connection)
        # Revoking the last key must not open the service, so revoked ones still lock it.
        self.locked, self._live = bool(rows), [(r.hash, r.owner) for r in rows if not r.revoked_at]
        self._read_at = started

    async def refresh(self) -> None:
        if time.monotonic() - self._read_at < keys.CACHE_SECONDS:
            return
        if self._reading is None or self._reading.done():
            self._reading = asyncio.ensure_future(
                to_thread.run_sync(self._read, limiter=self._thread)
            )
        await asyncio.shield(self._reading)

    def owner_of(self, digest: str) -> str | None:
        matches = [owner for stored, owner in self._live if compare_digest(stored, digest)]
        return matches[0] if matches else None


class _Allowance:
    """A token bucket for each key, which holds a minute's requests."""

    def __init__(self, per_minute: int) -> None:
        self._per_minute = per_minute
        self._left: dict[str, tuple[float, float]] = {}

    def spend(self, digest: str) -> None:
        now, rate = time.monotonic(), self._per_minute / 60
        left, since = self._left.get(digest, (self._per_minute, now))
        left = min(left + (now - since) * rate, self._per_minute)
        if left < 1:
            message = f"this key may make {self._per_minute:,} requests a minute; slow down"
            raise TooManyError(message, retry_after=ceil((1 - left) / rate))
        self._left[digest] = left - 1, now


class Access:
    def __init__(self, app: ASGIApp, service: Service) -> None:
        self._app, self._origins = app, service.settings.cors_origins
        self._keyring, self._allowance = (
            _Keyring(service),
            _Allowance(service.settings.requests_per_minute),
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            headers = Headers(scope=scope)
            if needs_key(scope["path"]):
                await self._keyring.refresh()
                scope["owner"] = self._owner(scope, headers)
            elif (stranger := self._stranger(scope, headers)) is not None:
                with suppress(SQLAlchemyError):  # these routes hold no data, and must answer anyway
                    await self._keyring.refresh()
                if not self._keyring.locked:
                    raise stranger
        await self._app(scope, receive, send)

    def _owner(self, scope: Scope, headers: Headers) -> str:
        if not self._keyring.locked:
            if (stranger := self._stranger(scope, headers)) is not None:
                raise stranger
            return keys.DEFAULT_OWNER
        scheme, _, key = headers.get("authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            raise UnauthorizedError("this service needs a key: send `Authorization: Bearer KEY`")
        digest = keys.digest(key.strip())
        if (owner := self._keyring.owner_of(digest)) is None:
            raise UnauthorizedError("the key is not known here, or has been revoked")
        self._allowance.spend(digest)
        return owner

    def _stranger(self, scope: Scope, headers: Headers) -> ForbiddenError | None:
        """With no key, a page on another site must not reach us through its visitor's browser."""
        host, origin, client = headers.get("host", ""), headers.get("origin"), scope.get("client")
        name = _HOST.fullmatch(host)
        if not (name and is_loopback(name[1] or name[2])) or (
            client and not is_loopback(client[0])
        ):
            what = "Host"
        elif origin not in (None, f"http://{host}", *(o for o in self._origins if o != "*")):
            what = "Origin"
        else:
            return None
        return ForbiddenError(
            f"this {what} is foreign, and with no API key made the service answers on loopback "
            "only; make one with `quakerisk keys create NAME`",
            field=what,
        )
