"""Unpack an uploaded file, tell its kind, and decode its text. Every reader starts here."""

import codecs
import gzip
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp
from typing import Any, Literal

import numpy as np

from quakerisk.errors import InputError
from quakerisk.formats.tables.archive import open_zip
from quakerisk.formats.tables.archive import too_much_unpacked as too_much_unpacked
from quakerisk.formats.tables.encodings import STRAY, guess_encoding, without_strays
from quakerisk.notes import noted
from quakerisk.schemas.base import notes_from
from quakerisk.schemas.reading import Reading
from quakerisk.settings import MIB, Settings

Kind = Literal["parquet", "xlsx", "json", "xml", "text", "zip", "gpkg"]
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TABLES = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password; save it as .xlsx or CSV",
    b"%PDF": "a PDF; send the table itself, as CSV or xlsx",
    b"\x1f\x8b": "gzipped twice; gzip it once at most",
    b"\0\0\x27\x0a": "one part of a shapefile; zip it with its .dbf, .shx and .prj",
    b"7z\xbc\xaf": "a 7z archive; send a zip",
    b"Rar!\x1a": "a RAR archive; send a zip",
}
_ZIP = b"PK\x03\x04"
_BINARY: dict[bytes, Kind] = {b"PAR1": "parquet", b"SQLite format 3\0": "gpkg"}
_JSON = re.compile(r"\{|\[\s*([\[\]{\"]|null|[-\d]|$)")
_COMMENTS = re.compile(r"(?:(?://|#)[^\n]*\n\s*|/\*.*?\*/\s*)++", re.S)


@dataclass(frozen=True)
class Opened:
    """An unpacked file. If it is text, it is UTF-8 with "\\n" line ends and no byte-order mark.

    folder: room for further files, which lasts as long as this one.
    """

    path: Path
    kind: Kind
    encoding: str | None = None
    lines: int = 0
    assumptions: dict[str, str] = field(default_factory=dict)
    warnings: dict[str, str] = field(default_factory=dict)
    folder: Path | None = None

    def reading(self, **known: Any) -> Reading:
        """Begin the report of how a text was read."""
        assumptions, warnings = notes_from(self.assumptions), notes_from(self.warnings)
        return Reading(encoding=self.encoding, assumptions=assumptions, warnings=warnings, **known)


@contextmanager
def opened(path: Path, settings: Settings, encoding: str | None = None) -> Iterator[Opened]:
    """A zip of one file stands for that file. Any other that is no workbook has the kind "zip"."""
    with TemporaryDirectory(prefix="quakerisk-") as folder:
        if _start(path).startswith(b"\x1f\x8b"):
            path = _gunzip(path, Path(folder, "unpacked"), settings.max_unpacked_bytes)
        source = _identified(path, Path(folder), settings, encoding)
        if source.kind == "zip":
            with open_zip(path, settings) as archive:
                names = archive.names
            if len(names) == 1 and not names[0].lower().endswith((".shp", ".dbf")):
                source = member_of(source, names[0], settings, encoding)
        yield source


def member_of(source: Opened, name: str, settings: Settings, encoding: str | None) -> Opened:
    """Open one file of a zip."""
    folder = Path(mkdtemp(dir=source.folder))
    with open_zip(source.path, settings) as archive:
        path = archive.extract(name, folder / "member")
    if not _start(path).startswith(b"\x1f\x8b"):
        member = _identified(path, folder, settings, encoding)
        if member.kind != "zip":
            return member
    raise InputError("the zip holds another zip or a gzip; send that file itself")


def _identified(path: Path, folder: Path, settings: Settings, encoding: str | None) -> Opened:
    start = _start(path)
    for mark, what in _NOT_TABLES.items():
        if start.startswith(mark):
            raise InputError(f"the file is {what}")
    for mark, kind in _BINARY.items():
        if start.startswith(mark):
            return Opened(path, kind)
    if start.startswith(_ZIP):
        with open_zip(path, settings) as archive:
            kind = "xlsx" if "xl/workbook.xml" in archive.names else "zip"
        return Opened(path, kind, folder=folder)
    return _as_text(path, folder / "text", encoding)


