"""GeoPackage, shapefiles, GeoParquet and projected GeoJSON give the places that a CSV does."""

import struct
from functools import partial

import numpy as np
import polars as pl
import pyproj
import pytest
import shapefile

from quakerisk.errors import InputError, TooLargeError
from quakerisk.settings import Settings
from tests.support import gis, saving
from tests.support.files import SAMPLES, needs_samples
from tests.support.gis import STATE_PLANE, WRITERS
from tests.support.local import codes, figures, portfolio
from tests.support.seeds import CASES

STOCK = pl.DataFrame(
    {
        "id": ["007", "Café", "c"],
        "lat": [47.6, 47.61, 47.62],
        "lon": [-122.33, -122.32, -122.31],
        "type": ["URM", "C2", "W1"],
        "stories": [2, None, 1],
        "floor_area": [1250.0, 8000.125, None],
    }
)
TABLE, POINTS = gis.split(STOCK)
IN_FEET = gis.split(STOCK, partial(gis.footprint, size=5), STATE_PLANE)[1]
every_format = pytest.mark.parametrize("name", WRITERS)


def places(content, **options):
    return portfolio(content, **options)[0].select("site_lat", "site_lon").to_numpy()


def at(table=STOCK):
    return pytest.approx(table.select("lat", "lon").to_numpy(), abs=1e-8)


def errors(summary):
    return {row["row"]: row["error"] for row in summary["rejected_rows"]}


@every_format
def test_points_give_the_very_figures_of_a_csv(name):
    rows, summary = portfolio(WRITERS[name](TABLE, POINTS))
    assert figures(rows).equals(figures(portfolio(STOCK)[0]))
    assert summary["file"]["format"] == name


@every_format
@pytest.mark.parametrize(("epsg", "size"), [(STATE_PLANE, 5), (3857, 2), (26910, 1), (4152, 1e-5)])
def test_footprints_in_any_projection(name, epsg, size):
    """4152 is in degrees, with latitude as its first axis."""
    shapes = gis.split(STOCK, partial(gis.footprint, size=size), epsg)[1]
    assert places(WRITERS[name](TABLE, shapes, epsg)) == at()


def test_a_projections_origin_is_where_its_definition_puts_it():
    """Washington North has its origin at 47° N, 120° 50′ W, 500,000 m east of its grid's."""
    origin = [saving.point(500_000 * 3937 / 1200, 0)]
    found = places(gis.as_shapefile(TABLE.head(1), origin, STATE_PLANE))
    assert found[0] == pytest.approx([47, -120 - 50 / 60], abs=2e-5)


@every_format
def test_a_row_with_no_place_or_a_bad_one_is_rejected_alone(name):
    first = {"type": "MultiPoint", "coordinates": [POINTS[0]["coordinates"]]}
    several = {"type": "MultiPoint", "coordinates": [[1, 2], [3, 4]]}
    rows, summary = portfolio(WRITERS[name](TABLE, [first, None, several]))
    assert rows["status"].to_list() == ["assessed", "rejected", "rejected"]
    assert "lat" in errors(summary)[2]
    assert "neither a point nor a footprint" in errors(summary)[3]


@pytest.mark.parametrize("name", ["shapefile", "geopackage", "geojson"])
def test_geometry_goes_before_a_rows_own_place_which_stands_in_for_none(name):
    stale = STOCK.with_columns(lat=pl.Series([40.0, 47.61, 40.0]))
    assert places(WRITERS[name](stale, [POINTS[0], None, POINTS[2]])) == at()


def test_parquet_keeps_its_own_place_unless_that_is_left_unread():
    content = gis.as_geoparquet(STOCK, POINTS[::-1])
    assert places(content) == at()
    assert places(content, columns={"lat": None, "lon": None}) == at(STOCK.reverse())


@pytest.mark.parametrize(
    "write",
    [
        partial(gis.as_shapefile, epsg=None),
        partial(gis.as_geopackage, epsg=-1),
        partial(gis.as_geoparquet, crs=None),
    ],
)
def test_no_projection_is_stated(write):
    assert "projection_assumed" in codes(portfolio(write(TABLE, POINTS))[1], "assumptions")
    with pytest.raises(InputError, match=r"states no projection.*`crs`"):
        portfolio(write(TABLE, IN_FEET))
    assert places(write(TABLE, IN_FEET), crs="EPSG:2926") == at()
    assert places(write(STOCK, IN_FEET)) == at()


@every_format
def test_a_wrong_projection_is_noticed_and_can_be_set_right(name):
    with pytest.raises(InputError, match="are not degrees"):
        portfolio(WRITERS[name](TABLE, IN_FEET, 4326))
    with pytest.raises(InputError, match="look like degrees"):
        portfolio(WRITERS[name](TABLE, POINTS, STATE_PLANE))
    content = WRITERS[name](TABLE, IN_FEET, 3857)
    assert places(content, crs="2926") == at()
    assert "outside_projection" in codes(portfolio(content, crs="EPSG:2855")[1])  # in metres


