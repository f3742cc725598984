"""Every reader at ten times a usual size, across its blocks, and at the limit on a cell."""

import gzip
import json
import zipfile
from io import BytesIO

import numpy as np
import polars as pl
import psutil
import pytest

from quakerisk.errors import TooLargeError
from quakerisk.formats.portfolios.reader import inspect, read_table
from quakerisk.formats.tables import parquet, workbook_scan
from quakerisk.formats.tables.gis import geopackage, shapefiles
from quakerisk.formats.tables.table import LINE, MAX_CELL, cell
from quakerisk.formats.tables.upload import opened
from quakerisk.schemas.portfolio import PortfolioOptions
from quakerisk.settings import MIB, Settings
from tests.support import gis, saving
from tests.support.deployment import field_of
from tests.support.local import codes, portfolio

ROWS = 25_000  # a town's list has a few thousand buildings


@pytest.fixture
def read(tmp_path):
    """Return what reads a file to its batches, with the places of any geometry as lat and lon."""

    def read(content, **settings):
        (path := tmp_path / "file").write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        settings = Settings(**settings)
        inspect(path, None, settings)
        with opened(path, settings) as source:
            table = read_table(source, PortfolioOptions(), settings)
            batches = list(table.batches)
        names = {cell(i): name.removeprefix("geometry_") for i, name in enumerate(table.headings)}
        return [batch.rename(names) for batch in batches]

    return read


def stock(rows, note):
    numbers = pl.int_range(rows)
    return pl.select(
        id=numbers.cast(pl.String),
        lat=47 + numbers / 1e5,
        lon=-122 - numbers / 1e5,
        note=pl.lit(note),
    )


def with_inline_text(table):
    """Write a workbook of text cells quickly, and with none of Excel's own limits."""
    rows = (
        f'<row r="{n}">'
        + "".join(
            f'<c r="{"ABCD"[i]}{n}" t="inlineStr"><is><t>{value}</t></is></c>'
            for i, value in enumerate(row)
        )
        + "</row>"
        for n, row in enumerate([table.columns, *table.rows()], 1)
    )
    sheet = f"<worksheet><sheetData>{''.join(rows)}</sheetData></worksheet>"
    return workbook_with(table.head(1), lambda name, old: sheet if "sheet1" in name else old)


def workbook_with(table, change):
    with zipfile.ZipFile(BytesIO(saving.as_xlsx(table))) as old:
        return gis.zipped({name: change(name, old.read(name)) for name in old.namelist()})


def with_shared_text(table, text):
    return workbook_with(
        table.with_columns(note=pl.lit("@@")), lambda _, old: old.replace(b"@@", text)
    )


WRITERS = {
    "csv": pl.DataFrame.write_csv,
    "quoted csv": lambda table: table.write_csv(quote_style="always", line_terminator="\r\n"),
    "cr alone": lambda table: table.write_csv(line_terminator="\r"),
    "utf-16": lambda table: table.write_csv().encode("utf-16"),
    "gzip": lambda table: gzip.compress(table.write_csv().encode(), 1),
    "zip": lambda table: gis.zipped({"a.csv": table.write_csv()}),
    "json": pl.DataFrame.write_json,
    "json lines": pl.DataFrame.write_ndjson,
    "xlsx": with_inline_text,
    "parquet": lambda table: saving.as_parquet(table, row_group_size=7000),
    **{name: lambda t, write=write: write(*gis.split(t)) for name, write in gis.WRITERS.items()},
}


@pytest.mark.parametrize("way", WRITERS)
def test_a_large_file_keeps_every_cell(way, read):
    """Each file is several blocks long, and its characters take one to three bytes."""
    length = {"shapefile": 10, "parquet": 120, "geoparquet": 120}.get(way, 30)
    table = stock(ROWS, "é学x" * length)
    batches = read(WRITERS[way](table))
    found = pl.concat(batches)
    assert len(batches) > 1 or way == "xlsx"
    assert found.select("id", "note").equals(table.select("id", "note"))
    assert (found[LINE].diff().drop_nulls() == 1).all()
    places = found.select("lat", "lon").cast(pl.Float64).to_numpy()
    assert np.abs(places - table.select("lat", "lon").to_numpy()).max() < 1e-10


@pytest.mark.parametrize("way", ["shapefile", "geopackage", "geoparquet"])
def test_footprints_of_many_vertices_are_read_in_parts(way, read, monkeypatch):
    for module in (shapefiles, geopackage, parquet):
        monkeypatch.setattr(module, "_BATCH_BYTES", 30_000)
    turn = np.linspace(0, -2 * np.pi, 501)
    ring = np.column_stack([np.cos(turn), np.sin(turn)]) * 1e-4
    table = stock(40, "a")
    shapes = gis.split(
        table, lambda *xy: {"type": "Polygon", "coordinates": [(ring + xy).tolist()]}
    )
    batches = read(gis.WRITERS[way](*shapes))
    assert len(batches) > 1
    assert pl.concat(batches)["lat"].cast(pl.Float64).to_list() == pytest.approx(
        table["lat"].to_list(), abs=1e-9
    )


