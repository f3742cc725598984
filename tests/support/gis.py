"""Write GIS files: shapefiles with pyshp, and the others from their specifications."""

import io
import json
import sqlite3
import struct
import zipfile
from contextlib import closing

import polars as pl
import pyproj
import shapefile

from tests.support import saving

STATE_PLANE = 2926  # Washington North, in US survey feet
_KINDS = {"Point": 1, "LineString": 2, "Polygon": 3, "MultiPoint": 4, "MultiPolygon": 6}
_SQL_TYPES = {pl.Int64: "INTEGER", pl.Float64: "REAL", pl.Binary: "BLOB"}


def box(x, y, half):
    """A clockwise ring round a centre."""
    corners = [(-1, -1), (-1, 1), (1, 1), (1, -1), (-1, -1)]
    return [[x + half * east, y + half * north] for east, north in corners]


def footprint(x, y, size=1e-4):
    """A block with a courtyard off its middle, and a shed. Their centre of area is (x, y)."""
    block = [box(x, y, 4 * size), box(x + size, y, 2 * size)[::-1]]
    return {"type": "MultiPolygon", "coordinates": [block, [box(x + 16 * size, y, size / 2)]]}


def split(table, shape=saving.point, epsg=4326):
    """Return a table without its lat and lon, and its geometries in a projection."""
    project = pyproj.Transformer.from_crs(4326, epsg, always_xy=True).transform
    x, y = project(table["lon"].to_list(), table["lat"].to_list())
    return table.drop("lat", "lon"), list(map(shape, x, y))


def wkb(geometry, order="<", extra=0, mark=0):
    """`extra` figures follow each x and y, and `mark` is added to each type to say so."""
    kind, parts = geometry["type"], geometry["coordinates"]

    def vertices(points):
        return b"".join(struct.pack(f"{order}{2 + extra}d", *p, *[7] * extra) for p in points)

    def counted(items, write):
        return struct.pack(f"{order}I", len(items)) + write(items)

    def each(write):
        return counted(parts, lambda items: b"".join(map(write, items)))

    head = struct.pack(f"{order}BI", order == "<", _KINDS[kind] + mark)
    if kind.startswith("Multi"):
        return head + each(lambda p: wkb({"type": kind[5:], "coordinates": p}, order, extra, mark))
    if kind == "Polygon":
        return head + each(lambda ring: counted(ring, vertices))
    return head + (vertices([parts]) if kind == "Point" else counted(parts, vertices))


def zipped(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new:
        for name, content in files.items():
            new.writestr(name, content)
    return buffer.getvalue()


def shapefile_parts(table, geometries, epsg=4326, name="buildings", encoding="utf-8"):
    files = {ending: io.BytesIO() for ending in ("shp", "shx", "dbf")}
    with shapefile.Writer(**files, encoding=encoding) as writer:
        for column, kind in table.schema.items():
            form = {pl.Int64: ("N", 18, 0), pl.Float64: ("N", 24, 11), pl.Boolean: ("L", 1, 0)}
            writer.field(column[:10], *form.get(kind, ("C", 80, 0)))
        for row, geometry in zip(table.iter_rows(), geometries, strict=True):
            writer.record(*row)
            writer.shape(geometry) if geometry else writer.null()
    parts = {f"{name}.{ending}": file.getvalue() for ending, file in files.items()}
    if epsg:
        parts[f"{name}.prj"] = pyproj.CRS(epsg).to_wkt("WKT1_ESRI").encode()
    return parts


def as_shapefile(*arguments, **options):
    return zipped(shapefile_parts(*arguments, **options))


def _blob(geometry, epsg):
    if not isinstance(geometry, dict):
        return geometry
    envelope = bytes(32 * (geometry["type"] != "Point"))
    return b"GP\0" + struct.pack("<Bi", 3 if envelope else 1, epsg) + envelope + wkb(geometry)


def as_geopackage(table, geometries, epsg=4326, before=(), script=""):
    """`before` are further layers, as (name, table, geometries). `script` is SQL run at the end."""
    with closing(sqlite3.connect(":memory:")) as database:
        database.executescript(f"""
            PRAGMA page_size = 512;
            PRAGMA application_id = 0x47504B47;
            CREATE TABLE gpkg_spatial_ref_sys (srs_name, srs_id INTEGER PRIMARY KEY, organization,
                organization_coordsys_id, definition);
            CREATE TABLE gpkg_contents (table_name TEXT PRIMARY KEY, data_type, srs_id);
            CREATE TABLE gpkg_geometry_columns (table_name, column_name, geometry_type_name,
                srs_id);
            INSERT INTO gpkg_spatial_ref_sys VALUES ('ours', {epsg}, 'EPSG', {epsg}, 'undefined');
        """)
        for name, cells, shapes in [*before, ("stock", table, geometries)]:
            columns = [f'"{c}" {_SQL_TYPES.get(kind, "TEXT")}' for c, kind in cells.schema.items()]
            database.executescript(f"""
                CREATE TABLE "{name}" (fid INTEGER PRIMARY KEY, geom GEOMETRY,
                    {", ".join(columns)});
                INSERT INTO gpkg_contents VALUES ('{name}', 'features', {epsg});
                INSERT INTO gpkg_geometry_columns VALUES ('{name}', 'geom', 'GEOMETRY', {epsg});
            """)
            rows = [(_blob(g, epsg), *row) for g, row in zip(shapes, cells.rows(), strict=True)]
            database.executemany(
                f'INSERT INTO "{name}" VALUES (NULL, ?{", ?" * cells.width})', rows
            )
        database.executescript(script)
        return database.serialize()


def as_geoparquet(table, geometries, epsg=None, compression="zstd", **stated):
    """A list of geometries is written as WKB, and a series as it is."""
    if isinstance(geometries, list):
        geometries = pl.Series([g and wkb(g) for g in geometries], dtype=pl.Binary)
    column = {"encoding": "WKB", **({"crs": pyproj.CRS(epsg).to_json_dict()} if epsg else {})}
    geo = {"version": "1.1.0", "primary_column": "outline", "columns": {"outline": column | stated}}
    metadata = {"geo": json.dumps(geo)}
    whole = table.with_columns(outline=geometries)
    return saving.as_parquet(whole, metadata=metadata, compression=compression)


def as_geojson(table, geometries, epsg=4326):
    features = [
        {"type": "Feature", "geometry": geometry, "properties": row}
        for geometry, row in zip(geometries, table.to_dicts(), strict=True)
    ]
    crs = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{epsg}"}}
    return json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}).encode()


WRITERS = {
    "shapefile": as_shapefile,
    "geopackage": as_geopackage,
    "geoparquet": as_geoparquet,
    "geojson": as_geojson,
}