def with_prj(text, shapes=IN_FEET):
    return gis.zipped(gis.shapefile_parts(TABLE, shapes) | {"buildings.prj": text})


def test_definitions_with_heights_or_in_gdals_words():
    assert places(with_prj(pyproj.CRS("EPSG:2926+6360").to_wkt())) == at()
    mercator = gis.split(STOCK, epsg=3857)[1]
    assert places(with_prj(pyproj.CRS(3857).to_wkt("WKT1_GDAL"), mercator)) == at()


def test_a_definition_may_not_name_a_file(tmp_path):
    (named := tmp_path / "mine").write_text("<1> +proj=utm +zone=10 +datum=WGS84 <>")
    shifted = pyproj.CRS(f"+proj=utm +zone=10 +ellps=clrk66 +nadgrids={named}")
    for text in (
        f"+init={named}:1",
        shifted.to_wkt(),
        shifted.to_wkt("WKT1_GDAL"),
        shifted.to_json().replace("file", "f\\u0069le"),
        shifted.to_json().replace("file", "table"),
        'LOCAL_CS["site grid",UNIT["metre",1]]',
    ):
        with pytest.raises(InputError, match="no known map projection, or it needs a file"):
            portfolio(with_prj(text))


def test_projs_network_is_switched_off():
    pyproj.network.set_network_enabled(True)
    try:
        with pytest.raises(InputError):
            portfolio(with_prj("nonsense"))
        assert not pyproj.network.is_network_enabled()
    finally:
        pyproj.network.set_network_enabled(False)


def test_a_zip_of_several_layers_from_a_mac():
    parcels = gis.shapefile_parts(TABLE.select("id"), POINTS[::-1], name="city/parcels")
    stock = gis.shapefile_parts(TABLE, POINTS, name="city/stock")
    stock["city/STOCK.DBF"] = stock.pop("city/stock.dbf")
    litter = {"city/": "", "__MACOSX/city/._stock.shp": "x", "city/stock.shp.xml": "<a/>"}
    content = gis.zipped(parcels | stock | litter)
    summary = portfolio(content)[1]
    assert (places(content), summary["file"]["sheet"]) == (at(), "city/stock")
    assert "not 'city/parcels';" in str(summary["warnings"])
    assert places(content, sheet="parcels") == at(STOCK.reverse())
    with pytest.raises(InputError, match="no layer 'roads', only 'city/parcels', 'city/stock'"):
        portfolio(content, sheet="roads")


@pytest.mark.parametrize("extra", [{}, {"readme.txt": "Of 2024", "__MACOSX/._a": "x"}])
def test_a_zip_that_holds_one_table(extra):
    for name, content in (
        ("a.csv", STOCK.write_csv()),
        ("a.gpkg", gis.as_geopackage(TABLE, POINTS)),
        ("a.xlsx", saving.as_xlsx(STOCK)),
    ):
        assert places(gis.zipped({f"data/{name}": content} | extra)) == at()


def test_a_zip_of_two_tables_needs_a_choice():
    content = gis.zipped({"a.csv": STOCK.head(1).write_csv(), "b.csv": STOCK.write_csv()})
    with pytest.raises(InputError, match=r"'a.csv', 'b.csv'; choose one with the option `sheet`"):
        portfolio(content)
    assert places(content, sheet="b.csv") == at()


@pytest.mark.parametrize(
    ("encoding", "cpg", "name"),
    [
        ("cp1251", "ANSI 1251", "Школа"),
        ("iso8859-2", "88592", "Łódź"),
        ("cp932", "SJIS\r\n", "小学校"),
        ("utf-8", "65001", "Łódź"),
        ("utf-8", None, "Łódź"),
        ("cp1252", None, "Café"),
    ],
)
def test_a_shapefiles_encoding(encoding, cpg, name):
    parts = gis.shapefile_parts(pl.DataFrame({"owner": [name] * 3}), POINTS, encoding=encoding)
    rows, _ = portfolio(gis.zipped(parts | ({"buildings.cpg": cpg} if cpg else {})))
    assert rows["owner"].to_list() == [name] * 3


def test_deleted_records_and_no_index():
    parts = gis.shapefile_parts(TABLE, POINTS)
    parts["buildings.dbf"] = parts["buildings.dbf"].replace(b" Caf", b"*Caf")
    del parts["buildings.shx"]
    rows, summary = portfolio(gis.zipped(parts))
    assert rows.select("row", "id", "site_lat").rows() == [(1, "007", 47.6), (3, "c", 47.62)]
    assert "deleted_records" in codes(summary, "assumptions")


