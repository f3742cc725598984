"""Compress large answers for the clients that accept it.

Starlette's own middleware uses zlib, which would take longer than making the download does. zstd
and ISA-L's gzip are over three times as fast.
"""

import re
from collections.abc import Callable
from http import HTTPStatus

import zstandard
from anyio import to_thread
from isal import isal_zlib
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_LARGE = 16_384  # bytes; a smaller answer, such as one building's, fits a connection's first flight
_TEXTS = ("application/json", "application/geo+json", "text/csv", "text/html")
_OFFER = re.compile(r"\s*([\w*-]+)\s*(?:;\s*q\s*=\s*([01](?:\.\d*)?))?\s*")
# Takes a piece, and whether more follow. What it returns can be decoded without waiting for them.
Packer = Callable[[bytes, bool], bytes]


def _zstd() -> Packer:
    stream = zstandard.ZstdCompressor(level=1).compressobj()
    ends = (zstandard.COMPRESSOBJ_FLUSH_FINISH, zstandard.COMPRESSOBJ_FLUSH_BLOCK)
    return lambda piece, more: stream.compress(piece) + stream.flush(ends[more])


def _gzip() -> Packer:
    stream = isal_zlib.compressobj(1, wbits=31)
    ends = (isal_zlib.Z_FINISH, isal_zlib.Z_SYNC_FLUSH)
    return lambda piece, more: stream.compress(piece) + stream.flush(ends[more])


_PACKERS = {"zstd": _zstd, "gzip": _gzip}


def _accepted(headers: Headers) -> str | None:
    offers = map(_OFFER.fullmatch, ",".join(headers.getlist("accept-encoding")).lower().split(","))
    weights = {offer[1]: float(offer[2] or 1) for offer in offers if offer}
    weights.setdefault("gzip", weights.get("*", 0))
    best = max(_PACKERS, key=lambda name: weights.get(name, 0))
    return best if weights.get(best, 0) >= max(weights.get("identity", 0), 0.001) else None


def _is_worth_it(headers: Headers) -> bool:
    """A static file is left alone, since its ETag and ranges are of its plain bytes."""
    return (
        int(headers.get("content-length", _LARGE)) >= _LARGE
        and headers.get("content-type", "").startswith(_TEXTS)
        and "etag" not in headers
    )


class Compression:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        pack: Packer | None = None

        async def packed(message: Message) -> None:
            nonlocal pack
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if message["status"] != HTTPStatus.NO_CONTENT and _is_worth_it(headers):
                    headers.add_vary_header("Accept-Encoding")
                    if coding := _accepted(Headers(scope=scope)):
                        headers["Content-Encoding"], pack = coding, _PACKERS[coding]()
                        del headers["Content-Length"]
            elif pack is not None:
                piece, more = message.get("body", b""), message.get("more_body", False)
                message = {**message, "body": await to_thread.run_sync(pack, piece, more)}
            await send(message)

        await self._app(scope, receive, packed)
