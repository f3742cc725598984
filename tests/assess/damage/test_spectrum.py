"""The library hazus-spectrum, through whole assessments."""

import json

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.workload import portfolio as made_up
from quakerisk.errors import InputError
from quakerisk.inputs import built_in
from quakerisk.notes import weight_of
from quakerisk.schemas import integrals as schemas
from quakerisk.schemas.vocabulary import TYPES
from quakerisk.store.libraries import content_hash
from quakerisk.tools.integrals import risk_integral
from tests.support import local
from tests.support.local import CURVE, FRAME, SHOP, assess, codes, portfolio, scenarios

PGA = CURVE | {"imt": "PGA"}
SCHOOL = SHOP | {"building_type": "RM1", "year_built": 1959, "contents_value": 1e6}
places = st.sampled_from([(47.6, -122.33), (34.05, -118.25), (35.15, -90.05), (39.7, -105.0)])
buildings = st.builds(
    lambda place, **fields: (
        SHOP | {"lat": place[0], "lon": place[1], "retrofit_cost": 1e5} | fields
    ),
    places,
    building_type=st.sampled_from(TYPES),
    stories=st.integers(1, 12),
    year_built=st.integers(1900, 2020),
    site_class=st.sampled_from("BCDE"),
)


def scaled(imt, factor):
    return CURVE | {"imt": imt, "levels": [factor * level for level in CURVE["levels"]]}


def looked_up(name):
    return local.library("hazus-spectrum").find(name).given.model_dump(mode="json")


def risks(answer):
    loss = answer["loss"]
    return np.array(
        [
            *(answer["collapse"]["annual_rate"], answer["casualties"]["annual_deaths"]),
            *(state["annual_rate"] for state in answer["damage"]),
            *(loss["annual_ratio"], loss["annual_contents_ratio"], loss["curve"][3]["mean_ratio"]),
        ]
    )


def test_it_has_the_ids_of_hazus_and_leaves_the_other_libraries_as_they_were_stored():
    new, old = ({f.id for f in built_in.library(n).functions} for n in ("hazus-spectrum", "hazus"))
    assert new == old
    released = {
        **{"hazus": "336875e2", "portland": "7992d4ce", "atc": "80817644"},
        **{"p695": "27d35f9d", "p695-groups": "34aa6205", "pager": "e038be52"},
    }
    assert {name: content_hash(built_in.library(name))[:8] for name in released} == released


@pytest.mark.parametrize(
    ("fields", "options", "fragility"),
    [
        ({}, {}, "hazus-spectrum/C1L-high"),
        ({"seismicity_region": "low"}, {}, "hazus-spectrum/C1L-moderate"),
        ({"seismicity_region": "very_high"}, {}, "hazus-spectrum/C1L-high"),
        ({"year_built": 1965}, {}, "hazus-spectrum/C1L-moderate"),
        ({"code_level": "low"}, {}, "hazus-spectrum/C1L-low"),
        ({"building_type": "URM", "post_benchmark": True}, {}, "hazus-spectrum/URML-low"),
        ({}, {"library": "hazus"}, "hazus/C1L-moderate"),
        ({}, {"hazus_beta": 0.5}, "hazus/C1L-moderate"),
        ({}, {"hazus_beta": 0.5, "library": "hazus-spectrum"}, "hazus-spectrum/C1L-high"),
    ],
)
def test_a_post_benchmark_building_is_one_code_level_up(fields, options, fragility):
    frame = SHOP | {"building_type": "C1", "year_built": 2015} | fields
    assert assess(frame, **options)["collapse"]["fragility"] == fragility


@pytest.mark.parametrize(
    ("fields", "options", "fraction"),
    [
        ({}, {}, 0.13),
        ({"plan_irregularity": True}, {}, 0.13 * 10**0.7),
        ({"plan_irregularity": True, "vertical_irregularity": "severe"}, {}, 1),
        ({"building_type": "URM", "vertical_irregularity": "severe"}, {}, 0.15 * 10**0.7),
        ({"plan_irregularity": True, "level2": ["none"]}, {}, 0.13),
        ({"level2": ["comprehensive_retrofit"]}, {}, 0.13 * 10**-1.4),
        ({"plan_irregularity": True}, {"screening_edition": "2002"}, 0.13 * 10**0.5),
        ({"plan_irregularity": True}, {"library": "hazus"}, 0.13),
    ],
)
def test_the_score_sets_the_collapse_fraction(fields, options, fraction):
    collapse = (answer := assess(SCHOOL | fields, **options))["collapse"]
    assert collapse["fraction"] == pytest.approx(fraction)
    assert collapse["annual_rate"] == pytest.approx(fraction * answer["damage"][-1]["annual_rate"])


def test_an_irregularity_raises_deaths_and_the_benefit_but_not_repairs_and_says_so():
    regular, soft = assess(SCHOOL), assess(SCHOOL | {"vertical_irregularity": "severe"})
    assert soft["loss"] == regular["loss"]
    assert soft["casualties"]["annual_deaths"] > 5 * regular["casualties"]["annual_deaths"]
    assert soft["retrofit"]["life_safety_ratio"] > 5 * regular["retrofit"]["life_safety_ratio"]
    (note,) = (each for each in soft["warnings"] if each["code"] == "irregular_building")
    assert "Repair costs do not" in note["message"]


