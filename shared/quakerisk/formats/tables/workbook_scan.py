"""Look through a workbook's XML before the native reader, which holds it all in memory."""

import re
from collections.abc import Iterator

import numpy as np
import polars as pl

from quakerisk.engine.arrays import Ints
from quakerisk.errors import TooLargeError
from quakerisk.formats.tables.archive import Archive, too_much_unpacked
from quakerisk.formats.tables.table import cell_too_large
from quakerisk.settings import MIB

_BLOCK = 8 * MIB  # more than a cell at the limit takes, even with every character escaped
_BYTES_PER_CELL = 64  # a sheet is held in memory as a full rectangle, empty cells and all
_MERGED = re.compile(rb'mergeCell ref="[A-Z]+(\d{1,7}):[A-Z]+(\d{1,7})"')
# A cell's text stands in a shared string (si), an inline string (is) or a value (v).
_LAST_TEXT_TAG = re.compile(rb"(?s).*<(/?)(?:\w{1,20}:)?(?:si|is|v)(?:\s[^>/]{0,99})?>")
_SHARED_STRING = re.compile(rb"<(?:\w{1,20}:)?si[\s>/]")
_SHARED_CELL = r"""\st\s*=\s*["']s["'][^>]*>\s*<(?:\w+:)?v[^>]*>\s*[0-9]+"""


def _blocks(archive: Archive, name: str) -> Iterator[bytes]:
    """Yield a part's blocks, cut before a cell or another tag so that none is split."""
    rest = b""
    with archive.open(name) as part:
        while block := part.read(_BLOCK):
            block = rest + block
            cut = block.rfind(b"<c ", -1000)
            cut = cut if cut >= 0 else block.rfind(b"<", -1000)
            block, rest = (block[:cut], block[cut:]) if cut > 0 else (block, b"")
            yield block
    yield rest


def scan_workbook(archive: Archive, limit: int) -> tuple[bool, int]:
    """Refuse a workbook that would fill memory.

    Return whether any cell holds an error, and the last row that is merged with one above it.
    """
    errors, merged, cells = False, 0, 0
    for name in archive.all_names:
        rows = columns = 0
        in_text, is_xml = False, b"<" in archive.start(name, 4)
        for block in _blocks(archive, name):
            if tag := _LAST_TEXT_TAG.match(block):
                in_text = not tag[1]
            elif in_text and is_xml and len(block) > _BLOCK - 1000:
                raise cell_too_large("a cell of the workbook")
            rows, columns = map(max, (rows, columns), _extent(block))
            counts = re.findall(rb"uniqueCount\s*=\s*[\"'](\d{1,30})", block)
            if max([rows * columns, *map(int, counts)]) * _BYTES_PER_CELL > limit:
                raise TooLargeError(
                    f"a sheet spans {rows:,} rows and {columns:,} columns, or holds more "
                    "text than fits in memory; delete stray cells, or save it as CSV"
                )
            errors |= b' t="e"' in block
            cells += block.count(b"<") // 4  # a cell with a value has four tags
            spans = _MERGED.findall(block)
            merged = max([merged, *(int(last) for first, last in spans if first != last)])
    _check_shared_text(archive, cells, limit)
    return errors, merged


def _extent(block: bytes) -> tuple[int, int]:
    """Return the last row and column that a block's cell addresses name."""
    text = pl.Series([block.decode(errors="replace")])
    found = text.str.extract_all(r"""\sr\s*=\s*["'][A-Za-z]*[0-9]+""").explode()
    names = found.str.extract(r"([A-Za-z]*)\d").str.to_uppercase().unique().drop_nulls()
    rows = found.str.extract(r"(\d+)$").cast(pl.Float64).fill_null(0).to_numpy().max(initial=0)
    return int(min(rows, 1e18)), max(map(_column_number, names), default=0)


def _column_number(letters: str) -> int:
    return sum(26**place * (ord(c) - 64) for place, c in enumerate(reversed(letters[:8])))


def _check_shared_text(archive: Archive, cells: int, limit: int) -> None:
    """A shared string is stored once, and copied into memory for each cell that shows it."""
    sizes = _shared_sizes(archive, limit)
    if sizes.max(initial=0) * cells <= limit:
        return
    total = 0
    for block in (block for name in archive.all_names for block in _blocks(archive, name)):
        found = pl.Series([block.decode(errors="replace")]).str.extract_all(_SHARED_CELL).explode()
        used = found.str.extract(r"([0-9]+)$").cast(pl.Int64, strict=False).drop_nulls().to_numpy()
        total += int(sizes[used[used < len(sizes)]].sum())
        if total > limit:
            raise too_much_unpacked(limit)


def _shared_sizes(archive: Archive, limit: int) -> Ints:
    starts, at, count = [np.empty(0, np.intp)], 0, 0
    for name in (each for each in archive.all_names if each.lower() == "xl/sharedstrings.xml"):
        for block in _blocks(archive, name):
            starts.append(
                at + np.fromiter(map(re.Match.start, _SHARED_STRING.finditer(block)), np.intp)
            )
            at, count = at + len(block), count + len(starts[-1])
            if count * _BYTES_PER_CELL > limit:
                raise too_much_unpacked(limit)
    return np.diff(np.concatenate(starts), append=at).astype(np.intp)
