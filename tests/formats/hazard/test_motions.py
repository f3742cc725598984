"""Hazard given as motions by return period."""

from math import log

import numpy as np
import pytest

from quakerisk.engine.risk_target import mapped_motion
from quakerisk.errors import InputError
from quakerisk.inputs import built_in
from tests.support.files import ROOT
from tests.support.local import FRAME, SHOP, assess, codes, hazard_set, imported

TURKEY = {"a.csv": ROOT / "tests" / "cases" / "hazard_by_probability.csv"}
CHANCES = [-log(0.9) / 50, -log(0.98) / 50]
PERIODS = [1 / 475, 1 / 2475]
SPAN = "# mean, investigation_time=50.0\n"


def points(found, imt, lat, lon):
    curves = found.look_up(np.array([lat], float), np.array([lon], float)).curves(imt)
    return np.exp(curves.ln_levels[0]).tolist(), np.exp(curves.ln_rates[0]).tolist()


def test_motions_by_probability():
    with pytest.raises(InputError, match="headings are probabilities: set `years`"):
        imported(TURKEY)
    assert "44 to 2,475 years" in imported(TURKEY, years=50).warnings["short_hazard_curves"]
    found = hazard_set(TURKEY, years=50, vs30=760)
    assert list(found.measures) == ["PGA", "SA(0.2)", "SA(1.0)"]
    levels, rates = points(found, "SA(0.2)", 41, 29.1)
    assert levels == pytest.approx([0.2, 0.31, 0.8, 1.45])
    assert rates == pytest.approx([-log(1 - p) / 50 for p in (0.68, 0.5, 0.1, 0.02)])
    answer = assess(SHOP | {"lat": 41, "lon": 29}, on=found)
    assert "short_hazard_curves" in codes(answer)
    assert answer["screening"]["score"] > 0
    assert answer["loss"]["annual_ratio"] > 0


@pytest.mark.parametrize(
    ("head", "cells", "options", "rates"),
    [
        ("PGA (g) - %2,PGA (g) - %10", "0.6,0.3", {"years": 50}, CHANCES),
        ("PGA 10% in 50 years,PGA 2% in 50 years", "0.3,0.6", {}, CHANCES),
        ("pga_10in50,pga_2in50", "0.3,0.6", {}, CHANCES),
        ("PGA-0.1,PGA-0.02", "0.3,0.6", {"years": 50}, CHANCES),
        ("PGA-0.02,PGA-0.1", "0.6,0.3", {"years": 50, "values": "motions"}, CHANCES),
        ("0.1~PGA,2e-2~PGA", "0.3,0.6", {"years": 50}, CHANCES),
        ("PGA_475,PGA_2475,PGV_475 (cm/s),PGV_2475 (cm/s)", "0.3,0.6,20,40", {}, PERIODS),
        ("PGA (%g) 475 yr,PGA (%g) 2475 yr", "30,60", {}, PERIODS),
        ("RP475 PGA [m/s²],RP2475 PGA [m/s²]", "2.941995,5.88399", {}, PERIODS),
        ("475-year PGA,2475-year PGA", "30,60", {"units": "percent_g"}, PERIODS),
        ("T475ag,T475F0,T475Tc,T2475ag,T2475F0,T2475Tc", "3,2.4,0.3,6,2.5,0.3", {}, PERIODS),
        ("T475ag,T2475ag", "0.3,0.6", {"units": "g"}, PERIODS),
    ],
)
def test_every_heading_gives_the_same_curve(head, cells, options, rates):
    found = hazard_set({"a": f"lon,lat,{head}\n29,41,{cells}\n"}, **options)
    assert points(found, "PGA", 41, 29) == (pytest.approx([0.3, 0.6]), pytest.approx(rates))


def test_two_columns_of_return_period_and_motion():
    files = {"a": "Return period (years),PGA (g)\n475,0.3\n2475,0.6\n"}
    assert "short_hazard_curves" in imported(files, lat=41, lon=29).warnings
    found = hazard_set(files, lat=41, lon=29)
    assert points(found, "PGA", 41, 29) == (pytest.approx([0.3, 0.6]), pytest.approx(PERIODS))


