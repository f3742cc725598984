"""Tell what file was sent as a ShakeMap: read it, or name the one to send instead."""

import codecs
import gzip
import zlib
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import IO

from quakerisk.errors import InputError, TooLargeError
from quakerisk.formats.shakemaps import raster
from quakerisk.formats.shakemaps.checks import FIELD, refusal, wrong_file
from quakerisk.formats.shakemaps.grid_xml import read_grid_xml
from quakerisk.formats.tables.archive import Archive, open_zip
from quakerisk.inputs.shakemap import ShakeMap
from quakerisk.settings import MIB, Settings

_ZIP, _GZIP = b"PK", b"\x1f\x8b"
_BY_START = {
    b"\x89HDF": "shake_result.hdf, ShakeMap's own working file",
    b"\0\0\x27\x0a": "a shapefile of contours, which has no figures between them",
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    _ZIP: "packed twice",
    _GZIP: "packed twice",
}
_BY_MEMBER = {
    ".shp": "shape.zip, whose shapefiles hold only contours",
    ".kml": "a KMZ, which is for viewing",
    ".fit": "the raster.zip of ShakeMap 3.5, of which only the grid.xml can be read",
    ".flt": f"a zip of rasters with no {raster.PGA}",
    ".covjson": "a zip of CoverageJSON",
    "[content_types].xml": "a workbook or document",
}


def read_shakemap(path: Path, settings: Settings) -> ShakeMap:
    try:
        return _unpacked(path, settings)
    except (InputError, TooLargeError) as error:
        error.field = FIELD  # the request has another file too
        raise


def _unpacked(path: Path, settings: Settings) -> ShakeMap:
    with path.open("rb") as file:
        mark = file.read(2)
    if mark == _ZIP:
        with open_zip(path, settings) as archive:
            return _from_zip(archive, settings)
    try:
        with gzip.open(path) if mark == _GZIP else path.open("rb") as stream:
            return _from_stream(stream, settings)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise refusal("the gzip file is damaged or cut short; download it again") from None


def _from_zip(archive: Archive, settings: Settings) -> ShakeMap:
    named = [(name.rpartition("/")[2].lower(), name) for name in archive.names]
    names = [name for name, _ in named]
    texts = [name for name in names if name.endswith(".xml") and not name.startswith("[")]
    grids = [name for name in texts if name.endswith("grid.xml")]
    if len(grids) > 1 or names.count(raster.PGA) > 1:
        raise refusal("the zip holds several maps; send one")
    if not grids and raster.PGA in names:
        return raster.read_raster(archive, dict(named), settings.max_shakemap_nodes)
    others = [what for end, what in _BY_MEMBER.items() if any(n.endswith(end) for n in names)]
    if not grids and (others or len(texts) != 1):
        raise wrong_file(others[0] if others else "a zip with no ShakeMap in it")
    with archive.open(dict(named)[(grids or texts)[0]]) as stream:
        return _from_stream(stream, settings)


def _from_stream(stream: IO[bytes] | gzip.GzipFile, settings: Settings) -> ShakeMap:
    blocks = _blocks(stream, settings.max_unpacked_bytes)
    start = next(blocks, b"")
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        texts = codecs.iterdecode(chain([start], blocks), "utf-16", "replace")
        blocks = (text.encode() for text in texts)
        start = next(blocks, b"")
    _check_is_xml(start.removeprefix(codecs.BOM_UTF8).lstrip())
    return read_grid_xml(chain([start], blocks), settings)


def _blocks(stream: IO[bytes] | gzip.GzipFile, limit: int) -> Iterator[bytes]:
    size = 0
    while block := stream.read(2 * MIB):
        if (size := size + len(block)) > limit:
            raise TooLargeError(f"the map unpacks to more than {limit:,} bytes", field=FIELD)
        yield block


def _check_is_xml(start: bytes) -> None:
    if not start:
        raise refusal("the file is empty")
    if start.startswith(b"<"):
        return
    if start.startswith((b"{", b"[")):
        is_coverage = b'"Coverage' in start
        raise wrong_file("CoverageJSON" if is_coverage else "JSON, such as contours or stations")
    kinds = (what for mark, what in _BY_START.items() if start.startswith(mark))
    raise wrong_file(next(kinds, "no ShakeMap"))
