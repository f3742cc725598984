"""Hazard files of every format, and their usual faults."""

import csv
import gzip
import json

import numpy as np
import pytest

from quakerisk.errors import InputError
from tests.support.files import SAMPLES, needs_samples
from tests.support.local import FRAME, assess, codes, hazard_set, imported

USGS = SAMPLES / "usgs"
PLACE = {"lat": 34, "lon": -118}
SITES = "lon,lat,0.01,0.1,1\n-118,34,0.05,0.004,6e-05\n"
GRID = "lon,lat,0.1,1\n" + "".join(
    f"{x},{y},{r},{r / 100}\n"
    for x, y, r in ((-118, 34, 0.01), (-117.9, 34, 0.04), (-118, 34.1, 0.01), (-117.9, 34.1, 0.04))
)


def curve_at(found, imt, lat, lon):
    """Return the stored levels and rates of the node at a place."""
    (node,) = np.flatnonzero(np.isclose(found.nodes.lat, lat) & np.isclose(found.nodes.lon, lon))
    return found.measures[imt].levels, np.exp(found.measures[imt].ln_rates[node])


def holds(found, imt, lat, lon, levels, rates):
    ours = curve_at(found, imt, lat, lon)
    assert ours[0] == pytest.approx(levels, rel=1e-12)
    assert ours[1] == pytest.approx(rates, rel=1e-9, abs=0)


def poe(rates):
    return ",".join(repr(float(-np.expm1(-50 * rate))) for rate in rates)


@pytest.mark.parametrize(
    ("name", "content", "options"),
    [
        ("SA1P0.csv", SITES, {}),
        ("SA1P0.csv", SITES.replace("0.01,", "０.０１,", 1), {}),
        ("SA1P0.csv", "level,rate,note\n0.01,0.05,low\n0.1,0.004,\n1,6e-5,", PLACE),
        ("SA1P0.txt", "0,01 0,05\n0,1 0,004\n1 6e-5", PLACE),
        ("SA1P0.txt", "0.01, 0.05\n0.1, 0.004\n1, 6e-5", PLACE),
        (
            "curves.csv.gz",
            gzip.compress(("name," + SITES.replace("\n-", '\n"LA, CA",-')).encode("utf-16")),
            {"imt": " sa(1.0)"},
        ),
        ("SA1P0.csv", SITES.replace(",", ";").replace(".", ","), {}),
        ("SA1P0.csv", SITES.replace("-118", "242"), {}),
        ("x.txt", "0.01 0.05\n  0.1   0.004\n1 6e-5\n", {"imt": "SA(1)", **PLACE}),
        ("x.csv", "SA(1.0),annual rate\n1,6e-5\n0.1,0.004\n0.01,0.05\n0,1\n", PLACE),
        ("x.csv", "Rate;SA(1.0) (%g)\n0,05;1\n0,004;10\n0,00006;100\n", PLACE),
        (
            "x.txt",
            "USGS\nhazard curves\n1.00\n0.01\n0.1\n1.0\n34.00 -118.00 5.0E-02\n 4.0E-03 6.0E-05\n",
            {},
        ),
        (
            "x.txt",
            "USGS\nhazard curves\n1.0 sec\n0.01\n0.1\n1.0\n-118.00 34.00 5.0E-02 4.0E-03 6.0E-05\n",
            {},
        ),
        (
            "x.csv",
            "#,,,,\"kind='mean', investigation_time=50.0, imt='SA(1.0)'\"\n"
            "lon,lat,depth,poe-0.001,poe-0.01,poe-0.1,poe-1.0\n-118,34,0,1,"
            + poe([0.05, 0.004, 6e-5]),
            {},
        ),
        (
            "x.csv",
            '# imt="SA(1.0)", investigation_time=50\n'
            "custom_site_id,lon,lat,depth,poe-0.01,poe-0.1,poe-1.0\ns,-118,34,0,"
            + poe([0.05, 0.004, 6e-5]),
            {},
        ),
    ],
)
def test_every_format_gives_the_same_curve(name, content, options):
    holds(
        imported({name: content}, **options),
        "SA(1.0)",
        34,
        -118,
        [0.01, 0.1, 1],
        [0.05, 0.004, 6e-5],
    )


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        (
            SITES.replace("0.004", "0.06"),
            {},
            "curve at lat 34, lon -118 has 0.06 at level 0.1: the curve rises",
        ),
        ("lon,lat,0.01,0.1,1\n-118,34,6e-5,0.004,0.05", {}, "reverse order"),
        (SITES.replace("0.01,0.1,1", "1,10,100"), {}, "percent of g"),
        ("lon,lat,0.5,5,50\n-80,26,0.001,1e-5,1e-8", {}, "percent of g"),
        ("lon,lat,0.01,0.1,1\n-118,34,1,1,1", {"years": 50}, "all 1"),
        ("lon,lat,0.01,0.1,1\n-118,34,1,0.97,0.01", {}, "set `years`"),
        ("level,probability\n0.1,0.2\n1,0.01", PLACE, "set `years`"),
        ("# investigation_time=1\n" + SITES, {"years": 50}, "the option says 50"),
        (SITES.replace("0.004", "n/a"), {}, "line 2: column 4"),
        (SITES.replace("lon,lat", "lat,lon"), {}, "swapped"),
        (SITES + "-118,34,0.06,0.004,6e-05\n", {}, "two different"),
        ("0.1,0.01\n1,0.001", {}, "set `lat` and `lon`"),
        ("a\nb\n1\n0.1\n1\n34 -80 0.1 0.01\n", {}, "set `coordinate_order`"),
        (SITES.replace("0.01,", "about 0.01,", 1), {}, "column 3 holds numbers, but its heading"),
        (SITES.replace(",1\n", ",\n"), {}, "column 5 holds numbers"),
        ("level,rate\n#DIV/0!,0.05\n0.1,0.004\n1,6e-5", PLACE, "line 2: column 1"),
        ("just words", {}, "no hazard format"),
        ('{"status": "error", "response": "throttled"}', {}, "throttled"),
    ],
)
def test_a_faulty_file_is_refused_with_the_cause(content, options, words):
    with pytest.raises(InputError, match=f"SA1P0.csv: .*{words}|^there.*{words}"):
        imported({"SA1P0.csv": content}, **options)


