"""Each rule of FEMA 154 screening. Expected scores are added by hand from the forms."""

import json
from itertools import product

import pytest

from quakerisk.catalog.screening import level1_rows
from quakerisk.errors import InputError
from tests.support.local import CURVE, SHOP, assess, codes, portfolio

PLAIN = {"seismicity_region": "high", "year_built": 1980, "stories": 2, "site_class": "D"}


def answer(kind, options=None, **fields):
    return assess(PLAIN | {"building_type": kind} | fields, **options or {})


def screening(kind, options=None, **fields):
    return answer(kind, options, **fields)["screening"]


@pytest.mark.parametrize(
    ("kind", "fields", "score", "modifiers"),
    [
        ("W1", {}, 3.6, {}),
        ("W1", {"vertical_irregularity": "severe"}, 2.4, {"severe_vertical": -1.2}),
        ("W1", {"vertical_irregularity": "moderate"}, 2.9, {"moderate_vertical": -0.7}),
        (
            "C1",
            {"vertical_irregularity": "severe", "plan_irregularity": True},
            0.3,
            {"severe_vertical": -0.9, "plan_irregularity": -0.6},
        ),
        ("S1", {"site_class": "E", "stories": 3}, 1.9, {"soil_e_1_3": -0.2}),
        ("S1", {"site_class": "E", "stories": 4}, 1.5, {"soil_e_over_3": -0.6}),
        ("S1H", {"site_class": "E", "stories": None}, 1.5, {"soil_e_over_3": -0.6}),
        *(("S1", {"site_class": soil}, 2.5, {"soil_ab": 0.4}) for soil in ("A", "B", "BC")),
        ("S1", {"site_class": None, "vs30": 760}, 2.5, {"soil_ab": 0.4}),
        ("S1", {"site_class": None, "vs30": 179}, 1.9, {"soil_e_1_3": -0.2}),
        ("S1", {"site_class": "C"}, 2.1, {}),
        ("S1", {"year_built": 1940}, 1.5, {"pre_code": -0.6}),
        ("S1", {"year_built": 1941}, 2.1, {}),
        ("S1", {"year_built": 1999}, 2.1, {}),
        ("S1", {"year_built": 2000}, 3.5, {"post_benchmark": 1.4}),
        ("S1", {"year_built": 1930, "pre_code": False}, 2.1, {}),
        ("S1", {"year_built": None, "post_benchmark": True}, 3.5, {"post_benchmark": 1.4}),
        ("PC1", {"year_built": 1972}, 1.1, {"pre_code": -0.5}),
        ("MH", {"year_built": 2008}, 1.5, {}),
    ],
)
def test_level1(kind, fields, score, modifiers):
    block = screening(kind, **fields)
    assert (block["score"], block["modifiers"]) == (score, modifiers)
    assert block["detailed_evaluation"] == (score < 2)


def test_every_type_in_every_region_starts_from_its_basic_score():
    forms = level1_rows("2015")
    assert len(forms) == 85
    for row in forms:
        block = screening(row["building_type"], seismicity_region=row["region"])
        assert (block["score"], block["minimum_score"]) == (
            row["basic_score"],
            row["minimum_score"],
        )


def test_every_sum_that_is_exactly_two_passes():
    lines = [
        "building_type,seismicity_region,vertical_irregularity,plan_irregularity,year_built,site_class,stories"
    ]
    choices = (("none", "moderate", "severe"), "yn", ("1930", "1980", "2015"), "BDE", "25")
    for row, choice in product(level1_rows("2015"), product(*choices)):
        lines.append(",".join((row["building_type"], row["region"], *choice)))
    rows, _ = portfolio("\n".join(lines))
    near = rows.filter((rows["screening_score"] - 2).abs() < 0.05)
    assert near.height > 100
    assert set(near["screening_score"]) == {2.0}
    assert not near["screening_detailed_evaluation"].any()


