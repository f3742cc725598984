"""The engineer's tools."""

from math import exp, log, log10

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

from quakerisk.errors import InputError
from quakerisk.inputs import built_in
from quakerisk.schemas import tools
from quakerisk.schemas.base import parse
from quakerisk.schemas.integrals import IntegralRequest, SensitivityRequest, TargetRequest
from quakerisk.tools import analyses, integrals, opinions, sensitivity
from tests.support.local import CURVE, FRAME, codes
from tests.support.quadrature import lognormal, reference_rate


def call(function, model):
    return lambda **body: function(parse(model, body)).model_dump()


integral = call(integrals.risk_integral, IntegralRequest)
target = call(integrals.risk_targeted, TargetRequest)
tornado = call(lambda r: sensitivity.sensitivities(r, built_in.hazard_set()), SensitivityRequest)
fit = call(analyses.fit_fragility, tools.FitRequest)
p695 = call(analyses.evaluate_p695, tools.P695Request)
ida = call(analyses.ida_losses, tools.IdaRequest)
ems98 = call(opinions.ems98_ranges, tools.Ems98Request)
prior = call(opinions.expert_prior, tools.PriorRequest)
update = call(opinions.bayesian_update, tools.UpdateRequest)


def stripes(levels, collapses, trials=10):
    return [
        {"level": x, "trials": trials, "collapses": int(n)}
        for x, n in zip(levels, collapses, strict=True)
    ]


def test_the_four_methods():
    levels = np.geomspace(0.01, 8, 400)
    smooth = {
        "imt": "SA(1.0)",
        "levels": list(levels),
        "rates": list(1e-4 * levels**-2 * np.exp(-0.2 * np.log(levels) ** 2)),
    }
    for method, gap in (("hazard_slope", 1e-6), ("fitted_hazard", 1e-4), ("porter_2006", 1e-3)):
        answer = integral(hazard=smooth, fragility=FRAME, method=method)
        assert 0 < abs(answer["gap_from_default"]) < gap, method


def test_porter_2006_on_one_segment():
    f = lognormal(0.75, 0.5)
    line = quad(
        lambda x: (f(0.5) + (f(1) - f(0.5)) * (x - 0.5) * 2) * 0.02 * log(10) * 10 ** (1 - 2 * x),
        0.5,
        1,
    )[0]
    hazard = {"imt": "SA(1.0)", "levels": [0.5, 1], "rates": [0.01, 0.001]}
    assert integral(hazard=hazard, fragility=FRAME, method="porter_2006")[
        "annual_rate"
    ] == pytest.approx(line + f(1) * 0.001)


def test_a_fitted_hazard_that_rises_is_warned_of():
    stairs = CURVE | {"rates": [0.1, 0.1, 0.1, 1e-5, 1e-5, 1e-5, 1e-5]}
    assert "fit_not_decreasing" in codes(
        integral(hazard=stairs, fragility=FRAME, method="fitted_hazard", degree=6)
    )


def test_deaggregation_shares_come_from_the_shaking():
    answer = integral(hazard=CURVE, fragility=FRAME, deaggregate=True)
    f, total, bands = lognormal(0.75, 0.5), answer["annual_rate"], answer["deaggregation"]["bands"]
    assert sum(band["share"] for band in bands) == pytest.approx(1, abs=1e-12)
    assert bands[3]["share"] == pytest.approx(
        (reference_rate([0.3, 1], [7e-4, 6e-5], f) - f(1) * 6e-5) / total, rel=1e-6
    )
    level = exp(np.interp(log(2475), -np.log(CURVE["rates"]), np.log(CURVE["levels"])))
    rare = reference_rate([level, 1, 3, 8], [1 / 2475, 6e-5, 1e-6, 1e-9], f)
    assert answer["deaggregation"]["share_rarer_than_2475_years"] == pytest.approx(
        rare / total, rel=1e-6
    )


def test_a_risk_targeted_motion_meets_its_target():
    answer = target(hazard=CURVE)
    assert integral(hazard=CURVE, fragility=answer["fragility"])["probability"] == pytest.approx(
        0.01, rel=1e-8
    )
    assert lognormal(answer["fragility"]["states"][0]["median"], 0.6)(
        answer["risk_targeted"]
    ) == pytest.approx(0.1)
    quiet = target(hazard=CURVE | {"rates": [r * 1e-4 for r in CURVE["rates"]]})
    assert (quiet["risk_targeted"], quiet["risk_coefficient"]) == (None, None)
    assert "risk_targeted_off_curve" in codes(quiet)