@pytest.mark.parametrize("edge", [MIB, 4 * MIB])
def test_a_character_or_a_stray_byte_at_the_end_of_a_block(edge, read):
    head = b"lat,lon,note\n" + (b"1,2," + b"x" * 995 + b"\n") * (edge // 1000 - 1) + b"1,2,"
    for cut in (1, 2):
        content = head.ljust(edge - cut, b"x") + "学é\r\n1,2,".encode() + b"\x92\n"
        assert [text[-2:] for text in pl.concat(read(content))["note"].tail(2)] == ["学é", "’"]


def test_a_stray_bytes_line_is_counted_across_blocks():
    content = "lat,lon,note\n" + f"47,-122,{'é' * 500}\n" * 2500
    summary = portfolio(content.encode() + b"47,-122,\x92")[1]
    assert ("stray_bytes" in codes(summary), "line 2502." in str(summary)) == (True, True)


def test_a_workbooks_block_may_end_anywhere_in_a_far_cell(read, monkeypatch):
    far = b'<row r="9"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    content = workbook_with(stock(40, "a"), lambda _, old: old.replace(b"</sheetData>", far))
    at = zipfile.ZipFile(BytesIO(content)).read("xl/worksheets/sheet1.xml").index(b'<c r="XFD')
    for block in range(at, at + 18, 3):
        monkeypatch.setattr(workbook_scan, "_BLOCK", block)
        with pytest.raises(TooLargeError, match="stray cells"):
            read(content)


# A shapefile's cells are of at most 255 bytes.
@pytest.mark.parametrize(
    "way",
    ["csv", "gzip", "json", "json lines", "xlsx", "parquet", "geopackage", "geoparquet", "geojson"],
)
def test_every_format_has_the_same_limit_on_a_cell(way, read):
    def written(size):
        long = pl.when(pl.col("id") == "1").then(pl.lit("x" * size)).otherwise("note")
        return WRITERS[way](stock(3, "a").with_columns(note=long))

    assert len(pl.concat(read(written(MAX_CELL - 100)))["note"][1]) == MAX_CELL - 100
    for size in (MAX_CELL + 1, 17 * MIB):
        with pytest.raises(TooLargeError, match="may hold 1,048,576 bytes"):
            read(written(size))


HALF = "x" * (MAX_CELL // 2)


@pytest.mark.parametrize(
    "write",
    [
        lambda: f'lat,lon,note\n1,2,"{HALF}\n{HALF}"',
        lambda: json.dumps([{"lat": 1, "lon": 2, "a": HALF, "b": HALF}]),
        lambda: json.dumps([{"lat": 1, "lon": 2, HALF + HALF: 3}]),
        lambda: saving.as_parquet(stock(1, HALF).with_columns(more="note")),
        lambda: saving.as_parquet(stock(9, HALF).with_columns(note=pl.concat_list("note", "note"))),
        lambda: saving.as_parquet(stock(1, "a").with_columns(note=pl.int_ranges(400_000) * 0)),
        lambda: with_shared_text(stock(1, "a"), HALF.encode() * 2),
        lambda: gis.as_shapefile(
            stock(1, "a"), [{"type": "Polygon", "coordinates": [gis.box(1, 2, 1) * 14_000]}]
        ),
    ],
)
def test_a_long_row_is_refused_however_it_is_made_up(write, read):
    with pytest.raises(TooLargeError, match="too long"):
        read(write())


def test_text_that_is_stored_once_counts_each_time_that_it_is_shown(read):
    table = stock(30, HALF)
    for content in (saving.as_parquet(table), with_shared_text(table, HALF.encode())):
        assert pl.concat(read(content, max_unpacked_bytes=16 * MIB)).height == 30
        with pytest.raises(TooLargeError, match="unpacks to more"):
            read(content, max_unpacked_bytes=14 * MIB)


def test_a_huge_cell_never_reaches_the_apis_memory(service):
    def memory():
        leader = psutil.Process(service.api_part.process.pid)
        return sum(each.memory_info().rss for each in (leader, *leader.children(recursive=True)))

    api, huge = service.api, stock(1, "x" * 50 * MIB)
    api.run(saving.as_parquet(stock(1, "a")))
    alone = saving.as_parquet(huge, statistics=False)
    hidden = saving.as_parquet(
        pl.concat([huge, stock(500, "a").with_columns(note="id")], rechunk=True), statistics=False
    )
    assert len(alone) < 10_000
    before = memory()
    refusal = api.post("/v1/jobs/portfolio", content=alone)
    field_of(refusal, 413)
    assert "column 'note' is too long" in refusal.text
    assert "column 'note'" in api.ended(api.submit(hidden))["error"]
    assert memory() - before < 40 * MIB
