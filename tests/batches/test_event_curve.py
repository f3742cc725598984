"""A portfolio's loss curve from earthquakes."""

import json

import numpy as np
import polars as pl
import pytest

from benchmarks.workload import portfolio as made_up
from quakerisk.batches import event_curve
from quakerisk.engine.events.cells import gather
from quakerisk.engine.zone_losses import loss_at
from tests.support.files import EXAMPLE, ROOT
from tests.support.local import SHOP, assess, codes, hazard_set, portfolio

EXPECTED = ROOT / "tests" / "expected"
CURVES = ("loss_curve", "exceedance_curve", "exceedance_table", "loss_sources", "event_model")
PERIODS = [100, 250, 475, 2475, 10_000]
MEMPHIS = SHOP | {"lat": 35.15, "lon": -90.05}


def summary_of(buildings, **options):
    return portfolio(json.dumps(buildings), **options)[1]


def losses(summary):
    return [point["loss"] for point in summary["loss_curve"]]


def own_losses(building, **options):
    return [point["mean"] for point in assess(building, **options)["loss"]["curve"]]


def rates_at(summary, wanted):
    curve = pl.DataFrame(summary["exceedance_curve"])
    return np.interp(wanted, curve["loss"], curve["annual_rate"], right=0)


def assert_area_is_the_annual_loss(summary):
    curve, annual = pl.DataFrame(summary["exceedance_curve"]), summary["totals"]["annual_loss"]
    assert np.trapezoid(curve["annual_rate"], curve["loss"]) == pytest.approx(annual, rel=0.01)
    assert sum(s["annual_loss"] for s in summary["loss_sources"]) == pytest.approx(annual, rel=0.01)
    assert sum(s["share"] for s in summary["loss_sources"]) == pytest.approx(1)


def hazard_at(places, measures=("PGA",)):
    """Return a set with one made-up curve everywhere, whose 475-year motion is about 0.3 g."""
    levels = np.geomspace(0.01, 4, 20)
    rates = np.exp(-6.16 - 2.2 * np.log(levels / 0.3) - 0.22 * np.log(levels / 0.3) ** 2)
    head = ",".join(["lon", "lat", *(f"{level:.5g}" for level in levels)])
    lines = [",".join(f"{x:.7g}" for x in (lon, lat, *rates)) for lat, lon in places]
    return hazard_set({f"{imt}.csv": "\n".join([head, *lines]) for imt in measures})


@pytest.mark.parametrize(
    "expected", pl.read_csv(EXPECTED / "event_losses.csv").to_dicts(), ids=lambda e: e["portfolio"]
)
def test_three_portfolios_match_a_separate_program(expected):
    table = pl.read_csv(EXPECTED / "event_portfolios.csv").filter(portfolio=expected["portfolio"])
    summary = portfolio(table, hazard_set="conus-2008", library="hazus")[1]
    assert summary["totals"]["annual_loss"] == pytest.approx(expected["annual_loss"], rel=0.01)
    ours = {f"loss_{p['return_period']:g}": p["loss"] for p in summary["loss_curve"]}
    for row in summary["exceedance_table"]:
        ours |= {f"{name}_{row['return_period']:g}": value for name, value in row.items()}
    for name in expected.keys() - {"portfolio", "annual_loss"}:
        assert ours[name] == pytest.approx(expected[name], rel=0.07), name
    assert_area_is_the_annual_loss(summary)