def test_the_tornado_against_a_direct_calculation():
    def pmfr(median=1.3, beta=0.8, risk_coefficient=0.9, slope=-8, intercept=-4):
        f, end = lognormal(median, beta), (log(1e-9) - intercept) / slope
        rate = (
            quad(lambda x: f(x) * -slope * exp(slope * x + intercept), 0.001, end, epsabs=0)[0]
            + f(end) * 1e-9
        )
        return -log10(50 * rate) + log10(f(risk_coefficient * (log(1 / 2500) - intercept) / slope))

    answer = tornado(
        inputs={
            "slope": {"low": -12, "base": -8, "high": -5},
            "intercept": {"low": -5, "base": -4, "high": -3},
        }
    )
    assert answer["base_output"] == pytest.approx(pmfr(), abs=1e-5)
    assert len(answer["swings"]) == 5
    for swing in answer["swings"]:
        low, high = (pmfr(**{swing["input"]: swing[end]}) for end in ("low", "high"))
        assert swing["swing"] == pytest.approx(abs(high - low), abs=1e-5)
    assert answer["swings"] == sorted(answer["swings"], key=lambda swing: -swing["swing"])


def test_the_tornados_line_comes_from_the_sites():
    def site(slope, intercept):
        rates = [exp(slope * x + intercept) for x in (0.1, 0.5)]
        return {"hazard": {"curves": [{"imt": "SA(1.0)", "levels": [0.1, 0.5], "rates": rates}]}}

    swings = {
        s["input"]: s
        for s in tornado(sites=[site(-6, -3), site(-10, -5)], output="annual_rate")["swings"]
    }
    assert [swings["slope"][end] for end in ("low", "base", "high")] == pytest.approx([-10, -8, -6])
    assert swings["risk_coefficient"]["swing"] == 0


def test_each_fit_recovers_known_parameters():
    random, levels = np.random.default_rng(3), np.linspace(0.2, 3, 12)

    def fitted(**body):
        return fit(imt="SA(1.0)", **body)["fragility"]["states"][0]

    state = fitted(capacities=list(random.lognormal(log(1.2), 0.45, 20_000)))
    assert (state["median"], state["beta"]) == pytest.approx((1.2, 0.45), rel=0.015)
    state = fitted(
        stripes=stripes(
            levels, random.binomial(20_000, stats.lognorm.cdf(levels, 0.45, scale=1.2)), 20_000
        )
    )
    assert (state["median"], state["beta"]) == pytest.approx((1.2, 0.45), rel=0.015)
    state = fitted(
        form="s_curve",
        stripes=stripes(levels, random.binomial(20_000, 1 / (1 + (1.2 / levels) ** 3)), 20_000),
    )
    assert (state["median"], state["n"]) == pytest.approx((1.2, 3), rel=0.015)
    points = [
        {"level": x, "probability": 6.17 * 10 ** (-4.58 / (x - 5.03)) * random.normal(1, 1e-4)}
        for x in np.arange(6, 10, 0.25)
    ]
    answer = fit(form="power_law", imt="MMI", points=points)
    assert [answer["fragility"]["states"][0][name] for name in "abc"] == pytest.approx(
        [6.17, 4.58, 5.03], rel=0.015
    )
    assert answer["r_squared"] > 0.9999
    belief = prior(estimates=list(random.beta(1.5, 9, 20_000)))
    assert (belief["alpha"], belief["beta"]) == pytest.approx((1.5, 9), rel=0.03)


def test_p695_needs_each_group_and_each_archetype_to_pass():
    def evaluate(*margins):
        archetypes = [
            {"id": i, "period": 1.5, "ductility": 8, "cmr": m / 1.6089}
            for i, m in enumerate(margins)
        ]
        return p695(
            ratings={"design_requirements": "A", "test_data": "B", "modeling": "B"},
            archetypes=archetypes,
        )

    answer = evaluate(1.6, 2.3)
    assert (answer["passes"], answer["archetypes"][0]["beta_total"]) == (True, 0.5)
    assert answer["groups"][0]["mean_acmr"] == pytest.approx(1.95, abs=0.001)
    assert not evaluate(1.6, 2.1)["passes"]
    assert not evaluate(1.5, 3)["passes"]


