"""GeoPackage (OGC 12-128): an SQLite file, of which only stored tables are read."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from quakerisk.errors import InputError
from quakerisk.formats.tables.archive import too_much_unpacked
from quakerisk.formats.tables.gis.places import (
    Layer,
    Wanted,
    choose_layer,
    listed,
    warn_of_others,
    with_places,
)
from quakerisk.formats.tables.gis.wkb import wkb_centres
from quakerisk.formats.tables.table import (
    MAX_CELL,
    Table,
    cell_too_large,
    check_headings,
    checked,
    numbered,
    text_bytes,
)
from quakerisk.schemas.reading import Reading
from quakerisk.settings import MIB, Settings

_DAMAGED = "the GeoPackage is damaged or cut short"
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
_EMPTY, _EXTENDED = 1 << 4, 1 << 5  # flags in a geometry's header
_TYPES: dict[frozenset[type], str] = {
    frozenset({int}): "Int64",
    frozenset({float}): "Float64",
    frozenset({int, float}): "Float64",
}
_BATCH_BYTES = 4 * MIB
_MAX_LAYERS = 1000


def _only_stored_rows(action: int, name: str | None, _: object, __: object, by: str | None) -> int:
    """`by` names the view or trigger on whose behalf SQLite asks."""
    reads = action in (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ)
    allowed = reads or (action, name) == (sqlite3.SQLITE_PRAGMA, "table_xinfo")
    return sqlite3.SQLITE_OK if allowed and by is None else sqlite3.SQLITE_DENY


@contextmanager
def _database(path: Path) -> Iterator[sqlite3.Connection]:
    try:
        # Immutable, so that no journal beside the file is looked for or made.
        address = f"{path.resolve().as_uri()}?mode=ro&immutable=1"
        with closing(sqlite3.connect(address, uri=True, check_same_thread=False)) as database:
            database.text_factory = partial(str, encoding="utf-8", errors="replace")
            database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, MAX_CELL)
            database.execute("PRAGMA trusted_schema = OFF")
            database.execute("PRAGMA cell_size_check = ON")
            database.set_authorizer(_only_stored_rows)
            yield database
    except sqlite3.DataError:
        raise cell_too_large("a cell or a geometry of the GeoPackage") from None
    except (sqlite3.Error, UnicodeError, MemoryError):
        raise InputError(_DAMAGED) from None


def _quoted(name: str) -> str:
    # In double quotes, SQLite would read the name of a missing column as a text.
    return "`" + name.replace("`", "``") + "`"


def _records(database: sqlite3.Connection, table: str, limit: int) -> list[dict[str, Any]]:
    names = _columns(database, table)
    rows = database.execute(_select(table, list(names))).fetchmany(limit)
    return [dict(zip(map(str.lower, names), row, strict=True)) for row in rows]


def _columns(database: sqlite3.Connection, table: str) -> dict[str, str]:
    """Return each column's declared type, without those that are computed as they are read."""
    found = database.execute(f"PRAGMA table_xinfo({_quoted(table)})")
    return {name: kind.upper() for _, name, kind, *_, hidden in found if hidden in (0, 3)}


def _select(table: str, columns: Sequence[str]) -> str:
    return f"SELECT {', '.join(map(_quoted, columns))} FROM {_quoted(table)} NOT INDEXED"


