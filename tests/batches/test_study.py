"""Risk studies and maps."""

import numpy as np
import polars as pl
import polars.selectors as cs
import pytest
from polars.testing import assert_frame_equal

from quakerisk.batches import study as studies
from quakerisk.schemas.studies import StudyRequest
from tests.support.local import CURVE, FRAME, assess, library, study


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
        study(
            area=area | {"site_class": s},
            fragilities=["hazus/URML-pre"],
            options={"hazard_set": "conus-2008"},
        )
        for s in ("BC", "E")
    )
    assert (summary["rows"], summary["outside_hazard_set"]) == (28, 8)
    assert (soft["annual_rate"] > rock["annual_rate"]).all()


def own_site(number, stretch=1.0):
    """Sites differ in their rates, measures and ground, and some have a curve that ends early."""
    rates = np.array(CURVE["rates"]) * (1 + number / 50)
    rates[-1] *= number % 5 > 0
    curve = CURVE | {"levels": list(np.array(CURVE["levels"]) * stretch), "rates": list(rates)}
    curve["vs30"] = 760 if number % 2 else None
    measures = ("SA(1.0)", "SA(0.2)", "PGA")[: 1 if number % 7 == 0 else 3]
    return {
        "site_class": "CDE"[number % 3],
        "hazard": {"curves": [curve | {"imt": m} for m in measures]},
    }


@pytest.mark.parametrize(("stretch", "tolerance"), [(0, 0), (0.01, 1e-6)])
def test_sites_with_their_own_curves_are_batched_with_the_same_figures(
    monkeypatch, stretch, tolerance
):
    sites = [own_site(n, 1 + n * stretch) if n % 4 else {"lat": 34, "lon": -118} for n in range(80)]
    fragilities, calls = [FRAME, "hazus/URML-pre", "hazus-spectrum/W1-low", "p695/1011"], []
    real = studies.assess
    monkeypatch.setattr(studies, "assess", lambda *given: calls.append(1) or real(*given))
    rows, summary = study(sites=sites, fragilities=fragilities)
    assert len(calls) <= (30 if stretch else 9)
    assert rows["row"].to_list() == list(range(1, 321))
    listed = [each["row"] for each in summary["rejected_rows"]]
    assert listed == rows.filter(status="rejected")["row"].to_list() != []
    for number in (0, 1, 7, 10, 35, 70, 77, 78, 79):
        alone = study(sites=[sites[number]], fragilities=fragilities)[0].drop("row", "site")
        together = rows.filter(site=number + 1).drop("row", "site")
        as_text = cs.enum().cast(pl.String)
        alone, together = alone.with_columns(as_text), together.with_columns(as_text)
        assert_frame_equal(together, alone, rel_tol=tolerance, abs_tol=tolerance / 1e6)


def test_a_study_of_own_curves_alone_asks_the_set_for_no_place():
    request = StudyRequest(sites=[own_site(1)], fragilities=[FRAME])
    ((lat, lon),) = studies.Study.of(request, library).places()
    assert len(lat) == len(lon) == 0
