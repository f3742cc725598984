"""Hazard as other programs and countries publish it."""

import json

import numpy as np
import pytest

from quakerisk.errors import InputError
from tests.support import hazard_files as made
from tests.support.files import ROOT
from tests.support.local import SHOP, assess, codes, hazard_set, imported

CASES = ROOT / "tests" / "cases"
NEW_ZEALAND = (CASES / "hazard_new_zealand.csv").read_text()
XML = (CASES / "hazard_openquake.xml").read_text()
QUANTILE = (CASES / "hazard_quantile.csv").read_text()
STATIC = (CASES / "hazard_usgs_static.json").read_text()
OLDER = "# mean, investigation_time=50.0\nlon,lat,"


def case(name, **options):
    return imported({name: CASES / name}, **options)


def rates(found, imt):
    return np.exp(found.measures[imt].ln_rates[0])


def of_chances(chances, years):
    return pytest.approx(-np.log1p(-np.array(chances)) / years, rel=1e-12, abs=0)


def test_new_zealand_takes_the_mean_rows_on_their_own_ground():
    found = case("hazard_new_zealand.csv")
    assert (found.vs30, list(found.measures)) == (400, ["PGA", "SA(1.0)"])
    assert (found.nodes.lat.tolist(), found.nodes.lon.tolist()) == ([-41.3], [174.8])
    assert found.measures["PGA"].levels.tolist() == [0.01, 0.1, 0.5, 2]
    assert rates(found, "PGA") == of_chances([0.4, 0.04, 0.004, 0.0001], 1)
    assert rates(found, "SA(1.0)") == of_chances([0.3, 0.035, 0.005, 0.0003], 1)
    assert ("0.9" in found.assumptions["mean_rows_used"], found.warnings) == (True, {})


@pytest.mark.parametrize("end", ["", ",,"])
def test_new_zealand_leaves_out_zeros(end):
    found = imported({"a": NEW_ZEALAND.replace(",0.004000,0.000100", end)})
    assert rates(found, "PGA") == of_chances([0.4, 0.04, 0, 0], 1)


def test_rows_by_measure_statistic_and_ground():
    rows = [
        f"{agg},{imt},-41,174,{vs30},{poe},0.001"
        for imt in ("PGA", "0.5", "PGV")
        for agg, vs30, poe in (("0.1", 275, 0.01), ("mean", 275, 0.3), ("mean", 750, 0.2))
    ]
    files = {"a": "\n".join(["agg,imt,lat,lon,vs30,poe-0.1,poe-1", *rows])}
    with pytest.raises(InputError, match="vs30 of 275, 750; set `vs30`"):
        imported(files, years=1)
    with pytest.raises(InputError, match="set `years`"):
        imported(files, vs30=275)
    found = imported(files, years=1, vs30=275)
    assert (list(found.measures), found.vs30) == (["PGA", "SA(0.5)"], 275)
    assert rates(found, "SA(0.5)") == of_chances([0.3, 0.001], 1)
    assert "PGV" in found.assumptions["measures_left_out"]


def test_names_as_people_retype_them():
    assert "PGA" in imported({"a": NEW_ZEALAND.replace("PGA,mean", " ｐｇａ. ,Mean")}).measures
    found = imported({"a": STATIC.replace('"BC"', '"b/c "', 2)})
    assert (list(found.measures), found.vs30) == (["PGA", "SA(1.0)"], 760)


def test_openquake_xml():
    found = case("hazard_openquake.xml")
    assert (found.nodes.lat[0], found.nodes.lon[0], found.warnings) == (40.5, 20.5, {})
    assert found.measures["PGA"].levels.tolist() == [0.05, 0.2, 0.6, 1.5]
    assert rates(found, "PGA") == of_chances([0.7, 0.15, 0.012, 0.0005], 50)


def test_older_openquake_curves():
    found = imported({"a": OLDER + "PGA-0.005,PGA-1.5,SA(1.0)-0.01,SA(1.0)-2\n1,2,.9,.01,.8,.02"})
    assert found.measures["SA(1.0)"].levels.tolist() == [0.01, 2]
    assert rates(found, "PGA") == of_chances([0.9, 0.01], 50)


@pytest.mark.parametrize(
    "content",
    [
        QUANTILE,
        QUANTILE.upper(),
        QUANTILE.replace("quantile-0.15", "rlz-003"),
        OLDER.replace("mean", "quantile-0.85") + "PGA-0.1,PGA-1\n20.5,40.5,0.5,0.01",
        XML.replace('"mean"', '"quantile" quantileValue="0.15"'),
        XML.replace('statistics="mean"', 'sourceModelTreePath="b1"'),
        "agg,imt,lon,lat,annual poe - 0.1 g,annual poe - 1 g\n0.9,PGA,20.5,40.5,0.01,0.001",
    ],
)
def test_curves_that_are_not_the_mean_warn_on_import_and_in_every_result(content):
    assert "not_mean_hazard" in imported({"a": content}).warnings
    answer = assess(SHOP | {"lat": 40.5, "lon": 20.5}, on=hazard_set({"a": content}))
    assert "not_mean_hazard" in codes(answer)


