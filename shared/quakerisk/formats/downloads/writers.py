"""Write results as CSV, GeoJSON and Parquet, a chunk at a time."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from io import BytesIO
from itertools import chain, starmap
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from quakerisk.formats.downloads.xlsx import write_xlsx
from quakerisk.formats.tables.upload import blocks
from quakerisk.threads import ahead, map_ahead

Frames = Iterable[pl.DataFrame]
_FORMULA = r"^\s*[=+\-@]|^[\t\r]"
_NUMBER = r"^\s*[+-]?[0-9]*[.,]?[0-9]+([eE][+-]?[0-9]+)?\s*$"
_SLICE, _SLICE_CELLS = 5000, 400_000
PLACE = ("site_lon", "site_lat")


def stackable(frame: pl.DataFrame) -> list[pl.Series]:
    """Return a chunk's columns with categories as text, since each chunk has its own."""
    return [column.cast(pl.String) if column.dtype == pl.Enum else column for column in frame]


def _as_text(column: pl.Series) -> pl.Series:
    """Put a quote before text that a spreadsheet would run as a formula. Numbers are safe."""
    if isinstance(column.dtype, pl.Enum):
        if not column.dtype.categories.str.contains(_FORMULA).any():
            return column
    elif column.dtype != pl.String:
        return column
    text = column.cast(pl.String)
    # Most columns open with digits alone, or letters alone, which their ends in order show.
    least, most = str(text.min()), str(text.max())
    if "." <= least <= most < "=" or "A" <= least <= most < "\x7f":
        return column
    if text.head(20).str.contains(_NUMBER).all() and text.str.contains(_NUMBER).all():
        return column
    risky = text.str.contains(_FORMULA)
    if risky.any():
        risky = (risky & ~text.str.contains(_NUMBER)).fill_null(False)
        return ("'" + text).zip_with(risky, text).alias(column.name)
    return column


def write_csv(frames: Frames) -> Iterator[bytes]:
    def safe(frame: pl.DataFrame) -> pl.DataFrame:
        return pl.DataFrame([_as_text(column.alias(str(i))) for i, column in enumerate(frame)])

    def lines(frame: pl.DataFrame) -> bytes:
        frame.write_csv(buffer := BytesIO(), include_header=False)
        return buffer.getvalue()

    def slices(index: int, frame: pl.DataFrame) -> list[pl.DataFrame]:
        header = [] if index else [safe(pl.DataFrame([frame.columns], orient="row"))]
        return [*header, *safe(frame).iter_slices(_SLICE_CELLS // frame.width + 1)]

    # A chunk is fetched while the one before is written, and slices written while one is sent.
    with closing(ahead(starmap(slices, enumerate(frames)))) as chunks:
        yield from map_ahead(lines, chain.from_iterable(chunks), 2)


def write_geojson(frames: Frames, properties: int | None = None) -> Iterator[bytes]:
    """A row with no place has a null geometry. Only the first `properties` columns are listed."""
    yield b'{"type":"FeatureCollection","features":['
    lead = b"\n"
    for part in (part for frame in frames for part in frame.iter_slices(_SLICE)):
        lon, lat = (pl.lit(part[name]) for name in PLACE)
        point = pl.struct(type=pl.lit("Point"), coordinates=pl.concat_list(lon, lat))
        features = pl.select(
            type=pl.lit("Feature"),
            geometry=pl.when(lon.is_not_null() & lat.is_not_null()).then(point),
            properties=pl.lit(pl.DataFrame(part.get_columns()[:properties]).to_struct()),
        )
        features.write_ndjson(buffer := BytesIO())
        yield lead + buffer.getvalue()[:-1].replace(b"\n", b",\n")
        lead = b",\n"
    yield b"\n]}\n"


def write_parquet(frames: Frames) -> Iterator[bytes]:
    """Parquet ends with an index of all that came before, so it is put together on disk first."""
    with TemporaryDirectory(prefix="quakerisk-") as folder:
        parts = []
        for index, frame in enumerate(frames):
            parts.append(Path(folder, f"{index}.arrow"))
            pl.DataFrame(stackable(frame)).write_ipc(parts[-1], compression="lz4")
            yield b""  # so that a caller whose client has gone can stop here
        whole = Path(folder, "results.parquet")
        pl.scan_ipc(parts, glob=False).sink_parquet(whole, row_group_size=50_000)
        yield from blocks(whole)


@dataclass(frozen=True)
class Export:
    media_type: str
    write: Callable[[Frames], Iterator[bytes]]


EXPORTS = {
    "csv": Export("text/csv; charset=utf-8", write_csv),
    "xlsx": Export("application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", write_xlsx),
    "parquet": Export("application/vnd.apache.parquet", write_parquet),
    "geojson": Export("application/geo+json", write_geojson),
}
