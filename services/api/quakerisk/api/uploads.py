"""Receive files, as a raw body or as multipart, into a folder that lasts for the request."""

import shutil
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from dataclasses import dataclass
from hashlib import file_digest
from pathlib import Path, PureWindowsPath
from tempfile import mkdtemp
from typing import Any, BinaryIO

from anyio import CancelScope, open_file, to_thread
from fastapi import Request
from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException

from quakerisk.errors import InputError, TooLargeError
from quakerisk.formats.tables.json_outline import loads
from quakerisk.schemas.base import shown
from quakerisk.settings import MIB, Settings

_MAX_FILES = 200


@dataclass(frozen=True)
class Upload:
    """`options` is None where none came. Each file has the name that its user knows it by."""

    files: list[tuple[str, Path]]
    options: dict[str, Any] | None

    @property
    def only_file(self) -> Path:
        if len(self.files) != 1:
            raise InputError("send exactly one", field="file")
        return self.files[0][1]

    def options_with(self, query: Mapping[str, str]) -> dict[str, Any]:
        """Return the options, joined by those that came as plain query parameters."""
        return (self.options or {}) | {
            name: text for name, text in query.items() if name != "options"
        }

    def digests(self) -> list[str]:
        digests = []
        for _, path in self.files:
            with path.open("rb") as file:
                digests.append(file_digest(file, "sha256").hexdigest())
        return digests


@asynccontextmanager
async def received(request: Request, settings: Settings) -> AsyncIterator[Upload]:
    """Options come as JSON, in the query parameter or the multipart part `options`."""
    folder = Path(await to_thread.run_sync(mkdtemp, None, "quakerisk-"))
    try:
        texts = [text.encode() for text in request.query_params.getlist("options")]
        if request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
            files = await _parts(request, folder, texts, settings)
        else:
            files = [("the file", await _body(request, folder / "0"))]
        if len(texts) > 1:
            raise InputError("they are given twice; keep one set", field="options")
        options = loads(texts[0], settings.max_nesting, "`options`") if texts else None
        if texts and not isinstance(options, dict):
            raise InputError("they must be a JSON object", field="options")
        yield Upload(files, options)
    finally:
        with CancelScope(shield=True):
            await to_thread.run_sync(shutil.rmtree, folder)


async def _body(request: Request, path: Path) -> Path:
    async with await open_file(path, "wb") as file:
        held = bytearray()
        async for part in request.stream():
            held += part
            if len(held) >= MIB or not part:
                await file.write(held)
                held.clear()
    return path


def _copy(source: BinaryIO, path: Path) -> Path:
    with path.open("wb") as file:
        shutil.copyfileobj(source, file, MIB)
    return path


async def _parts(
    request: Request, folder: Path, texts: list[bytes], settings: Settings
) -> list[tuple[str, Path]]:
    files: list[tuple[str, Path]] = []
    limit = settings.max_request_bytes
    try:
        form = await request.form(max_files=_MAX_FILES, max_fields=10, max_part_size=limit)
    except (HTTPException, ValueError, LookupError) as error:
        raise InputError(
            f"the multipart body cannot be read: {getattr(error, 'detail', error)}"
        ) from None
    try:
        for name, part in form.multi_items():
            if name == "options":
                texts.append(
                    part.encode(errors="replace")
                    if isinstance(part, str)
                    else await part.read(limit + 1)
                )
                if len(texts[-1]) > limit:
                    raise TooLargeError(f"they are larger than {limit:,} bytes", field="options")
            elif name in ("file", "files") and isinstance(part, UploadFile):
                path = await to_thread.run_sync(_copy, part.file, folder / str(len(files)))
                files.append((PureWindowsPath(part.filename or "the file").name[-200:], path))
            else:
                message = (
                    f"the part {shown(name)} is neither a `file` with a file name nor `options`"
                )
                raise InputError(message, field="file")
    finally:
        await form.close()
    if not files:
        raise InputError("the multipart body has no such part", field="file")
    return files