def test_a_grid_is_bilinear_in_the_log_of_the_rate():
    grid = hazard_set({"SA1P0.csv": GRID})
    middle = {"curves": [{"imt": "SA(1.0)", "levels": [0.1, 1], "rates": [0.02, 0.0002]}]}
    ours = assess({"lat": 34.03, "lon": -117.95}, None, FRAME, on=grid)
    assert ours["site"]["grid_step"] == 0.1
    assert ours["collapse"]["annual_rate"] == pytest.approx(
        assess({}, middle, FRAME)["collapse"]["annual_rate"]
    )
    with pytest.raises(InputError, match="outside"):
        assess({"lat": 34.101, "lon": -117.95}, None, FRAME, on=grid)


def test_scattered_sites_with_one_of_zeros():
    files = {"a_SA1P0.csv": SITES, "b_SA1P0.csv": "lon,lat,0.01,0.1,1\n-100,40,0,0,0\n"}
    assert "zero_hazard" in imported(files).warnings
    sites = hazard_set(files)
    near, quiet = (
        assess(place, None, FRAME, on=sites)
        for place in ({"lat": 34.05, "lon": -118}, {"lat": 40, "lon": -100})
    )
    assert (near["site"]["distance_km"], "zero_hazard" in codes(near)) == (
        pytest.approx(5.56, abs=0.01),
        False,
    )
    assert (quiet["collapse"]["annual_rate"], "zero_hazard" in codes(quiet)) == (0, True)
    with pytest.raises(InputError, match=r"50\.0 km from its nearest site"):
        assess({"lat": 34.45, "lon": -118}, None, FRAME, on=sites)


def test_the_measures_of_a_set_need_the_same_sites():
    with pytest.raises(InputError, match="same sites"):
        imported({"SA1P0.csv": SITES, "PGA.csv": GRID})


@needs_samples
@pytest.mark.parametrize(("pattern", "sites"), [("bay_area*", 121), ("four_cities*", 4)])
def test_nshmp_haz_samples(pattern, sites):
    paths = sorted((USGS / "csv").glob(pattern))
    found = imported({path.name: path for path in paths}, vs30=760)
    assert (len(found.nodes.lat), found.nodes.step is not None) == (sites, sites > 4)
    for path in paths:
        head, *rows = csv.reader(path.read_text().splitlines())
        for row in rows:
            lon, lat, *rates = map(float, row[-22:])
            holds(
                found,
                "SA(2.0)" if "SA2P0" in path.name else "SA(1.0)",
                lat,
                lon,
                [*map(float, head[-20:])],
                rates,
            )


