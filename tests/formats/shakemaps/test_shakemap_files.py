"""ShakeMaps are read right, or refused with the cause or the file to send instead."""

import gzip
import io
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from quakerisk.errors import InputError, TooLargeError
from tests.support import shakemaps
from tests.support.files import SAMPLES, needs_samples
from tests.support.shakemaps import grid_xml, raster_files, read, zipped

PGA = np.array([[10, 20, 40], [5, 10, 80.0]])
MAP = grid_xml({"PSA10": PGA / 2, "PGV": PGA, "PGA": PGA, "PSA03": 2 * PGA}, title="Montréal")
RASTER = raster_files({"pga": np.log(PGA / 100), "psa1p0": np.log(PGA / 200)})
HEAD, DATA = MAP.split("<grid_data>")


def at(shakemap, lat, lon, imt="PGA"):
    lat, lon = np.atleast_1d(lat).astype(float), np.atleast_1d(lon).astype(float)
    assert shakemap.covers(lat, lon).all()
    return shakemap.around(lat, lon)(shakemap.layer(imt))


@pytest.mark.parametrize(
    "content",
    [
        MAP,
        MAP.encode("utf-8-sig"),
        MAP.encode("utf-16"),
        MAP.encode("latin-1"),
        MAP.replace("\n", "\r\n"),
        MAP.replace("\n", "\r"),
        MAP.replace("pctg", "%g"),
        MAP.replace("pctg", ""),
        f"\n{HEAD}<grid_data>" + DATA.replace(" ", " \t ").replace("\n", " \n\n  "),
        gzip.compress(MAP.encode()),
        zipped({"grid.xml": MAP}),
        zipped({"my map.xml": MAP}),
        zipped({"a/grid.xml": MAP, "a/uncertainty.xml": "", "__MACOSX/a/._grid.xml": "\0"}),
    ],
)
def test_a_grid_is_read_however_it_was_saved(content):
    found = read(content)
    assert found.info.measures == ["PGA", "SA(0.3)", "SA(1.0)"]
    assert found.layer("PGA") == pytest.approx(PGA / 100)
    assert found.layer("SA(1.0)") == pytest.approx(PGA / 200)
    assert (found.event.description, found.event.magnitude) == ("Montréal", 6.7)


def test_a_bare_ampersand_in_a_place_name_does_no_harm():
    assert read(MAP.replace("Montréal", "A & B &amp; C")).event.description == "A & B & C"


@pytest.mark.parametrize("order", "<>")
def test_a_raster_is_in_ln_g_and_starts_at_its_first_node(order):
    table = np.where(PGA == 5, 999, np.log(PGA / 100))
    found = read(zipped(raster_files({"pga": table}, order=order)))
    assert found.event is None
    assert at(found, [47.8, 47.4], [-122.5, -122.1]) == pytest.approx([0.1, 0.8])
    assert np.isnan(at(found, 47.4, -122.5))


def test_between_nodes_the_shaking_is_bilinear_in_the_log():
    assert at(read(MAP), 47.6, -122.2) == pytest.approx((0.2 * 0.4 * 0.1 * 0.8) ** 0.25)
    assert at(read(MAP), 47.8, -122.45) == pytest.approx(0.1 * 2**0.25)


@given(st.floats(47.4, 47.8), st.floats(-122.5, -122.1))
def test_a_field_that_is_straight_in_the_log_is_given_back(lat, lon):
    def field(y, x):
        return 10 * np.exp(3 * (y - 47.4) - 2 * (x + 122.5))

    table = field(np.linspace(47.8, 47.4, 4)[:, None], np.linspace(-122.5, -122.1, 6))
    assert at(read(grid_xml({"PGA": table})), lat, lon) == pytest.approx(field(lat, lon) / 100)


def test_a_gap_is_not_known_and_its_neighbours_serve_beside_it():
    found = read(grid_xml({"PGA": [[np.nan, 20], [20, 20]]}))
    assert np.isnan(at(found, 47.7, -122.4))
    assert at(found, [47.5, 47.8], [-122.2, -122.1]) == pytest.approx(0.2)