def test_the_model_is_events_unless_zones_are_given():
    def model(building, **options):
        summary = summary_of([building], **options)
        assert "leaves out" in summary["zone_model"]["statement"]
        assert summary["exceedance_table"]
        by_events = summary["loss_curve_model"] == "events"
        assert bool(summary["event_model"]) == bool(summary["loss_sources"]) == by_events
        return summary["loss_curve_model"]

    zoned = SHOP | {"zone": "a"}
    assert model(SHOP | {"zone": None}) == model(zoned, loss_curve_model="events") == "events"
    assert model(zoned) == model(SHOP, zone_degrees=1) == "zones"
    assert model(SHOP, loss_curve_model="zones") == "zones"
    assert summary_of([SHOP, zoned], chunk_rows=1)["loss_curve_model"] == "zones"
    assert summary_of([SHOP, zoned | {"stories": 0}])["loss_curve_model"] == "events"
    assert portfolio(EXAMPLE)[1]["loss_curve_model"] == "events"


@pytest.mark.parametrize("library", ["hazus-spectrum", "hazus", "atc"])
def test_the_curve_repeats_exactly_in_any_order_and_any_chunks(monkeypatch, library):
    # With few cells, many rows share each, as in a large portfolio.
    monkeypatch.setattr(event_curve, "gather", lambda *parts: gather(*parts, limit=40))
    table = made_up(300).drop("zone")
    table = table.with_columns(replacement_value=pl.Series(np.geomspace(1e3, 1e9, 300)))
    one = portfolio(table, library=library)[1]
    other = portfolio(table.sample(300, shuffle=True, seed=3), chunk_rows=77, library=library)[1]
    assert 30 < one["event_model"]["cells"] <= 40
    assert [one[name] for name in CURVES] == [other[name] for name in CURVES]
    assert_area_is_the_annual_loss(one)


def on_the_curve(summary):
    curve = pl.DataFrame(summary["exceedance_curve"])
    return loss_at(*curve.to_numpy().T, 1 / np.array(PERIODS))


@pytest.mark.parametrize("library", ["hazus-spectrum", "hazus"])
@pytest.mark.parametrize("building", [SHOP, MEMPHIS])
def test_one_building_gets_its_own_curve(building, library):
    options = {"library": library, "return_periods": PERIODS}
    summary, own = summary_of([building], **options), own_losses(building, **options)
    assert losses(summary) == own
    assert on_the_curve(summary) == pytest.approx(own, rel=0.02)
    assert_area_is_the_annual_loss(summary)


def test_a_quiet_coast_keeps_losses_that_are_more_frequent_than_its_earthquakes():
    summary = summary_of([SHOP | {"lat": 24.56, "lon": -81.78}], library="atc")
    assert "earthquakes_assumed" not in codes(summary)
    assert_area_is_the_annual_loss(summary)


def test_rows_on_one_spot_add_their_losses():
    buildings = [SHOP, SHOP | {"building_type": "W1", "replacement_value": 9e6}, SHOP]
    summary = summary_of(buildings, return_periods=PERIODS)
    each = [own_losses(building, return_periods=PERIODS) for building in buildings]
    assert summary["event_model"]["cells"] == 1
    assert on_the_curve(summary) == pytest.approx(np.sum(each, axis=0), rel=0.02)


@pytest.mark.parametrize(
    "towns",
    [(SHOP, MEMPHIS), (SHOP | {"lat": 38.5, "lon": -122.8}, SHOP | {"lat": 42.9, "lon": -118.0})],
    ids=["two regions", "one region"],
)
def test_two_far_towns_add_their_rates(towns):
    wanted = np.array([2e3, 2e4, 2e5, 8e5])
    alone = [rates_at(summary_of([town], loss_curve_model="zones"), wanted) for town in towns]
    assert rates_at(summary_of(towns), wanted) == pytest.approx(sum(alone), rel=0.02)


def test_rows_with_no_value_play_no_part():
    unvalued, worthless = (MEMPHIS | {"replacement_value": value} for value in (None, 0))
    alone, beside = summary_of([SHOP]), summary_of([unvalued, SHOP, worthless], chunk_rows=1)
    assert [alone[name] for name in CURVES] == [beside[name] for name in CURVES]
    summary = summary_of([unvalued])
    assert [summary[name] for name in CURVES] == [None] * 5
    assert "no_loss_curve" in codes(summary)
    summary = summary_of([worthless])
    assert {*losses(summary), *(row["aep_tvar"] for row in summary["exceedance_table"])} == {0}