def test_a_shape_that_was_rewritten_at_the_end_is_found_by_the_index():
    parts = gis.shapefile_parts(TABLE, [saving.point(1, 2), *POINTS[1:]])
    shp, shx = parts["buildings.shp"], parts["buildings.shx"]
    parts["buildings.shp"] += shp[100:112] + struct.pack("<2d", *POINTS[0]["coordinates"])
    parts["buildings.shx"] = shx[:100] + struct.pack(">I", len(shp) // 2) + shx[104:]
    assert places(gis.zipped(parts)) == at()


def test_a_number_that_does_not_fit_its_dbf_column_is_not_cut_or_dropped():
    parts = gis.shapefile_parts(TABLE.with_columns(stories=pl.Series([777, 888, 1])), POINTS)
    parts["buildings.dbf"] = parts["buildings.dbf"].replace(b"777", b"2.5").replace(b"888", b"2x3")
    typed = STOCK.with_columns(stories=pl.Series(["2.5", "2x3", "1"]))
    assert figures(portfolio(gis.zipped(parts))[0]).equals(figures(portfolio(typed)[0]))


def test_shapes_with_z_and_m():
    def solid(point, kind):
        x, y = point["coordinates"]
        if kind is shapefile.PointZ:
            return kind(x, y, 30, 1)
        ring = [(*corner, 30, 1) for corner in gis.box(x, y, 1e-4)]
        return kind(lines=[ring], **({"partTypes": [2]} if kind is shapefile.MultiPatch else {}))

    for kind in (shapefile.PointZ, shapefile.PolygonZ, shapefile.MultiPatch):
        assert places(gis.as_shapefile(TABLE, [solid(point, kind) for point in POINTS])) == at()


VIEW = """
    CREATE VIEW endless AS WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n)
        SELECT i AS id, 47 AS lat, -122 AS lon, 'W1' AS type, 1 AS stories, 9 AS floor_area,
        1990 AS year_built FROM n;
    INSERT INTO gpkg_contents VALUES ('endless', 'features', 4326);
"""


def test_a_geopackages_layer_is_chosen_and_no_view_or_formula_is_run():
    script = VIEW + "ALTER TABLE stock ADD COLUMN huge AS (zeroblob(1e9));"
    table = TABLE.with_columns(photo=pl.lit(bytes(1_100_000)))
    before = [("trees", TABLE.select("id"), POINTS[::-1]), ("blank", TABLE.clear(), [])]
    content = gis.as_geopackage(table, POINTS, before=before, script=script)
    rows, summary = portfolio(content)
    assert (summary["file"]["sheet"], {"huge", "photo"} & {*rows.columns}) == ("stock", set())
    assert "other_layers" in codes(summary)
    assert "binary_columns_left_out" in codes(summary, "assumptions")
    assert places(content, sheet="trees") == at(STOCK.reverse())
    with pytest.raises(InputError, match="a view is not run"):
        portfolio(content, sheet="endless")


def test_a_view_that_claims_to_be_a_table_is_not_run():
    lie = "PRAGMA writable_schema = ON; UPDATE sqlite_master SET type = 'table', rootpage = 2"
    with pytest.raises(InputError, match="damaged"):
        portfolio(gis.as_geopackage(TABLE, POINTS, script=f"{VIEW}{lie} WHERE name = 'endless';"))


def test_a_geopackage_with_its_own_definition_and_an_empty_geometry():
    definition = pyproj.CRS(STATE_PLANE).to_wkt("WKT1_ESRI")
    script = f"UPDATE gpkg_spatial_ref_sys SET organization = 'NONE', definition = '{definition}';"
    empty = b"GP\0\x11" + bytes(4) + gis.wkb(saving.point(np.nan, np.nan))
    content = gis.as_geopackage(TABLE, [IN_FEET[0], empty, b"GP\0\1 junk"], 100_000, script=script)
    assert places(content)[:1] == at(STOCK.head(1))
    assert "no usable coordinates" in errors(portfolio(content)[1])[3]


def test_geoparquets_native_encodings():
    def vertices(part):
        return (
            dict(zip("xy", part, strict=True))
            if isinstance(part[0], float)
            else [*map(vertices, part)]
        )

    polygons = [{"coordinates": [gis.box(*point["coordinates"], 1e-4)]} for point in POINTS]
    for encoding, shapes in (
        ("point", POINTS),
        ("multipoint", [{"coordinates": [point["coordinates"]]} for point in POINTS]),
        ("polygon", polygons),
        ("multipolygon", gis.split(STOCK, gis.footprint)[1]),
    ):
        column = pl.Series(
            [vertices(shapes[0]["coordinates"]), None, vertices(shapes[2]["coordinates"])]
        )
        assert places(gis.as_geoparquet(TABLE, column, encoding=encoding))[::2] == at(STOCK[::2])


def test_geoarrow_columns():
    assert portfolio(CASES / "geoparquet.parquet")[0]["status"].to_list() == ["assessed"]
    kind = pl.Extension("geoarrow.wkb", pl.Binary, '{"crs": "EPSG:2926"}')
    column = pl.Series(list(map(gis.wkb, IN_FEET))).ext.to(kind)
    assert places(saving.as_parquet(TABLE.with_columns(outline=column))) == at()


def test_parquets_own_geometry_type():
    plain = saving.as_parquet(TABLE.with_columns(outline=pl.Series(list(map(gis.wkb, IN_FEET)))))
    # In the schema, after the column's name: field 10 holds field 17, which holds the projection.
    typed = plain[:-8].replace(b"outline\0", b"outline\x6c\x0c\x22\x18\x09srid:2926\0\0\0", 1)
    size = int.from_bytes(plain[-8:-4], "little") + len(typed) - len(plain[:-8])
    assert places(typed + size.to_bytes(4, "little") + b"PAR1") == at()


@needs_samples
def test_the_national_structure_inventory_as_parquet():
    path = SAMPLES / "inventories" / "nsi_seattle.parquet"
    own = pl.read_parquet(path).select("y", "x").to_numpy()
    assert places(path) == pytest.approx(own, abs=1e-7)  # its x is cut to seven decimals


def without(ending):
    parts = gis.shapefile_parts(TABLE, POINTS)
    return {name: part for name, part in parts.items() if not name.endswith(ending)}


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (without("dbf")["buildings.shp"], "one part of a shapefile"),
        (gis.zipped(without("dbf")), "lacks 'buildings.dbf'"),
        (gis.zipped(without("shp")), "holds 'buildings.shx'.*zipped shapefile"),
        (
            gis.zipped(gis.shapefile_parts(TABLE[:2], POINTS[:2]) | without("dbf")),
            "3 shapes and 2 records",
        ),
        (gis.zipped({"a.gdb/gdb": "", "a.gdb/a1.gdbtable": ""}), "file geodatabase"),
        (gis.zipped({"a.zip": gis.as_shapefile(TABLE, POINTS)}), "another zip"),
        (gis.as_shapefile(TABLE, POINTS)[:-30], "zip or workbook is damaged"),
        (gis.as_geopackage(TABLE, POINTS)[:-600], "GeoPackage is damaged"),
        (gis.as_geopackage(TABLE, POINTS, script="DROP TABLE gpkg_contents"), "no GeoPackage"),
        (gis.as_geoparquet(TABLE, POINTS, encoding="linestring"), "'linestring'"),
        (gis.as_geojson(TABLE, POINTS, 999_999), "no known map projection"),
        (
            '{"type": "FeatureCollection", "crs": {"properties": {"href": "a"}}, "features": []}',
            "`crs`",
        ),
    ],
)
def test_a_file_that_cannot_work_is_refused_with_the_cause(content, words):
    with pytest.raises(InputError, match=words):
        portfolio(content)