@pytest.mark.parametrize(
    ("head", "cells", "words"),
    [
        ("PGA-0.02,PGA-0.1", "0.6,0.3", "set `values` to motions or to probabilities"),
        ("PGA-0.1", "0.3", "one return period makes no curve"),
        ("PGA_10,PGA_2", "0.3,0.6", "a percentage or years"),
        ("PGA_475,PGA_2475", "0.6,0.3", "0.3 at a return period of 2475 years: a rarer motion"),
        ("PGA_475,PGA_2475", "-999,-999", "negative"),
        ("PGA_475,PGA_2475", "30,60", "set `units`"),
        ("PGA_475,PGA_475", "0.3,0.3", "same return period"),
        ("PGA 100%,PGA 2%", "0.3,0.6", "between 0 and 1"),
        ("PGA 475 yr,PGA (gal) 2475 yr", "0.3,600", "differ in their unit"),
        ("PGA (ft/s2) 475 yr,PGA (ft/s2) 2475 yr", "3,6", "unit in"),
        ("PGA_475,PGA_975,PGA rare", "0.3,0.4,0.6", "column 5 holds numbers"),
        ("T475ag,T2475ag", "0.26,0.45", "look like g"),
    ],
)
def test_a_doubtful_table_is_refused(head, cells, words):
    with pytest.raises(InputError, match=words):
        imported({"a": f"{SPAN}lon,lat,{head}\n29,41,{cells}\n"})


def test_a_grid_of_motions_is_the_curve_through_their_geometric_means():
    rows = "".join(
        f"{lon},{lat},{0.1 * k},{0.3 * k},{0.5 * k}\n"
        for lon, k in ((29, 1), (29.1, 4))
        for lat in (41, 41.1)
    )
    grid = hazard_set({"a": "lon,lat,S1_100,S1_1000,S1_10000\n" + rows})
    curve = {"imt": "SA(1.0)", "levels": [0.2, 0.6, 1], "rates": [1e-2, 1e-3, 1e-4]}
    ours = assess({"lat": 41.03, "lon": 29.05}, None, FRAME, on=grid)["collapse"]["annual_rate"]
    assert ours == pytest.approx(assess({}, {"curves": [curve]}, FRAME)["collapse"]["annual_rate"])


def test_motions_of_zero():
    text = "lon,lat,S1_100,S1_1000,S1_10000\n1,1,0,0.6,1\n5,5,0,0,0\n9,1,0,0,1\n"
    found = hazard_set({"a": text}, vs30=760)
    late, still, one = (
        assess({"lat": lat, "lon": lon}, None, FRAME, on=found, amplification="none")
        for lat, lon in ((1, 1), (5, 5), (1, 9))
    )
    curve = {"imt": "SA(1.0)", "levels": [0.6, 1], "rates": [1e-3, 1e-4]}
    expected = assess({}, {"curves": [curve]}, FRAME)["collapse"]["annual_rate"]
    assert late["collapse"]["annual_rate"] == pytest.approx(expected)
    assert (still["collapse"]["annual_rate"], "zero_hazard" in codes(still)) == (0, True)
    assert one["collapse"]["annual_rate"] == pytest.approx(1e-4 * 0.71748, rel=1e-4)


@pytest.mark.parametrize("periods", [(475, 2475), (43, 72, 475, 2475)])
def test_a_short_curve_does_not_lower_the_mapped_values(periods):
    """Maps made from the built-in curves, against the risk-targeted motions of those curves."""
    nodes = built_in.hazard_set("us-2018").nodes
    lat, lon = nodes.lat[::211], nodes.lon[::211]
    full = built_in.hazard_set("us-2018").look_up(lat, lon).curves("SA(0.2)")
    table = np.column_stack([lon, lat, *(full.level_at(1 / t) for t in periods)])
    known = ~np.isnan(table).any(axis=1)
    head = "lon,lat," + ",".join(f"SS_{t}" for t in periods)
    text = "\n".join([head, *(",".join(map(str, row)) for row in table[known])])
    short = hazard_set({"a": text}, vs30=760).look_up(lat[known], lon[known])
    ours = short.mapped(lambda maps: mapped_motion(maps.curves("SA(0.2)")))
    ratios = ours / mapped_motion(full)[known]
    assert known.sum() > 300
    assert 0.99 < ratios.min() <= ratios.max() < 1.21
    assert np.median(ratios) < 1.07