def test_a_node_of_zero_does_not_still_its_whole_cell():
    found = read(grid_xml({"PGA": [[0, 20], [20, 20]]}))
    assert at(found, [47.8, 47.6], [-122.5, -122.3]) == pytest.approx([0, 0.15])


def test_a_spectral_layer_of_fillers_is_not_taken_as_no_shaking():
    assert read(grid_xml({"PGA": PGA, "PSA03": 0 * PGA, "PSA10": -PGA})).info.measures == ["PGA"]


@pytest.mark.parametrize("box", [(179, -179), (179, 181), (-181, -179)])
def test_a_map_may_cross_the_date_line(box):
    found = read(grid_xml({"PGA": PGA}, (*box, -18, -17)))
    shaking = at(found, [-17] * 5, [179, 180, -180, -179.5, -179])
    assert shaking == pytest.approx([0.1, 0.2, 0.2, 0.08**0.5, 0.4])
    assert not found.covers(np.full(3, -17.5), np.array([0, 178.9, -178.9])).any()
    assert found.area == "lat -18 to -17 and lon 179 to -179"


def test_a_map_of_many_blocks_keeps_every_node_in_its_place():
    table = np.random.default_rng(1).uniform(1, 99, (400, 300)).round(2)
    text = grid_xml({"PGA": table})
    assert len(text) > 2 << 20
    assert np.allclose(read(text).layer("PGA"), table / 100)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "empty"),
        ("lat,lon\n1,2\n", "no ShakeMap; send grid.xml"),
        ("<html><body>Not Found</body></html>", "no shakemap_grid in it; send grid.xml"),
        ('{"type": "Coverage"}', "CoverageJSON; send grid.xml"),
        ('{"type": "FeatureCollection"}', "contours or stations; send grid.xml"),
        (zipped({"pga.shp": "", "pga.shp.xml": ""}), "only contours; send grid.xml"),
        (zipped({"pga.fit": "", "pga.hdr": ""}), "ShakeMap 3.5"),
        (zipped({"a/grid.xml": MAP, "b/grid.xml": MAP}), "several maps"),
        (zipped({"grid.xml": MAP})[:-30], "damaged or cut short"),
        (gzip.compress(MAP.encode())[:-6], "damaged or cut short"),
        (grid_xml({"STDPGA": PGA}), "uncertainty.xml.*send grid.xml"),
        (grid_xml({"MMI": PGA / 10}), "no PGA"),
        (grid_xml({"PGA": PGA}, units="cm/s/s"), "PGA is in 'cm/s/s'"),
        (grid_xml({"PGA": PGA}, units="g"), "reaches 80 g"),
        (grid_xml({"PGA": PGA * np.nan}), "no shaking"),
        (grid_xml({"PGA": PGA}, (500_000, 510_000, 4e6, 4.1e6)), "no area in degrees"),
        (MAP[:-40], "cut short"),
        (MAP.replace('nlat="2"', 'nlat="3"'), "node 4 has LAT 47.4000 where"),
        (MAP.replace('nlon="3"', 'nlon="many"'), "nlon is 'many'"),
        (MAP.replace('index="4"', 'index="3"'), "do not count up"),
        (MAP.replace('"PGV"', '"PGA"'), "two columns named PGA"),
        (MAP.replace(" 2.5 ", " 2,5 "), "node 4 of grid_data is '-122.5 47.4 2,5"),
        (MAP.replace(" 2.5 ", " "), "node 4 of grid_data.*not 6 numbers"),
        (MAP.replace(" 2.5 ", " 2 5 "), "node 4 of grid_data.*not 6 numbers"),
        (MAP.replace("-122.1 47.4 40.0 80.0 80.0 160.0\n", ""), "has 5 nodes"),
        (MAP.replace("</grid_data>", "0 0 1 1 1 1\n</grid_data>"), "more than the 6 nodes"),
        (MAP.replace("<shakemap_grid", '<!DOCTYPE a [<!ENTITY b "c">]><shakemap_grid'), "DOCTYPE"),
        (zipped({"pga_mean.flt": RASTER["pga_mean.flt"]}), "not pga_mean.hdr"),
        (zipped(RASTER | {"pga_mean.flt": b"1234"}), "3 by 2 nodes need 24"),
        (zipped(RASTER | raster_files({"psa1p0": -PGA.T})), "different grids"),
        (zipped(raster_files({"pga": PGA})), "not in the units"),
    ],
)
def test_a_wrong_or_damaged_file_is_refused_with_its_cause(content, words):
    with pytest.raises(InputError, match=words) as refused:
        read(content)
    assert refused.value.field == "shakemap"