@pytest.mark.parametrize(
    ("options", "kind", "year", "score"),
    [
        ({"code_year": 1990}, "S1", 1980, 1.5),
        ({"code_family": "ubc"}, "S1", 1994, 3.5),
        ({"code_family": "boca"}, "S1", 1999, 2.1),
        ({"code_family": "boca"}, "S1", 2000, 3.5),
        ({"code_family": "boca"}, "C2", 1993, 4.1),
        ({"code_family": "ubc"}, "MH", 1995, 2.7),
        ({"benchmark_year": 1975}, "S1", 1980, 3.5),
        ({"benchmark_year": {"s1": 1975}}, "S1", 1980, 3.5),
        ({"benchmark_year": {"C1": 1975}}, "S1", 1980, 2.1),
    ],
)
def test_local_years(options, kind, year, score):
    assert screening(kind, options, year_built=year)["score"] == score


def test_the_verdict_gives_every_reason():
    flags = dict.fromkeys(("geologic_hazard", "pounding", "falling_hazard", "deterioration"), True)
    block = screening("S1", site_class="F", **flags)
    assert block["modifiers"] == {"soil_e_1_3": -0.2}
    assert codes(block, "reasons") == {"score_below_cutoff", "soil_f", *flags}
    assert screening("W1", site_class="F")["detailed_evaluation"]
    assert screening("W1", {"cutoff": 3.7})["detailed_evaluation"]


def test_gaps_are_filled_aloud():
    result = answer("S1", site_class=None, year_built=None, stories=None)
    assert result["screening"]["modifiers"] == {"pre_code": -0.6}
    assert {"site_class_default", "year_unknown", "stories_default"} <= codes(result, "assumptions")


def test_an_unknown_type_has_no_score_and_needs_an_evaluation():
    block = screening("unknown")
    assert (block["score"], block["detailed_evaluation"]) == (None, True)
    assert codes(block, "reasons") == {"unknown_type"}


@pytest.mark.parametrize(("year", "kind", "score"), [(1980, "PC2", 1.4), (2010, "C1", 3.4)])
def test_the_lowest_candidate_governs(year, kind, score):
    result = assess(SHOP | PLAIN | {"building_type": "C1/PC2 or C2", "year_built": year})
    assert (result["screening"]["building_type"], result["screening"]["score"]) == (kind, score)
    assert result["collapse"]["fragility"].startswith(f"hazus-spectrum/{kind}L")


@pytest.mark.parametrize(
    ("kind", "fields", "score"),
    [
        ("MH", {"plan_irregularity": True}, 1.5),
        ("URM", {"post_benchmark": True}, 1.0),
        ("S3", {"site_class": "E", "stories": 4}, 2.6),
    ],
)
def test_a_modifier_that_does_not_apply_is_left_out_with_a_warning(kind, fields, score):
    result = answer(kind, **fields)
    assert (result["screening"]["score"], result["screening"]["modifiers"]) == (score, {})
    assert "modifier_not_applicable" in codes(result)


@pytest.mark.parametrize(
    ("ss", "s1", "below", "at"),
    [
        (0.25, 0.1, "low", "moderate"),
        (0.5, 0.2, "moderate", "moderately_high"),
        (1.0, 0.4, "moderately_high", "high"),
        (1.5, 0.6, "high", "very_high"),
    ],
)
def test_a_bound_belongs_to_the_higher_region(ss, s1, below, at):
    for mapped, region in (((ss - 1e-9, s1 - 1e-9), below), ((ss, 0), at), ((0, s1), at)):
        assert (
            screening("W1", seismicity_region=None, ss=mapped[0], s1=mapped[1])["region"] == region
        )