def test_with_no_score_the_fraction_is_the_classs_and_the_warning_says_so():
    answer = assess({"building_type": "RM1", "plan_irregularity": True}, {"curves": [PGA]})
    assert (answer["screening"], answer["collapse"]["fraction"]) == (None, 0.13)
    assert any("knows nothing of that" in note["message"] for note in answer["warnings"])


def test_contents_have_their_own_ratio_or_else_the_buildings():
    loss, old = assess(SCHOOL)["loss"], assess(SCHOOL, library="hazus")
    assert (
        loss["annual_contents"] == 1e6 * loss["annual_contents_ratio"] < 1e6 * loss["annual_ratio"]
    )
    assert assess(SHOP)["loss"]["annual_contents"] is None
    assert old["loss"]["annual_contents_ratio"] == old["loss"]["annual_ratio"]
    assert "contents_as_building" in codes(old, "assumptions")


def test_pga_alone_stands_for_the_reference_spectrum():
    alone = assess(SCHOOL, {"curves": [PGA]})
    whole = assess(SCHOOL, {"curves": [PGA, scaled("SA(0.3)", 2.5), scaled("SA(1.0)", 1.5)]})
    assert risks(alone) == pytest.approx(risks(whole))
    assert "spectrum_from_pga" in codes(alone, "assumptions") - codes(whole, "assumptions")
    point = alone["loss"]["curve"][3]
    (same,) = scenarios(SCHOOL | {"code_level": "low"}, [point["intensity"]])["scenarios"]
    assert point["mean_ratio"] == pytest.approx(same["mean_ratio"], rel=1e-3)


def test_the_two_ordinates_need_no_pga_and_0p2_stands_for_0p3():
    long = scaled("SA(1.0)", 1)
    at_0p2, at_0p3 = (assess(SCHOOL, {"curves": [scaled(f"SA({t})", 2), long]}) for t in (0.2, 0.3))
    assert at_0p2["loss"] == at_0p3["loss"]
    assert "spectrum_at_0p2" in codes(at_0p2, "assumptions") - codes(at_0p3, "assumptions")
    assert at_0p3["collapse"]["mce_intensity"] is None
    assert at_0p3["collapse"]["probability_at_mce"] > 0
    assert "no_intensity" in codes(at_0p3)


def test_intensities_are_the_sites_own_pga():
    new, old = assess(SHOP), assess(SHOP, library="hazus")
    assert new["collapse"]["mce_intensity"] == old["collapse"]["mce_intensity"]
    assert [p["intensity"] for p in new["loss"]["curve"]] == [
        p["intensity"] for p in old["loss"]["curve"]
    ]


def test_a_short_curve_is_warned_of_at_both_ends_and_zeros_are_no_risk():
    short = {"imt": "PGA", "levels": [0.2, 0.3], "rates": [0.005, 0.002]}
    answer = assess(SHOP, {"curves": [short]})
    ratios = [point["mean_ratio"] for point in answer["loss"]["curve"]]
    assert (ratios[:2], ratios[4:], answer["collapse"]["score"]) == ([0, 0], [None] * 3, None)
    assert {"hazard_starts_late", "hazard_stops_early"} <= codes(answer)
    calm = assess(SHOP, {"curves": [short | {"rates": [0, 0]}]})
    assert (calm["loss"]["annual"], calm["collapse"]["annual_rate"]) == (0, 0)
    assert "zero_hazard" in codes(calm)


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"hazus_beta": 0.5, "library": "hazus-spectrum"}, "hazus_beta_not_used"),
        ({"hazus_scatter": "reduced", "library": "hazus"}, "hazus_scatter_not_used"),
        ({"score_anchor": "region", "screening_edition": "2002"}, "score_anchor_not_used"),
    ],
)
def test_an_option_that_changes_nothing_is_warned_of(options, code):
    first, *_ = options
    assert code in codes(assess(SHOP, **options)) - codes(assess(SHOP, **{first: options[first]}))


def test_hazus_beta_alone_means_hazus_in_a_study_too():
    body = {"sites": [{"lat": 47.6, "lon": -122.33}], "fragilities": ["URML-pre"]}
    for options in ({}, {"hazus_beta": 0.5}, {"hazus_scatter": "reduced"}):
        rows, _ = local.study(**body, options=options)
        assert rows["annual_rate"][0] == assess(SHOP, **options)["collapse"]["annual_rate"]


def test_a_function_that_was_looked_up_serves_inline_and_in_a_library_of_ones_own():
    building = SHOP | {"plan_irregularity": True, "contents_value": 1e6}
    inline, named = assess(building, None, looked_up("URML-pre")), assess(building)
    assert list(risks(inline)) == list(risks(named))
    assert inline["retrofit"] == named["retrofit"]
    library, _ = local.library_from(json.dumps([looked_up("URML-pre")]))
    assert (
        library.functions[0].spectrum
        == local.library("hazus-spectrum").find("URML-pre").given.spectrum
    )