@pytest.mark.parametrize(
    ("period", "name", "imt"),
    [("period 0.00", "a", "PGA"), ("period 0.20", "a", "SA(0.2)"), ("run 7", "SA1P0", "SA(1.0)")],
)
def test_gridded_text_whose_third_line_counts_the_levels(period, name, imt):
    text = (CASES / "hazard_gridded_PGA.txt").read_text().replace("period 0.00", period)
    found = imported({name: text})
    assert (list(found.measures), found.nodes.step.tolist()) == ([imt], [0.05] * 4)
    assert rates(found, imt)[[0, -1]] == pytest.approx([4.95025e-2, 5.50573e-6])


def test_the_static_service():
    found, reply = case("hazard_usgs_static.json"), json.loads(STATIC)
    assert (list(found.measures), found.vs30) == (["PGA", "SA(1.0)"], 760)
    assert (found.nodes.lat[0], found.nodes.lon[0]) == (47.6, -122.3)
    assert rates(found, "SA(1.0)") == pytest.approx(reply["response"][1]["data"]["ys"])
    one = json.dumps(reply | {"response": reply["response"][0]}).replace('"BC"', '"D"')
    found = imported({"a": one})
    assert (list(found.measures), found.vs30) == (["PGA"], None)


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        (CASES / "hazard_unknown_shape.json", {}, "We read the replies of USGS's static"),
        ("[1, 2]", {}, "We read the replies"),
        (STATIC.replace('"BC"', '"D"'), {"vs30": 760}, "site class is 'D', not rock"),
        (STATIC.replace("0.005, ", ""), {}, "19 rates for 18 levels"),
        (NEW_ZEALAND, {"vs30": 760}, "vs30 as 400"),
        (NEW_ZEALAND.replace("mean", "0.5"), {}, "no mean"),
        (NEW_ZEALAND.replace("0.040000", ""), {}, "line 3: column 7"),
        (NEW_ZEALAND.replace("PGA,mean", "PGA,"), {}, "line 3: its statistic is empty"),
        (QUANTILE.replace("quantile-0.15", "std"), {}, "scatter"),
        (QUANTILE.replace("PGA", "PGV"), {}, "only of 'PGV'"),
        (XML.replace(" 0.0005", ""), {}, "3 poEs for 4 IMLs"),
        (XML.replace('"PGA"', '"SA"'), {}, "saPeriod is missing"),
        (XML.replace('"50.0"', '"-50"'), {}, "time span"),
        (XML.replace(' investigationTime="50.0"', ""), {}, "set `years`"),
        ('<nrml><hazardMap><node iml="1"/></hazardMap></nrml>', {}, "export a hazard map as CSV"),
        ("a\nb\n1.0\n0.1\n1\n34 -118 0.1 n/a\n", {}, "holds 'n/a', not a number"),
    ],
)
def test_a_download_that_cannot_be_used_is_told_why(content, options, words):
    with pytest.raises(InputError, match=words):
        imported({"a": content}, **options)


@pytest.mark.parametrize("run", ["7" * 100_000 + "x", "#" * 100_000, "m" + " " * 100_000 + "x"])
@pytest.mark.parametrize(
    "text",
    [
        "a\n{}\n2\n0.1\n1\n34 -118 0.01 0.001\n",
        "{}\nlon,lat,0.1,1\n-118,34,0.01,0.001\n",
        "{},rate\n0.1,0.01\n1,0.001\n",
    ],
)
def test_a_long_run_in_a_heading_is_passed_over(text, run):
    """Patterns that try every way to split such a run would take hours."""
    found = imported({"PGA": text.format(run)}, lat=34, lon=-118)
    assert rates(found, "PGA") == pytest.approx([0.01, 0.001])


# Ten times a usual file: a few places from a web page, or a region's or a country's grid.
@pytest.mark.parametrize(
    ("write", "sites", "options"),
    [
        (made.new_zealand, 2_000, {}),
        (made.older_openquake, 20_000, {}),
        (made.openquake_map, 100_000, {}),
        (made.italy, 108_000, {}),
        (made.openquake_xml, 20_000, {}),
        (made.gridded, 20_000, {"coordinate_order": "lat_lon"}),
    ],
)
def test_a_large_file_gives_each_site_its_own_curve(write, sites, options):
    found = hazard_set({"a": write(sites)}, **options)
    lat, lon = np.array(made.places(sites)).T
    hazard = found.look_up(lat, lon)
    assert (len(found.nodes.lat), found.nodes.step[0]) == (sites, 0.1)
    for imt in found.measures:
        expected = made.motion(1e-3, np.arange(sites))
        assert np.allclose(hazard.curves(imt).level_at(1e-3), expected, rtol=1e-6, atol=0)


def test_a_large_reply_of_the_static_service_gives_its_rock_curves():
    found = imported({"a": made.usgs_static(220)})
    assert (len(found.measures), found.vs30) == (221, 760)
    assert rates(found, "SA(2.2)") == pytest.approx(made.rate(made.LEVELS, 0))
    assert "'D'" in found.assumptions["rock_curves_used"]