def blocks(path: Path, size: int = 4 * MIB) -> Iterator[bytes]:
    with path.open("rb") as file:
        yield from iter(partial(file.read, size), b"")


def count_of(character: str, block: bytes) -> int:
    """Count an ASCII character, several times faster than bytes.count does."""
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord(character)))


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(4096)


def _gunzip(path: Path, target: Path, limit: int) -> Path:
    try:
        with gzip.open(path) as packed, target.open("wb") as plain:
            while block := packed.read(4 * MIB):
                if plain.tell() + len(block) > limit:
                    raise too_much_unpacked(limit)
                plain.write(block)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError("the gzip file is damaged or cut short") from None
    return target


def _detect(path: Path, named: str | None, assumptions: dict[str, str]) -> str:
    start = _start(path)
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    declared = re.match(
        rb"<\?xml[^>]*encoding=[\"']((?:iso-8859-|windows-125)\d)[\"']", start, re.I
    )
    if named or declared:
        return named or (declared[1].decode() if declared else "")
    if start.count(0) > len(start) // 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    if (guess := guess_encoding(blocks(path))) != "utf-8":
        assumptions |= noted("encoding_guessed", encoding=guess)
    return guess


def _kind(start: str) -> Kind:
    if not (first := start.lstrip()):
        raise InputError("the file is empty")
    if (comments := _COMMENTS.match(first)) and _JSON.match(first, comments.end()):
        raise InputError("the file begins with a comment, and JSON has no comments; remove it")
    return "json" if _JSON.match(first) else "xml" if first.startswith("<") else "text"


def _plain_lines(path: Path) -> int | None:
    """Count the lines of a file that is plain ASCII with "\\n" line ends, and so needs no copy."""
    lines, block = 0, b""
    for block in blocks(path, MIB):
        if not block.isascii() or any(mark in block for mark in (b"\r", b"\0", b"\x1a")):
            return None
        lines += count_of("\n", block)
    return lines + (not block.endswith(b"\n"))


def _as_text(path: Path, target: Path, named: str | None) -> Opened:
    if named is None and _start(path).strip() and (count := _plain_lines(path)):
        return Opened(path, _kind(_start(path).decode()), "utf-8", count)
    assumptions: dict[str, str] = {}
    encoding, lines, first, last = _detect(path, named, assumptions), 1, "", ""
    errors = "surrogateescape" if named is None and encoding.startswith("utf-8") else "strict"
    strays: list[int] = []
    try:
        with path.open(encoding=encoding, errors=errors) as source, target.open("wb") as copy:
            while text := source.read(MIB):
                if "\0" in text:
                    line = lines + text.count("\n", 0, text.index("\0"))
                    raise InputError(f"line {line} holds a NUL byte: this is not a text table")
                if "\x1a" in text or "\ufeff" in text:  # left by DOS, and by joining files
                    text = text.replace("\x1a", "").replace("\ufeff", "")
                if not text.isascii() and STRAY.search(text):
                    rows = enumerate(text.split("\n"), lines)
                    strays = [*strays, *(line for line, row in rows if STRAY.search(row))][:11]
                    text = without_strays(text)
                lines += text.count("\n")
                first = first or text.lstrip()[:4096]
                copy.write((last := text).encode())
    except (UnicodeError, LookupError):
        raise InputError(
            f"the file is not valid {encoding} after line {lines}: save it as UTF-8, or set the "
            "option `encoding`"
        ) from None
    lines -= last.endswith("\n")
    where = ", ".join(map(str, strays[:10])) + " and more" * (len(strays) > 10)
    warnings = noted("stray_bytes", lines=where) if strays else {}
    return Opened(target, _kind(first), encoding.removesuffix("-sig"), lines, assumptions, warnings)