@pytest.mark.parametrize(
    ("kind", "findings", "groups", "score"),
    [
        ("W2", ["setback_outboard", "split_level"], {"vertical": -1.2}, 1.7),
        (
            "W2",
            ["length_lt_50pct_or_height_gt_2x", "length_50_75pct_or_height_1.3_2x"],
            {"vertical": -0.9},
            2.0,
        ),
        ("W1", ["cripple_wall", "setback_outboard"], {"vertical": -1.2}, 2.4),
        ("W2", ["torsion", "other_plan"], {"plan": -1.1}, 1.8),
        ("W2", ["floors_not_aligned", "end_of_block"], {"pounding": -1.2}, 1.7),
        ("W2", ["redundancy", "comprehensive_retrofit"], {"other": 1.7}, 4.6),
        ("W1A", ["open_front", "torsion"], {"vertical": -1.2}, 2.0),
        ("RM1", ["roof_wall_ties_not_with_post_benchmark_or_retrofit"], {"other": 0.3}, 2.0),
        (
            "RM1",
            ["roof_wall_ties_not_with_post_benchmark_or_retrofit", "comprehensive_retrofit"],
            {"other": 1.4},
            3.1,
        ),
        ("URM", ["gable_walls", "other_severe"], {"vertical": -1.0, "other": -0.4}, 0.2),
        ("S2/C1", ["k_bracing"], {"other": -1.0}, 1.0),
        ("W2", ["none"], {}, 2.9),
    ],
)
def test_level2(kind, findings, groups, score):
    block = screening(kind, level2=findings)
    assert {name: value for name, value in block["level2_modifiers"].items() if value} == groups
    assert block["level2_score"] == block["score"] == score


def test_level2_starts_from_level1_before_its_minimum_and_without_its_irregularities():
    irregular = {"vertical_irregularity": "severe", "plan_irregularity": True, "year_built": 1930}
    result = answer("C1", level2=["setback_in_plane"], **irregular)
    assert (result["screening"]["level1_score"], result["screening"]["score"]) == (0.3, 0.8)
    assert "level2_omits_irregularity" in codes(result)
    assert screening("C1", level2=[], **irregular)["score"] == 0.3


def test_level2_is_never_borrowed_for_another_region():
    result = answer("W2", level2=["torsion"], seismicity_region="very_high")
    assert (result["screening"]["level2_score"], result["screening"]["score"]) == (None, 1.8)
    assert "level2_unavailable" in codes(result)


def test_a_callers_own_form():
    row = {"region": "high", "building_type": "C1", "basic_score": 2.3, "plan_irregularity": -0.3}
    findings = [
        {"region": "low", "group": "plan", "item": "skewed", "applies_to": "not W1", "value": -2},
        {"region": "low", "group": "cap", "item": "plan_cap", "value": -1.5},
    ]
    own = {"screening_form": {"level1": [row], "level2": findings}}
    assert screening("C1", own, plan_irregularity=True)["score"] == 2.0
    assert codes(screening("C2", own), "reasons") == {"no_score"}
    assert screening("C1", own, level2=["skewed"])["level2_score"] is None
    assert screening("C1", own, seismicity_region="low", level2=["skewed"])["score"] == 1.8


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"basic_score": 2.25}, "tenths"),
        ({"pre_code": 0.3}, "less than or equal to 0"),
        ({"minimum_score": 3}, "above the basic"),
        ({"building_type": "X"}, "not one of"),
    ],
)
def test_a_callers_form_is_checked(change, words):
    row = {"region": "high", "building_type": "C1", "basic_score": 2.3} | change
    with pytest.raises(InputError, match=words):
        screening("C1", {"screening_form": {"level1": [row]}})


@pytest.mark.parametrize(
    ("kind", "fields", "options", "field", "words"),
    [
        ("S1", {"pre_code": True, "post_benchmark": True}, {}, "post_benchmark", "cannot be both"),
        ("S1", {"year_built": 2002}, {"code_year": 2005}, "year_built", "benchmark_year"),
        ("S1", {"level2": ["gable_walls"]}, {}, "level2", "S1 building cannot have gable_walls"),
        ("S1", {"level2": ["torsoin"]}, {}, "level2", "did you mean `torsion`"),
    ],
)
def test_contradictions_are_refused(kind, fields, options, field, words):
    with pytest.raises(InputError, match=words) as refusal:
        screening(kind, options, **fields)
    assert refusal.value.field == f"building.{field}"