def test_a_projection_is_not_ignored_for_a_file_with_no_geometry():
    with pytest.raises(InputError, match="this file has none"):
        portfolio(STOCK, crs="EPSG:2926")


@every_format
def test_the_limits_on_rows_and_columns_hold(name):
    with pytest.raises(TooLargeError, match="more than 2 rows"):
        portfolio(WRITERS[name](TABLE, POINTS), settings=Settings(max_rows=2))
    wide = pl.DataFrame({f"a{index}": [1] for index in range(1101)})
    with pytest.raises(InputError, match="more than 1100 columns"):
        portfolio(WRITERS[name](wide, POINTS[:1]))


def test_the_limit_on_unpacking_holds():
    repeated = f"ALTER TABLE stock ADD COLUMN note TEXT DEFAULT '{'x' * 400}'"
    for content in (
        gis.as_shapefile(TABLE, POINTS),
        gis.as_geopackage(TABLE, POINTS, script=repeated),
    ):
        with pytest.raises(TooLargeError, match="unpacks to more than 1,000"):
            portfolio(content, settings=Settings(max_unpacked_bytes=1000))


@pytest.mark.parametrize("name", ["shapefile", "geopackage", "geoparquet"])
def test_a_gis_file_runs_as_a_job(name, api):
    job = api.run(WRITERS[name](TABLE, IN_FEET, STATE_PLANE))
    rows = api.rows(job)
    assert sorted(row["site_lat"] for row in rows) == pytest.approx(STOCK["lat"].to_list())