def test_the_faults_that_bring_the_loss_are_named():
    sources = summary_of([SHOP | {"lat": 37.87, "lon": -122.27}])["loss_sources"]
    hayward, rest = sources[0], sources[-1]
    assert (hayward["name"], hayward["kind"]) == ("Hayward - Rodgers Creek", "fault")
    assert [s["kind"] for s in sources].count("fault") == 10
    assert (len(sources), rest["kind"], rest["magnitude"]) == (12, "other faults", None)
    # Its ruptures in the table are of magnitude 6.4 to 7.3, and their rates sum to 0.0156.
    assert 6.6 < hayward["magnitude"] < 7.0
    assert hayward["annual_rate"] == pytest.approx(0.0156, rel=0.03)
    typical = hayward["annual_rate"] * hayward["mean_loss"]
    assert typical == pytest.approx(hayward["annual_loss"], rel=0.05)


def test_a_town_on_the_date_line_is_like_any_other():
    def town(lon):
        places = [(-16.8, (lon + n * 0.02 + 180) % 360 - 180) for n in range(-3, 4)]
        buildings = [SHOP | {"lat": lat, "lon": round(lon, 2)} for lat, lon in places]
        return summary_of(buildings, on=hazard_at(places), return_periods=PERIODS[:4])

    across, elsewhere = town(180), town(170)
    assert across["event_model"]["cells"] == 7
    assert losses(across) == pytest.approx(losses(elsewhere), rel=0.03)
    assert_area_is_the_annual_loss(across)


def test_abroad_earthquakes_are_assumed_and_that_is_said():
    places = [(42.35, 13.4), (42.36, 13.41), (38.2, 15.55)]
    own, buildings = hazard_at(places), [SHOP | {"lat": y, "lon": x} for y, x in places]
    summary = summary_of(buildings, on=own, return_periods=[475])
    assert "earthquakes_assumed" in codes(summary)
    assert [source["kind"] for source in summary["loss_sources"]] == ["background"]
    assert_area_is_the_annual_loss(summary)
    (one,) = own_losses(buildings[0], on=own, return_periods=[475])
    assert 1.5 * one < losses(summary)[0] < 2.6 * one  # two neighbours, and a town that is far
    alone = summary_of(buildings[:1], on=own)
    assert on_the_curve(alone)[2] == pytest.approx(one, rel=0.02)


def test_a_portfolio_across_the_world_keeps_its_annual_loss():
    places = np.random.default_rng(0).uniform((-60, -180), (75, 180), (300, 2)).round(2).tolist()
    places += [(90, 0), (-90, 10), (0, 180), (1, -180), (47.6, -122.3)]
    buildings = [SHOP | {"lat": lat, "lon": lon} for lat, lon in places]
    summary = summary_of(buildings, on=hazard_at(places), return_periods=[1, 100, 1e6])
    assert_area_is_the_annual_loss(summary)
    every_year, *rare = summary["exceedance_table"]
    assert every_year["aep_tvar"] == pytest.approx(summary["totals"]["annual_loss"], rel=0.01)
    assert rare[0]["oep"] < rare[0]["aep"] < rare[0]["aep_tvar"]


def test_hazard_with_no_pga_serves_at_home_and_falls_back_to_zones_abroad():
    own = hazard_at([(47.6, -122.33), (42.35, 13.4)], ["SA(0.3)", "SA(1.0)"])
    summary = summary_of([SHOP], on=own)
    assert summary["loss_curve_model"] == "events"
    assert_area_is_the_annual_loss(summary)
    summary = summary_of([SHOP, SHOP | {"lat": 42.35, "lon": 13.4}], on=own)
    assert summary["loss_curve_model"] == "zones"
    assert "earthquakes_need_pga" in codes(summary)
