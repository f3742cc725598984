"""The built-in hazard sets: their figures, their mapped values, and where they are weak."""

import numpy as np
import polars as pl
import pytest

from quakerisk.errors import InputError
from quakerisk.inputs import built_in
from tests.support.files import SAMPLES, expected, needs_samples
from tests.support.local import SHOP, assess, codes, hazard_set, portfolio

NEW, OLD = built_in.hazard_set("us-2018"), built_in.hazard_set("conus-2008")
WEAK = {"outside_united_states", "puget_lowland"}


def screened(rows):
    mapped = ("site_ss", "site_s1", "site_sms", "site_sm1", "site_seismicity_region")
    verdict = ("region", "score", "detailed_evaluation", "reasons", "period")
    return rows.select(*mapped, *(f"screening_{name}" for name in verdict))


@pytest.mark.parametrize("row", expected("usgs_2018_motions"), ids=lambda r: r["site"] + r["imt"])
def test_motions_match_usgs_s_own(row):
    lat, lon = np.array([[float(row["lat"])], [float(row["lon"])]])
    curves = NEW.look_up(lat, lon).curves(row["imt"])
    for years in (475, 2475):
        assert curves.level_at(1 / years)[0] == pytest.approx(
            float(row[f"g_{years}"]), rel=0.015 if lon < -150 else 0.005
        )


@pytest.mark.parametrize("amplification", ["asce7-10", "bssa14", "none"])
@pytest.mark.parametrize("edition", ["2015", "2002"])
def test_screening_is_that_of_conus_2008_to_the_bit_and_rates_are_not(edition, amplification):
    random, count = np.random.default_rng(15), 400
    nodes = random.integers(len(OLD.nodes.lat), size=count)
    table = pl.DataFrame(
        {
            "lat": [21.3, 40.71, *OLD.nodes.lat[nodes] + 0.013],  # Honolulu shares their chunk
            "lon": [-157.86, -74.0, *OLD.nodes.lon[nodes] + 0.021],
            "building_type": random.choice(["URM", "W1", "C1"], count + 2),
            "site_class": random.choice(list("ABCDE"), count + 2),
            "ss": [None if row % 9 < 8 else 0.7 for row in range(count + 2)],
        }
    )
    reached = OLD.covers(table["lat"].to_numpy(), table["lon"].to_numpy())
    options = {"screening_edition": edition, "amplification": amplification}
    new, old = (portfolio(table, on=each, **options)[0] for each in (NEW, OLD))
    assert new["screening_score"][0] > 0
    new, old = new.filter(reached), old.filter(reached)
    assert (new.height > 350, new["screening_score"].null_count()) == (True, 0)
    assert screened(new).equals(screened(old))
    assert (new["collapse_annual_rate"] != old["collapse_annual_rate"]).all()


@pytest.mark.parametrize("place", [(21.31, -157.86), (24.555, -81.78)])
def test_beyond_conus_2008_the_mapped_values_come_from_the_new_curves(place):
    building = SHOP | {"lat": place[0], "lon": place[1]}
    answer = assess(building)
    at = NEW.look_up(*np.array([place]).T)
    curves = [
        {
            "imt": imt,
            "levels": np.exp(at.curves(imt).ln_levels[0]).tolist(),
            "rates": np.exp(at.curves(imt).ln_rates[0]).tolist(),
            "vs30": 760,
        }
        for imt in at.measures
    ]
    inline = assess(building, {"curves": curves})["site"]
    for name in ("ss", "s1", "sms", "sm1"):
        assert answer["site"][name] == pytest.approx(inline[name], rel=1e-6)
    origin = answer["provenance"]["hazard_set"]
    assert origin["name"] == "us-2018"
    for words in ("not a USGS publication", "in 2023", "those of conus-2008"):
        assert words in origin["note"]


# As 0.1.0 scores them.
BERKELEY = {
    **{(0.9, True): 1223, (1.0, True): 389, (1.1, True): 419, (1.2, True): 574, (1.4, True): 163},
    **{(1.5, True): 311, (1.8, True): 18743, (2.1, False): 5023, (2.4, False): 19},
    **{(2.5, False): 18, (2.7, False): 26, (2.9, False): 13, (3.8, False): 7, (4.0, False): 86},
}
SEATTLE = {(0.9, True): 94, (1.0, True): 1047}