def test_loss_from_ida():
    indexes = {
        0.2: [0, 0.1, 0.2, 0.3],
        0.6: [0.3, 0.5, 0.8, 1.2],
        1.2: [0.7, 0.9, 1.4, 2],
        2: [1, 3],
    }
    answer = ida(
        imt="SA(1.0)",
        levels=[{"level": x, "damage_indexes": d} for x, d in indexes.items()],
        hazard=CURVE,
    )
    logs, point = np.log([0.3, 0.5, 0.8]), answer["points"][1]
    below = stats.norm.cdf(np.log([0.2, 0.55, 1]), logs.mean(), logs.std(ddof=1))
    repair = np.diff(below, prepend=0) / below[-1] @ [0.025, 0.2, 0.75]
    collapse = 1 / (1 + answer["k"] * 0.6 ** -answer["n"])
    assert (point["repair_loss"], point["collapse_loss"]) == pytest.approx(
        ((1 - collapse) * repair, collapse)
    )
    repairs = [p["repair_loss"] / (1 - p["collapse_probability"]) for p in answer["points"]]

    def mean(x):
        chance = 1 / (1 + answer["k"] * x ** -answer["n"])
        return chance + (1 - chance) * np.interp(x, list(indexes), repairs, left=0)

    assert answer["annual_ratio"] == pytest.approx(
        reference_rate(CURVE["levels"], CURVE["rates"], mean, indexes), rel=1e-6
    )


def test_damage_indexes_from_modal_periods():
    modes = [
        {"participation": 0.8, "initial_period": 1, "final_period": 2},
        {"participation": 0.2, "initial_period": 0.3, "final_period": 0.6},
    ]
    margin = {"median": 1, "mce": 0.4, "probability_at_mce": 0.05}
    index = (0.6**2 + 0.15**2) ** 0.5
    for bound, shares in ((index + 1e-6, [1, 0]), (index - 1e-6, [0, 1])):
        answer = ida(
            imt="PGA",
            margin=margin,
            levels=[{"level": 0.5, "modes": [modes]}],
            bounds=[bound, 1],
            loss_ratios=[0.1, 0.5],
        )
        assert answer["points"][0]["state_probabilities"] == shares


def test_a_range_becomes_a_prior_through_its_ends():
    ranges = ems98(structure="rubble_stone")["ranges"]
    assert ranges[0]["prior"] is None
    for each in ranges[1:]:
        ends = stats.beta.ppf([0.05, 0.95], each["prior"]["alpha"], each["prior"]["beta"])
        assert ends == pytest.approx([each["low"] or each["high"] / 100, each["high"]], rel=1e-6)


def test_the_binomial_update():
    posterior = update(prior={"alpha": 1, "beta": 3}, counts={"collapsed": 5, "surveyed": 100})[
        "posterior"
    ]
    assert (posterior["alpha"], posterior["beta"]) == (6, 98)


@pytest.mark.parametrize(
    ("tool", "body", "words"),
    [
        (fit, {"imt": "PGA", "stripes": stripes([1, 2], [0, 0])}, "nothing collapsed"),
        (
            fit,
            {"imt": "PGA", "stripes": stripes([1, 2], [10, 10]), "form": "s_curve"},
            "all collapsed",
        ),
        (fit, {"imt": "PGA", "stripes": stripes([1, 2, 3], [0, 5, 10])}, "do not overlap"),
        (fit, {"imt": "PGA", "stripes": stripes([1, 2], [7, 3])}, "do not become likelier"),
        (fit, {"imt": "PGA", "capacities": [1, 1]}, "two different"),
        (
            fit,
            {"imt": "MMI", "form": "power_law", "stripes": stripes([7, 8], [1, 5])},
            "three levels",
        ),
        (
            ida,
            {"imt": "PGA", "levels": [{"level": 1, "damage_indexes": [0.1, 0.2]}]},
            "nothing collapsed",
        ),
        (
            ida,
            {"imt": "PGA", "margin": {"median": 1, "mce": 1, "probability_at_mce": 0.1}},
            "CMR of 1",
        ),
        (prior, {"estimates": [0.2]}, "two fractions"),
        (prior, {"estimates": [0.2, 0.2, 0.2]}, "all equal"),
        (prior, {"estimates": [20, 30]}, "write 25% as 0.25"),
        (prior, {"range": {"low": 0, "high": 0}}, "0 to 0"),
        (ems98, {"structure": "adobe", "intensities": [10]}, "less than or equal to 9"),
        (integral, {"hazard": CURVE, "fragility": FRAME | {"imt": "PGA"}}, "no PGA"),
    ],
)
def test_degenerate_input_is_refused_with_the_reason(tool, body, words):
    with pytest.raises(InputError, match=words):
        tool(**body)