def test_a_spectrum_with_no_type_has_no_casualties_or_retrofit():
    bare = looked_up("URML-pre") | {"id": "ours", "building_type": None}
    answer = assess({"lat": 47.6, "lon": -122.33, "retrofit_cost": 1e5}, None, bare)
    assert answer["loss"]["annual_ratio"] == pytest.approx(
        assess(SHOP)["loss"]["annual_ratio"], 1e-4
    )
    assert {"no_casualty_rates", "retrofit_unavailable"} <= codes(answer)


def test_the_risk_integral_takes_a_spectrum_on_a_curve_of_pga():
    request = schemas.IntegralRequest(hazard=PGA, fragility=looked_up("URML-pre"))
    answer, wanted = risk_integral(request), assess(SHOP, {"curves": [PGA]})
    assert answer.annual_rate == pytest.approx(wanted["collapse"]["annual_rate"], rel=2e-3)
    assert "spectrum_from_pga" in {note.code for note in answer.assumptions}


@pytest.mark.parametrize(
    ("outer", "inner", "field"),
    [
        ({"imt": "SA(1.0)"}, {}, "spectrum"),
        ({"states": FRAME["states"]}, {}, "states"),
        ({"collapse_fraction": None}, {}, "collapse_fraction"),
        ({"max_level": 2}, {}, "no_damage_limit"),
        ({}, {"du": 0.1}, "spectrum.du"),
        ({}, {"au": 0.1}, "spectrum.au"),
        ({}, {"au": 9}, "spectrum.au"),
        ({}, {"drift": {"medians": [4, 3, 2, 1], "betas": [1] * 4}}, "spectrum.drift.medians"),
    ],
)
def test_a_spectrum_that_makes_no_sense_is_refused(outer, inner, field):
    given = looked_up("URML-pre")
    with pytest.raises(InputError) as refusal:
        assess(SHOP, None, given | outer | {"spectrum": given["spectrum"] | inner})
    assert refusal.value.field == f"fragility.{field}"


@settings(max_examples=25)
@given(buildings, st.floats(0.3, 3), st.floats(1.01, 2), st.sampled_from([(1, 0), (0, 1), (1, 1)]))
def test_more_shaking_never_lowers_a_risk(building, ratio, more, where):
    def on(short, long):
        curves = [scaled("SA(0.2)", ratio * short), scaled("SA(1.0)", long)]
        answer = assess(building | {"ss": 1.2, "s1": 0.5, "period": 0.6}, {"curves": curves})
        return np.append(risks(answer), answer["screening"]["annual_collapse_rate"])

    # Where the other ordinate governs throughout, the two are equal but for the quadrature.
    assert (on(more ** where[0], more ** where[1]) >= on(1, 1) * (1 - 1e-3)).all()


@settings(max_examples=25)
@given(buildings, st.sampled_from(["none", "moderate", "severe"]), st.booleans())
def test_an_irregularity_never_lowers_collapse_or_deaths(building, vertical, plan):
    regular = assess(building)
    answer = assess(building | {"vertical_irregularity": vertical, "plan_irregularity": plan})
    assert (risks(answer) >= risks(regular)).all()
    assert answer["governing_collapse_rate"] >= regular["governing_collapse_rate"]


@pytest.mark.parametrize(
    "options", [{}, {"amplification": "bssa14", "hazus_scatter": "reduced"}], ids=str
)
def test_a_building_gets_the_same_bits_alone_and_in_a_portfolio(options):
    table = made_up(900, seed=3).with_columns(
        building_type=pl.when(pl.int_range(900) < 850).then(pl.lit("W1")).otherwise("building_type")
    )
    rows, summary = portfolio(table, **options)
    for index in (0, 420, 849, *range(850, 900, 7)):
        building = table.row(index, named=True)
        alone = assess(
            building | {"plan_irregularity": building["plan_irregularity"] == "yes"}, **options
        )
        row = rows.row(index, named=True)
        for block in ("screening", "collapse", "loss", "casualties", "retrofit"):
            figures = {k: v for k, v in alone[block].items() if isinstance(v, float)}
            assert figures == {name: row[f"{block}_{name}"] for name in figures}
        assert row["loss_rp_475"] == alone["loss"]["curve"][3]["mean"]
    assert summary["assessed"] == 900


@pytest.mark.parametrize("place", [(37.8, -122.27), (35.15, -90.05), (25.8, -80.2)])
def test_the_area_under_the_loss_curve_is_the_annual_loss(place):
    table = made_up(30).with_columns(lat=place[0], lon=place[1], zone=pl.lit("one"))
    rows, summary = portfolio(table)
    curve = pl.DataFrame(summary["exceedance_curve"])
    area = np.trapezoid(curve["annual_rate"], curve["loss"])
    assert area == pytest.approx(rows["loss_annual"].sum(), rel=0.01)


def test_missing_occupants_give_one_warning_to_act_on():
    rows = [SHOP, SHOP | {"occupants": None}]
    whole, some = (portfolio(json.dumps(each))[1] for each in ([SHOP], rows))
    assert [c for c in codes(some) - codes(whole) if weight_of(c) == "act"] == ["no_occupants"]