@pytest.mark.parametrize(
    ("kind", "fields", "score"),
    [
        ("S1", {}, 2.2),
        ("S1", {"stories": 7, "site_class": "B"}, 3.0),
        ("S1", {"stories": 8, "site_class": "C", "vertical_irregularity": "moderate"}, 2.0),
        ("W1A", {}, 3.0),
        ("MH", {}, None),
        (
            "URM",
            {"site_class": "E", "vertical_irregularity": "severe", "plan_irregularity": True},
            -0.5,
        ),
        ("S1", {"seismicity_region": "very_high"}, 2.2),
        ("S1", {"seismicity_region": None, "ss": 0.75, "s1": 0}, 2.2),
        ("S1", {"seismicity_region": None, "ss": 0.74, "s1": 0.29}, 2.6),
        ("S1", {"seismicity_region": None, "ss": 0.25, "s1": 0.1}, 3.2),
        ("S1", {"seismicity_region": None, "ss": 0.25, "s1": 0.101}, 2.6),
        ("S1", {"seismicity_region": None, "ss": 0.251, "s1": 0}, 2.6),
        ("S1", {"seismicity_region": None, "ss": 0, "s1": 0.3}, 2.2),
    ],
)
def test_the_2002_edition(kind, fields, score):
    block = screening(kind, {"screening_edition": "2002"}, **fields)
    assert (block["score"], block["minimum_score"]) == (score, None)


@pytest.mark.parametrize(
    "place",
    [(47.6, -122.33), (34.05, -118.25), (35.15, -90.05), (40.7, -74), (39.7, -105), (28.5, -81.4)],
)
def test_a_score_of_one_on_rock_at_one_second_is_one_percent_in_50_years(place):
    building = {
        "lat": place[0],
        "lon": place[1],
        "site_class": "BC",
        "period": 1,
        "seismicity_region": "very_high",
    }
    building |= {"building_type": "URM", "year_built": 1920}
    block = assess(building, score_anchor="site", hazard_set="conus-2008")["screening"]
    assert block["score"] == 1
    assert block["probability"] == pytest.approx(0.01, rel=1e-4)


def test_the_2002_score_is_anchored_at_two_thirds_of_mce():
    rock = {"curves": [CURVE | {"vs30": 760}]}
    building = PLAIN | {"building_type": "S1", "site_class": "BC", "period": 1}
    result = assess(building, rock, screening_edition="2002")
    median = 2 / 3 * result["site"]["sm1"] * 2.718281828 ** (0.8 * 2.950804)  # Φ⁻¹(10^-2.8)
    same = {
        "imt": "SA(1.0)",
        "direction": "maximum",
        "states": [{"name": "collapse", "median": median, "beta": 0.8}],
    }
    wanted = assess(building, rock, same)["collapse"]["annual_rate"]
    assert result["screening"]["annual_collapse_rate"] == pytest.approx(wanted, rel=1e-3)


def test_a_score_of_zero_has_no_rate_and_ranks_first():
    worst = SHOP | {"id": "worst", "vertical_irregularity": "severe", "lat": 45.5}
    result = assess(worst, screening_edition="2002")
    assert (result["screening"]["score"], result["screening"]["annual_collapse_rate"]) == (0, None)
    assert "score_not_positive" in codes(result)
    body = {"buildings": [SHOP, worst], "options": {"screening_edition": "2002"}}
    assert portfolio(json.dumps(body))[1]["worst_buildings"][0]["id"] == "worst"


def test_screening_anywhere_in_the_world():
    istanbul = PLAIN | {"lat": 41, "lon": 29, "building_type": "C3", "period": 1.2}
    alone, with_hazard = (
        assess(istanbul),
        assess(istanbul, {"curves": [CURVE]}, score_anchor="site"),
    )
    assert (alone["screening"]["score"], alone["collapse"], alone["screening"]["risk_score"]) == (
        1.2,
        None,
        None,
    )
    assert "outside_hazard_set" in codes(alone)
    assert with_hazard["screening"]["risk_score"] == pytest.approx(2.2, abs=0.15)
