"""Risk studies and maps."""

import pytest

from tests.support.local import CURVE, FRAME, assess, study


def test_a_study_is_its_buildings_and_their_means():
    sites = [
        {"id": "a", "lat": 34, "lon": -118},
        {"lat": 61, "lon": -150},
        {"hazard": {"curves": [CURVE]}},
    ]
    rows, summary = study(
        4, sites=sites, fragilities=["p695/1011", "p695/5013", FRAME], options={"years": [150, 50]}
    )
    assert rows["status"].to_list() == ["assessed"] * 3 + ["rejected"] * 3 + ["assessed"] * 3
    assert "outside the hazard set" in rows["error"][3]
    alone = assess({"lat": 34, "lon": -118, "fragility": "p695/5013"}, years=150)["collapse"]
    assert (rows["annual_rate"][1], rows["pmfr_150"][1]) == (alone["annual_rate"], alone["pmfr"])
    assert summary["overall"]["means"]["pmfr_50"] == pytest.approx(rows["pmfr_50"].mean())
    assert [site["cells"] for site in summary["by_site"]] == [3, 0, 3]
    assert summary["by_fragility"][2]["means"]["score"] == pytest.approx(
        rows["score"].gather([2, 8]).mean()
    )


def test_a_map_with_and_without_soil():
    area = {"south": 24.4, "west": -81, "north": 25, "east": -80.7, "step": 0.1}
    (rock, summary), (soft, _) = (
        study(area=area | {"site_class": s}, fragilities=["hazus/URML-pre"]) for s in ("BC", "E")
    )
    assert (summary["rows"], summary["outside_hazard_set"]) == (28, 8)
    assert (soft["annual_rate"] > rock["annual_rate"]).all()