@pytest.mark.parametrize("content", [f"{HEAD}<grid_data>", zipped(RASTER | {"pga_mean.flt": ""})])
def test_too_many_nodes_are_refused_before_any_is_read(content):
    with pytest.raises(TooLargeError, match="6 nodes, and the limit is 5"):
        read(content, max_shakemap_nodes=5)


def test_the_example_says_that_it_is_made_up():
    assert shakemaps.EXAMPLE_MAP.read_text() == shakemaps.example()
    assert "MADE-UP" in read(shakemaps.EXAMPLE_MAP).event.description


@needs_samples
@pytest.mark.parametrize(
    ("name", "event", "pga_column"),
    [
        ("hawaii_2018_v4_grid.xml.gz", ("us1000dyad", "ACTUAL", 6.9), 3),
        ("loma_prieta_1989_cut_no_units_grid.xml", ("19891018000415", "ACTUAL", 6.9), 2),
        ("loma_prieta_1989_v35_grid.xml.gz", ("19891018000415", "ACTUAL", 6.9), 2),
        ("scenario_new_york_m58_v35_grid.xml.gz", ("NYC_M5.8_se", "SCENARIO", 5.8), 2),
        ("xinjiang_2016_v35_grid.xml.zip", ("us10007ca5", "ACTUAL", 6.6), 2),
    ],
)
def test_usgs_grids_give_their_own_figures_at_their_own_places(name, event, pga_column):
    path = SAMPLES / "shakemaps" / name
    unpack = {
        ".gz": gzip.decompress,
        ".zip": lambda b: zipfile.ZipFile(io.BytesIO(b)).read("grid.xml"),
    }
    text = unpack.get(path.suffix, bytes)(path.read_bytes()).decode()
    nodes = np.loadtxt(text.split("<grid_data>")[1].split("</")[0].splitlines())
    found = read(path)
    assert (found.event.id, found.event.type, found.event.magnitude) == event
    for imt, column in {"PGA": pga_column, "SA(0.3)": 5, "SA(1.0)": 6}.items():
        assert np.allclose(found.layer(imt).ravel(), nodes[:, column] / 100)
        assert np.allclose(at(found, nodes[:, 1], nodes[:, 0], imt), nodes[:, column] / 100, 0.01)


@needs_samples
def test_northridge_shakes_hardest_in_the_san_fernando_valley():
    found = read(SAMPLES / "shakemaps" / "northridge_1994_v4_raster.zip")
    valley, downtown, san_diego = at(found, [34.28, 34.05, 32.72], [-118.5, -118.25, -117.16])
    assert 0.6 < valley < 0.9
    assert 0.1 < downtown < 0.3
    assert san_diego < 0.03


@needs_samples
@pytest.mark.parametrize("pattern", ["*_uncertainty.xml", "*.covjson"])
def test_other_usgs_files_are_refused_with_the_one_to_send(pattern):
    with pytest.raises(InputError, match=r"(uncertainty.xml|CoverageJSON).*grid.xml or raster.zip"):
        read(next((SAMPLES / "shakemaps").glob(pattern)))