def digest(rows):
    """Count the buildings of each score and verdict."""
    counts = rows.group_by("screening_score", "screening_detailed_evaluation").len()
    return {(score, verdict): count for score, verdict, count in counts.iter_rows()}


@needs_samples
def test_berkeley_s_scores_are_the_first_release_s_and_its_hazard_runs_far_enough():
    rows = portfolio(SAMPLES / "inventories" / "berkeley_r2d.csv")[0]
    assert digest(rows) == BERKELEY
    assert rows["warnings"].str.contains("hazard_stops_early").sum() < 0.01 * rows.height


@needs_samples
def test_seattle_s_scores_are_the_first_release_s():
    path = SAMPLES / "inventories" / "seattle_urm_2024.csv"
    assert digest(portfolio(path, defaults={"building_type": "URM"})[0]) == SEATTLE


HOME = {
    **{"Detroit": (42.3314, -83.0458), "Buffalo": (42.8864, -78.8784)},
    **{"El Paso": (31.7587, -106.4869), "San Ysidro": (32.5450, -117.0310)},
    **{"Laredo": (27.5064, -99.5075), "Calexico": (32.6690, -115.4989)},
    **{"Niagara Falls": (43.0945, -79.0567), "Nogales": (31.3404, -110.9343)},
    **{"Brownsville": (25.9017, -97.4975), "Portland": (45.52, -122.68), "Hilo": (19.72, -155.08)},
    **{"Port Angeles": (48.118, -123.43), "Ellensburg": (46.996, -120.548)},
}
ABROAD = {
    **{"Windsor": (42.3149, -83.0364), "Juárez": (31.7380, -106.4870)},
    **{"Tijuana": (32.5330, -117.0370), "Mexicali": (32.6245, -115.4523)},
    **{"Vancouver": (49.2827, -123.1207), "Victoria": (48.4284, -123.3656)},
    **{"Saturna Island": (48.785, -123.15), "Fort Erie": (42.905, -78.933)},
}
PUGET = {
    **{"Seattle": (47.6, -122.33), "Tacoma": (47.25, -122.44), "Olympia": (47.04, -122.9)},
    **{"Everett": (47.98, -122.2), "Blaine": (48.9937, -122.747)},
    **{"Point Roberts": (48.985, -123.07), "Friday Harbor": (48.534, -123.017)},
}


@pytest.mark.parametrize("on", [NEW, OLD], ids=["us-2018", "conus-2008"])
@pytest.mark.parametrize(
    ("places", "warned"),
    [(HOME, set()), (ABROAD, {"outside_united_states"}), (PUGET, {"puget_lowland"})],
)
def test_weak_places_are_warned_of(on, places, warned):
    for name, (lat, lon) in places.items():
        answer = assess(SHOP | {"lat": lat, "lon": lon, "seismicity_region": "high"}, on=on)
        assert codes(answer) & WEAK == warned, name


def test_imported_hazard_is_not_warned_of_and_neither_is_a_place_with_none():
    text = "lon,lat,0.01,0.1,1\n-122.33,47.6,0.05,0.004,6e-5\n-123.12,49.28,0.05,0.004,6e-5\n"
    own, building = hazard_set({"PGA": text}), SHOP | {"seismicity_region": "high"}
    assert not codes(assess(building, on=own)) & WEAK
    assert not codes(assess(building | {"lat": 49.28, "lon": -123.12}, on=own)) & WEAK
    kelowna = assess(building | {"lat": 49.89, "lon": -119.5})
    assert codes(kelowna) & {*WEAK, "outside_hazard_set"} == {"outside_hazard_set"}


@pytest.mark.parametrize(
    ("given", "asked"),
    [
        ({"building_type": "URM"}, "seismicity_region"),
        ({"building_type": "unknown"}, "seismicity_region"),
        ({"seismicity_region": "high"}, "building_type"),
        ({}, "building_type and seismicity_region"),
    ],
)
def test_a_place_with_no_hazard_is_told_what_it_lacks(given, asked):
    # Beijing, with its sign changed, would be in Nevada.
    for place in ({"lat": 41, "lon": 29}, {"lat": 39.9, "lon": 116.4}):
        with pytest.raises(InputError, match=f"quakerisk hazard import.*hazard, give {asked}$"):
            assess(given | place)
    with pytest.raises(InputError, match=f"give lat and lon.*hazard, give {asked}$"):
        assess(given)