@needs_samples
def test_samples_with_levels_in_logs():
    paths = list((USGS / "ln_levels").iterdir())
    assert len(paths) == 3
    for path in paths:
        with pytest.raises(InputError, match=r"set `lat` and `lon`.*set `units` to ln_g"):
            imported({path.name: path})
        found, given = (
            imported({path.name: path}, units="ln_g", **PLACE),
            json.loads(path.read_text()),
        )
        assert set(found.measures) == {"PGA", "SA(0.2)", "SA(1.0)", "SA(5.0)"}
        curve = given["5.00 Second Spectral Acceleration"]
        holds(found, "SA(5.0)", 34, -118, np.exp(curve["xs"]), curve["ys"])


@needs_samples
def test_samples_of_the_static_service():
    paths = list((USGS / "replies").glob("static*"))
    assert len(paths) == 3
    for path in paths:
        for entry in json.loads(path.read_text())["response"]:
            about = entry["metadata"]
            found = imported({path.name: path}, edition=about["edition"]["value"])
            imt = about["imt"]["value"].replace("SA", "SA(").replace("P", ".") + ")"
            for site in entry["data"]:
                holds(
                    found,
                    imt.replace(".GA)", "PGA"),
                    site["latitude"],
                    site["longitude"],
                    about["xvals"],
                    site["yvals"],
                )
            assert (found.vs30, found.nodes.step is None) == (760, len(entry["data"]) == 1)
    with pytest.raises(InputError, match="E2008R3, E2014R1; set `edition`"):
        imported({"two": next((USGS / "replies").glob("*R3_2014*"))})


@needs_samples
def test_samples_of_the_other_services():
    path = next((USGS / "replies").glob("dynamic*"))
    total = json.loads(path.read_text())["response"]["hazardCurves"][0]["data"][0]["values"]
    holds(imported({path.name: path}), "PGA", 35.15, -90.05, total["xs"], total["ys"])
    with pytest.raises(InputError, match="design-maps reply"):
        imported({"maps": next((USGS / "replies").glob("designmaps*"))})


@pytest.mark.parametrize(
    ("heading", "per_g", "written"),
    [
        ("PGA (m/s/s),rate", 9.80665, float),
        ("PGA [m s-2],rate (1/yr)", 9.80665, float),
        ("PGA_cms2,rate", 980.665, float),
        ("PGA (m/s2),rate\n,(%)", 9.80665, lambda rate: 100 * rate),
        ("PGA,rate\n(m/s2),(1/yr)", 9.80665, float),
        ("PGA (gal),rate", 980.665, float),
        ("PGA (%g),rate", 100, float),
        ("PGA 5% damped in g,Annual rate (%)", 1, lambda rate: 100 * rate),
        ("PGA (g),PE 50yr", 1, lambda rate: -np.expm1(-50 * rate)),
        ("PGA (g),Exceedance in 30 years (%)", 1, lambda rate: -100 * np.expm1(-30 * rate)),
    ],
)
def test_a_heading_s_unit_and_time_span_are_read(heading, per_g, written):
    levels, rates = [0.01, 0.1, 1], [0.03, 0.004, 6e-5]
    rows = (f"\n{x * per_g},{written(rate)}" for x, rate in zip(levels, rates, strict=True))
    holds(imported({"a.csv": heading + "".join(rows)}, **PLACE), "PGA", 34, -118, levels, rates)


@pytest.mark.parametrize(
    ("heading", "options", "cause"),
    [
        ("PGA (ft/s2),rate", {}, "unit in"),
        ("PGA (g),rate in 50 years", {}, "no annual rate"),
        ("PGA (g),probability in 50 years", {"years": 1}, "years as 50"),
        ("PGA (g),PE 50yr", {"values": "rates"}, "probabilities"),
    ],
)
def test_a_heading_that_cannot_be_followed_is_refused(heading, options, cause):
    with pytest.raises(InputError, match=cause):
        imported({"a.csv": f"{heading}\n0.1,0.4\n1,0.004"}, **PLACE, **options)
