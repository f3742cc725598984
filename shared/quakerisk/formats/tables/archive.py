"""Zip files. A member's name is only a label, and never a path on our disk."""

import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from quakerisk.errors import InputError, TooLargeError
from quakerisk.schemas.base import shown
from quakerisk.settings import MIB, Settings

_MAX_MEMBERS = 100_000
_LITTER = ("__macosx", ".ds_store", "thumbs.db", "desktop.ini")


def too_much_unpacked(limit: int) -> TooLargeError:
    return TooLargeError(f"the file unpacks to more than {limit:,} bytes; send it in parts")


@contextmanager
def _sound() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OverflowError):
        raise InputError("the zip or workbook is damaged or cut short") from None


class Archive:
    """`names` are its files, without folders and what operating systems leave in them."""

    def __init__(self, file: ZipFile) -> None:
        self._file = file
        self._members = {
            member.filename.replace("\\", "/"): member
            for member in file.infolist()
            if not member.filename.endswith(("/", "\\"))
        }
        self.names = [name for name in self._members if not _is_litter(name)]
        self.all_names = list(self._members)

    @contextmanager
    def open(self, name: str) -> Iterator[IO[bytes]]:
        member = self._members[name]
        if member.flag_bits & 1:
            raise InputError("the zip has a password; zip it again without one")
        # Python unpacks the other methods with no bound on memory.
        if member.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
            raise InputError(f"{shown(name)} is not packed as an ordinary zip is; use Deflate")
        if not 0 <= member.header_offset < self._file.start_dir:
            raise InputError("the zip or workbook is damaged or cut short")
        with _sound(), self._file.open(member) as stream:
            yield stream

    def start(self, name: str, size: int) -> bytes:
        with self.open(name) as stream:
            return stream.read(size)

    def extract(self, name: str, target: Path) -> Path:
        with self.open(name) as stream, target.open("wb") as copy:
            shutil.copyfileobj(stream, copy, MIB)
        return target


def _is_litter(name: str) -> bool:
    return any(part in _LITTER or part.startswith("._") for part in name.lower().split("/"))


@contextmanager
def open_zip(path: Path, settings: Settings) -> Iterator[Archive]:
    """Refuse a zip that unpacks too far. No member yields more than its stated size."""
    with path.open("rb") as file:
        # The directory is held in memory, and its own count of members binds nobody.
        entries = sum(block.count(b"PK\1\2") for block in iter(partial(file.read, MIB), b""))
        if entries > _MAX_MEMBERS:
            raise TooLargeError(f"the zip holds more than {_MAX_MEMBERS:,} files")
        with _sound():
            packed = ZipFile(file)
        if sum(member.file_size for member in packed.infolist()) > settings.max_unpacked_bytes:
            raise too_much_unpacked(settings.max_unpacked_bytes)
        yield Archive(packed)