class _Contents:
    """What a GeoPackage says of its layers."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        found = database.execute("SELECT name FROM sqlite_master WHERE type='table' AND rootpage>0")
        self._stored = {str(name).lower() for (name,) in found}
        if "gpkg_contents" not in self._stored:
            raise InputError("the file is an SQLite database but no GeoPackage; export it as one")
        self.geometries = {
            str(row.get("table_name")).lower(): row for row in self._rows("gpkg_geometry_columns")
        }
        self.names = [
            str(row.get("table_name"))
            for row in self._rows("gpkg_contents")
            if row.get("data_type") in ("features", "attributes")
        ]
        self.views = [name for name in self.names if name.lower() not in self._stored]

    def _rows(self, table: str, limit: int = _MAX_LAYERS) -> list[dict[str, Any]]:
        return _records(self._database, table, limit) if table in self._stored else []

    def layer(self, name: str) -> Layer:
        columns, geometry = _columns(self._database, name), self.geometries.get(name.lower())
        kind = str(geometry.get("geometry_type_name")).upper() if geometry else ""
        has_places = bool(kind) and not kind.endswith(("STRING", "CURVE"))
        has_rows = self._database.execute(f"SELECT 1 FROM {_quoted(name)} NOT INDEXED").fetchone()
        return Layer(name, list(columns), has_places, bool(has_rows))

    def projection(self, srs_id: object) -> str | None:
        """The ids 0 and -1 stand for no known projection."""
        for row in self._rows("gpkg_spatial_ref_sys", 20_000):
            if row.get("srs_id") == srs_id and srs_id not in (0, -1):
                authority = str(row.get("organization")).upper()
                if authority in ("EPSG", "ESRI"):
                    return f"{authority}:{row.get('organization_coordsys_id')}"
                texts = (str(row.get(name)) for name in ("definition_12_063", "definition"))
                return next(
                    (t for t in texts if "[" in t and "undefined" not in t[:40].lower()), None
                )
        return None


def read_geopackage(path: Path, wanted: Wanted, settings: Settings) -> Table:
    with _database(path) as database:
        contents = _Contents(database)
        layers = [contents.layer(name) for name in contents.names if name not in contents.views]
        if wanted.layer in contents.views or (contents.views and not layers):
            raise InputError(
                f"a layer that is a view is not run, and {listed(contents.views)} is no stored "
                "table; export it as a layer of its own"
            )
        if not layers:
            raise InputError("the GeoPackage has no layer of features")
        name = choose_layer(layers, wanted).name
        columns, geometry = _columns(database, name), contents.geometries.get(name.lower(), {})
        stated = contents.projection(geometry.get("srs_id"))
    shapes = [c for c in columns if c.lower() == str(geometry.get("column_name")).lower()]
    if geometry and not shapes:
        raise InputError(_DAMAGED)
    binary = [c for c, kind in columns.items() if kind.startswith("BLOB") and c not in shapes]
    headings = [c for c in columns if c not in (*shapes, *binary)]
    check_headings(headings)
    table = Table(Reading(format="geopackage", sheet=name), [*headings], iter(()))
    if wanted.layer is None:
        warn_of_others(table, name, contents.names)
    if binary:
        table.assume("binary_columns_left_out", columns=listed(binary))
    placed = with_places(table, stated, wanted) if shapes else None

    def batches() -> Iterator[pl.DataFrame]:
        kinds, line, total, step = [set[type]() for _ in headings], 1, 0, 16
        with _database(path) as database:
            cursor = database.execute(_select(name, [*headings, *shapes]))
            while rows := cursor.fetchmany(step):
                values = list(zip(*rows, strict=True))
                texts = [_as_text(table, i, values[i], seen) for i, seen in enumerate(kinds)]
                batch = checked(numbered(pl.DataFrame(texts, height=len(rows)), line), headings)
                size = text_bytes(batch)
                total += size - 16 * batch.height * batch.width
                if placed:
                    geometries = list(map(_wkb_in, values[-1]))
                    shape_bytes = sum(map(len, geometries))
                    size, total = size + shape_bytes, total + shape_bytes
                    batch = placed(batch, wkb_centres(geometries))
                # A column's default value is stored once, and stands in every row.
                if total > settings.max_unpacked_bytes:
                    raise too_much_unpacked(settings.max_unpacked_bytes)
                line += len(rows)
                step = max(min(_BATCH_BYTES * len(rows) // size, 8 * step, 10_000), 1)
                yield batch

    table.batches = batches()
    return table


def _as_text(table: Table, index: int, values: Sequence[Any], seen: set[type]) -> pl.Series:
    """SQLite holds any value in any column, so the cells decide the type."""
    kinds = set(map(type, values)) - {type(None)}
    seen |= kinds
    table.types.pop(index, None)
    if kind := _TYPES.get(frozenset(seen)):
        table.types[index] = kind
    if len(kinds) > 1 or bytes in kinds:
        values = [v.hex() if isinstance(v, bytes) else v if v is None else str(v) for v in values]
    return pl.Series(str(index), values).cast(pl.String)


def _wkb_in(blob: object) -> bytes:
    """Strip a geometry's header. One that is not sound becomes a WKB that is not."""
    if blob is None or blob == b"":
        return b""
    if isinstance(blob, bytes) and len(blob) >= 8 and blob.startswith(b"GP"):
        flags, envelope = blob[3], blob[3] >> 1 & 7
        if flags & _EMPTY:
            return b""
        if envelope < len(_ENVELOPE_BYTES) and not flags & _EXTENDED:
            return blob[8 + _ENVELOPE_BYTES[envelope] :] or b"?"
    return b"?"
