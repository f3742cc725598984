"""Published results, at the tolerances in docs/validation.md."""

from statistics import geometric_mean

import numpy as np
import pytest

from tests.support import local, published
from tests.support.files import expected, needs_samples


def test_worked_examples():
    pairs = published.worked_examples()
    assert len(pairs) == 152
    for key, (ours, theirs) in pairs.items():
        if isinstance(theirs, str):
            assert ours == theirs, key
        elif key[2] in ("score", "risk_score", "pmfr"):
            assert ours == pytest.approx(theirs, abs=0.005), key
        else:
            assert ours == pytest.approx(theirs, rel=0.005), key


def test_spectrum_examples():
    pairs = published.spectrum_examples()
    assert len(pairs) == 14 * 18
    for key, (ours, theirs) in pairs.items():
        tolerance = 0.02 if key[1] == "retrofit" else 0.01
        assert ours == (theirs if isinstance(theirs, str) else pytest.approx(theirs, tolerance)), (
            key
        )


def test_the_national_risk_index():
    ratios = published.over_the_risk_index()
    assert len(ratios) == 12
    assert (min(ratios, key=ratios.get), max(ratios, key=ratios.get)) == ("Multnomah", "Marin")
    figures = geometric_mean(ratios.values()), ratios["Multnomah"], ratios["Marin"]
    assert figures == pytest.approx((1.02, 0.48, 1.98), rel=0.02)


@needs_samples
def test_usgs_risk_targeted_motions():
    errors = published.usgs_motions()
    assert len(errors) == 68
    assert errors.max() < 0.007


def test_thesis_scores():
    errors = published.thesis_scores()
    assert len(errors) == 30 * 26
    for (site, archetype), error in errors.items():
        assert error <= (0.11 if archetype == "6020" else 0.06), (site, archetype)


def test_short_archetypes_need_the_sms_cap():
    printed = {(r["site"], r["archetype"]): float(r["score"]) for r in expected("thesis_results")}
    capped = 0
    for name, site in published.thesis_sites().items():
        if (name, "9201") in printed and name not in (
            "high-07",
            "high-08",
            "high-09",
            "high-22",
            "high-23",
        ):
            building = site | {"fragility": "p695/9201"}
            ours, without = (
                local.assess(building | ss)["collapse"]["score"] for ss in ({}, {"ss": 10})
            )
            if ours - without > 0.1:
                capped += 1
                assert abs(ours - printed[name, "9201"]) < abs(without - printed[name, "9201"]), (
                    name
                )
    assert capped >= 3


def test_thesis_risk_scores():
    errors = published.thesis_risk_scores()
    values = list(errors.values())
    assert len(values) >= 300
    assert np.median(values) < 0.02
    assert np.quantile(values, 0.9) <= 0.05
    assert round(max(error for (site, _), error in errors.items() if site == "high-05"), 2) <= 0.22


@pytest.mark.parametrize(
    ("check", "cases", "tolerance"),
    [
        (published.portland_mean_damage, 210, 0.05),
        (published.atc13_casualties, 101, 0.005 + 1e-9),  # the table has two decimals
        (published.present_values, 242, 0.01),
        (published.spectral_shape_factors, 176, 0.01),
        (published.acceptable_margins, 74, 0.035),
        (published.ems98_ranges, 72, 0.55),
        (published.pager_priors, 28, 1e-4),
    ],
)
def test_tables(check, cases, tolerance):
    errors = check()
    assert len(errors) == cases
    assert errors.max() <= tolerance


def test_retrofit_costs_but_for_the_errata_of_groups_7_and_8():
    gaps = published.retrofit_costs()
    assert len(gaps) == 96
    for (use, group, size), gap in gaps.items():
        assert gap == pytest.approx(published.cost_erratum(group, size), abs=0.01), (
            use,
            group,
            size,
        )


def test_experts_and_kobe():
    prior, update = published.experts_and_kobe()
    assert (prior.alpha, prior.beta) == pytest.approx((0.61, 2.02), abs=0.005)
    assert prior.median == pytest.approx(0.162, abs=0.0005)
    assert (update.posterior.alpha, update.posterior.beta) == pytest.approx(
        (1.86, 17.17), abs=0.005
    )
    assert update.posterior.median == pytest.approx(0.084, abs=0.0005)
    assert update.warnings[0].message.startswith("2 of exactly 0 or 1")


def test_xian_margins():
    curves = published.xian_curves()
    assert [c.cmr for c in curves] == pytest.approx([row[3] for row in published.XIAN], abs=0.03)
    assert [c.points[0].collapse_probability for c in curves[:2]] == pytest.approx(
        [0.26] * 2, abs=0.01
    )
