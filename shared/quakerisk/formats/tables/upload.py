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
from tempfile import TemporaryDirectory
from typing import Literal

import numpy as np
from charset_normalizer import from_bytes

from quakerisk.errors import InputError, TooLargeError
from quakerisk.notes import noted
from quakerisk.settings import MIB, Settings

Kind = Literal["parquet", "xlsx", "json", "xml", "text"]
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 932, 936, 949, 950)]
_NOT_TABLES = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password; save it as .xlsx or CSV",
    b"%PDF": "a PDF; send the table itself, as CSV or xlsx",
    b"\x1f\x8b": "gzipped twice; gzip it once at most",
}


@dataclass(frozen=True)
class Opened:
    """An unpacked file. If it is text, it is UTF-8 with "\\n" line ends and no byte-order mark."""

    path: Path
    kind: Kind
    encoding: str | None = None
    lines: int = 0
    assumptions: dict[str, str] = field(default_factory=dict)


@contextmanager
def opened(path: Path, settings: Settings, encoding: str | None = None) -> Iterator[Opened]:
    with TemporaryDirectory(prefix="quakerisk-") as folder:
        if _start(path).startswith(b"\x1f\x8b"):
            path = _gunzip(path, Path(folder, "unpacked"), settings.max_unpacked_bytes)
        start = _start(path)
        for mark, what in _NOT_TABLES.items():
            if start.startswith(mark):
                raise InputError(f"the file is {what}")
        if start.startswith((b"PAR1", b"PK\x03\x04")):
            yield Opened(path, "parquet" if start.startswith(b"PAR1") else "xlsx")
        else:
            yield _as_text(path, Path(folder, "text"), encoding)


def blocks(path: Path, size: int = 4 * MIB) -> Iterator[bytes]:
    with path.open("rb") as file:
        yield from iter(partial(file.read, size), b"")


def count_of(character: str, block: bytes) -> int:
    """Count an ASCII character, several times faster than bytes.count does."""
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord(character)))


def too_much_unpacked(limit: int) -> TooLargeError:
    return TooLargeError(f"the file unpacks to more than {limit:,} bytes; send it in parts")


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
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"the gzip file is damaged or cut short ({error})") from None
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
    decoder = codecs.getincrementaldecoder("utf-8")()
    for block in blocks(path):
        try:
            decoder.decode(block)
        except UnicodeDecodeError:
            guess = _code_page(block)
            assumptions |= noted("encoding_guessed", encoding=guess)
            return guess
    return "utf-8"


def _code_page(block: bytes) -> str:
    sample = b"\n".join([line for line in block.splitlines() if not line.isascii()][:200])
    # Western text has an accent here and there. Other scripts have whole words of high bytes.
    if not re.search(rb"[\x80-\xff]{4}", sample):
        return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", block) else "cp1252"
    best = from_bytes(sample[:50_000], cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "latin-1"


def _kind(start: str) -> Kind:
    if not (first := start.lstrip()):
        raise InputError("the file is empty")
    is_json = re.match(r"\{|\[\s*([\[\]{\"]|null|[-\d]|$)", first[:200])
    return "json" if is_json else "xml" if first.startswith("<") else "text"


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
    try:
        with path.open(encoding=encoding) as source, target.open("wb") as copy:
            while text := source.read(MIB):
                if "\0" in text:
                    line = lines + text.count("\n", 0, text.index("\0"))
                    raise InputError(f"line {line} holds a NUL byte: this is not a text table")
                if "\x1a" in text or "\ufeff" in text:  # left by DOS, and by joining files
                    text = text.replace("\x1a", "").replace("\ufeff", "")
                lines += text.count("\n")
                first = first or text.lstrip()[:200]
                copy.write((last := text).encode())
    except (UnicodeError, LookupError):
        raise InputError(
            f"the file is not valid {encoding} after line {lines}: save it as UTF-8, or set the "
            "option `encoding`"
        ) from None
    lines -= last.endswith("\n")
    return Opened(target, _kind(first), encoding.removesuffix("-sig"), lines, assumptions)
