"""Receive files, as a raw body or as multipart, into a folder that lasts for the request."""

import shutil
from collections.abc import AsyncIterator, Collection, Mapping
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from hashlib import file_digest
from pathlib import Path
from tempfile import mkdtemp
from typing import Any, BinaryIO

from anyio import CancelScope, open_file, to_thread
from fastapi import Request
from starlette.datastructures import QueryParams, UploadFile
from starlette.exceptions import HTTPException

from quakerisk.errors import InputError, TooLargeError
from quakerisk.formats.tables.json_outline import loads
from quakerisk.schemas.base import shown
from quakerisk.schemas.jobs import file_name
from quakerisk.settings import MIB, Settings
from quakerisk.store import room

_MAX_FILES = 200
UNNAMED = "the file"
_OF_UPLOAD = ("options", "file_name")
_LISTS = {"loss_ratios"}  # options that may be repeated, or joined by commas


@dataclass(frozen=True)
class Upload:
    """`options` is None where none came. Each file has the name that its user knows it by.

    `named` holds a route's further files, and `fields` the parts that are text, by their part.
    """

    files: list[tuple[str, Path]]
    options: dict[str, Any] | None
    named: dict[str, tuple[str, Path]] = field(default_factory=dict)
    fields: dict[str, str] = field(default_factory=dict)

    @property
    def name(self) -> str | None:
        return self.fields.get("name")

    @property
    def only_file(self) -> Path:
        if len(self.files) != 1:
            raise InputError("send exactly one", field="file")
        return self.files[0][1]

    def options_with(self, query: Mapping[str, str]) -> dict[str, Any]:
        """Return the options, joined by those that came as plain query parameters."""
        given = dict(self.options or {})
        pairs = query.multi_items() if isinstance(query, QueryParams) else list(query.items())
        plain = [(name, text) for name, text in pairs if name not in (*_OF_UPLOAD, *_LISTS)]
        for listed in _LISTS & query.keys():
            plain.append((listed, ",".join(text for name, text in pairs if name == listed)))
        for name, text in plain + [("name", self.name)] * (self.name is not None):
            if given.setdefault(name, text) != text:
                raise InputError("it is given twice; keep one", field=name)
        return given

    def digests(self) -> list[str]:
        digests = []
        for _, path in [*self.files, *(self.named[part] for part in sorted(self.named))]:
            with path.open("rb") as file:
                digests.append(file_digest(file, "sha256").hexdigest())
        return digests


@asynccontextmanager
async def received(
    request: Request, settings: Settings, parts: Collection[str] = (), fields: Collection[str] = ()
) -> AsyncIterator[Upload]:
    """Options come as JSON, in the query parameter or the multipart part `options`.

    `parts` names further files that a multipart body may hold, and `fields` further texts.
    """
    service, size = request.app.state.service, int(request.headers.get("content-length", 0))
    await to_thread.run_sync(room.check, service.engine, settings, size)
    async with service.uploads.one_for(request.scope["owner"]), _folder() as folder:
        texts: dict[str, list[bytes]] = {name: [] for name in ("options", "name", *fields)}
        texts["options"] += [text.encode() for text in request.query_params.getlist("options")]
        files: dict[str, list[tuple[str, Path]]] = {name: [] for name in ("file", *parts)}
        raw_name, *others = request.query_params.getlist("file_name") or [""]
        if others:
            raise InputError("it is given twice; keep one", field="file_name")
        if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
            path = await _body(request, folder / "0")
            files["file"].append((file_name(raw_name) or UNNAMED, path))
        elif raw_name:
            raise InputError("it goes with a raw body; a part has its own", field="file_name")
        else:
            await _read_parts(request, folder, files, texts, settings)
        yield _upload(files, texts, settings)


@asynccontextmanager
async def _folder() -> AsyncIterator[Path]:
    folder = Path(await to_thread.run_sync(mkdtemp, None, "quakerisk-"))
    try:
        yield folder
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


async def _read_parts(
    request: Request,
    folder: Path,
    files: dict[str, list[tuple[str, Path]]],
    texts: dict[str, list[bytes]],
    settings: Settings,
) -> None:
    """Add each part of a multipart body to its list in `files` or `texts`."""
    limit = settings.max_request_bytes
    try:
        form = await request.form(max_files=_MAX_FILES, max_fields=10, max_part_size=limit)
    except (HTTPException, ValueError, LookupError) as error:
        raise InputError(
            f"the multipart body cannot be read: {getattr(error, 'detail', error)}"
        ) from None
    try:
        for index, (given, part) in enumerate(form.multi_items()):
            name = "file" if given == "files" else given
            if name in texts:
                text = (
                    part.encode(errors="replace")
                    if isinstance(part, str)
                    else await part.read(limit + 1)
                )
                if len(text) > limit:
                    raise TooLargeError(f"it is larger than {limit:,} bytes", field=name)
                texts[name].append(text)
            elif name not in files:
                known = ", ".join([*files, *texts])
                raise InputError(f"the part {shown(name)} is none of {known}", field="file")
            elif isinstance(part, UploadFile):
                path = await to_thread.run_sync(_copy, part.file, folder / str(index))
                files[name].append((file_name(part.filename or "") or UNNAMED, path))
            else:
                raise InputError("send it as a file, with a file name", field=name)
    finally:
        await form.close()
    if not any(files.values()):
        raise InputError("the multipart body has no such part", field=[*files][-1])


def _upload(
    files: dict[str, list[tuple[str, Path]]], texts: dict[str, list[bytes]], settings: Settings
) -> Upload:
    plain = files.pop("file")
    for name, given in (files | texts).items():
        if len(given) > 1:
            raise InputError("it is given twice; keep one", field=name)
    options = None
    for text in texts.pop("options"):
        if not isinstance(options := loads(text, settings.max_nesting, "`options`"), dict):
            raise InputError("they must be a JSON object", field="options")
    named = {name: given[0] for name, given in files.items() if given}
    # A form sends the fields that were left blank, too.
    fields = {
        name: given[0].decode(errors="replace") for name, given in texts.items() if any(given)
    }
    return Upload(plain, options, named, fields)
