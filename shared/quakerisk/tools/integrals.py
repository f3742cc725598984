"""One curve and one fragility: the risk integral by each method, and risk-targeted motions."""

from math import exp, isfinite, log, log1p

import numpy as np
from scipy.special import ndtri

from quakerisk.assess.answers import figure
from quakerisk.assess.damage.consequences import CROSSING, NO_COLLAPSE_STATE, ZERO_RATE
from quakerisk.assess.one_site import ABOUT_BUILDINGS, ROW, curve_for, describe_site, without
from quakerisk.assess.site.ranges import warn_of_range
from quakerisk.engine import scores, textbook
from quakerisk.engine.arrays import Floats
from quakerisk.engine.curves import Curves
from quakerisk.engine.fragility import Lognormal, States
from quakerisk.engine.integral import expected_rates
from quakerisk.engine.risk_target import risk_targeted_motion
from quakerisk.errors import InputError
from quakerisk.inputs.hazard import InlineHazard
from quakerisk.inputs.library import Function
from quakerisk.inputs.notes import Notes
from quakerisk.schemas import integrals as schemas
from quakerisk.schemas.building import Building
from quakerisk.schemas.curves import Hazard
from quakerisk.schemas.fragility import Fragility, State
from quakerisk.schemas.options import Options

ABOUT_THE_SITE = ABOUT_BUILDINGS | {"no_ss", "no_s1", "deterministic_cap_not_applied", "own_ground"}


def judge_range(curve: Curves, states: States, rates: Floats, notes: Notes) -> None:
    warn_of_range(ROW, curve, states(curve.ln_ends), rates[None], notes)


def risk_integral(request: schemas.IntegralRequest) -> schemas.IntegralAnswer:
    function = Function.inline(request.fragility)
    if not function.state_names:
        raise InputError("this needs damage states, not mean damage", field="fragility.states")
    given = request.model_dump(include={"period", "ss", "s1"})
    described = describe_site(
        Building(site_class=request.site_class or "BC", **given),
        InlineHazard(Hazard.model_construct(curves=[request.hazard])),
        Options(direction_ratios=request.direction_ratios, period_scaling=request.period_scaling),
        "hazard",
    )
    notes, states = described.notes, function.states
    curve, mce = curve_for(described, function, "hazard.imt")
    unit = mce if function.is_margin else 1.0
    curve = curve.shifted(-log(unit))
    if request.site_class and not request.hazard.on_rock:
        notes.warn(ROW, "site_class_not_used")
    if function.maximum:
        notes.assume(ROW, "direction_converted")
    if function.spectrum:
        notes.assume(ROW, "spectrum_from_pga")
    if function.crosses:
        notes.warn(ROW, *CROSSING)
    if function.collapse_fraction is None:
        notes.warn(ROW, *NO_COLLAPSE_STATE)

    default = textbook.by_parts(curve, states)
    judge_range(curve, states, default, notes)
    rates = _by_method(request, curve, states, notes) if default[0] > 0 else default
    fraction = np.nan if function.collapse_fraction is None else function.collapse_fraction
    collapse, within = rates[-1:] * fraction, scores.probability_within(rates, request.years)
    if collapse[0] == 0:
        notes.warn(ROW, *ZERO_RATE)
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        gap = np.nan if request.method == "default" else rates[-1] / default[-1] - 1
    return schemas.IntegralAnswer(
        method=request.method,
        imt=function.imt,
        annual_rate=figure(collapse[0]),
        probability=figure(scores.probability_within(collapse, request.years)[0]),
        risk_score=figure(scores.risk_score(collapse, request.years)[0]),
        gap_from_default=figure(gap),
        states=[
            schemas.StateRate(state=name, annual_rate=figure(rate), probability=figure(chance))
            for name, rate, chance in zip(function.state_names, rates, within, strict=True)
        ],
        deaggregation=_deaggregation(curve, states, unit, notes) if request.deaggregate else None,
        assumptions=without(notes.assume.of_row(0), ABOUT_THE_SITE),
        warnings=without(notes.warn.of_row(0), ABOUT_THE_SITE),
    )


def _by_method(
    request: schemas.IntegralRequest, curve: Curves, states: States, notes: Notes
) -> Floats:
    if request.method == "fitted_hazard":
        rates, rises = textbook.fitted_hazard(curve, states, request.degree)
        if rises:
            notes.warn(ROW, "fit_not_decreasing")
        return rates
    if request.method == "hazard_slope":
        return np.asarray(expected_rates(curve, states)[0])
    return (textbook.by_parts if request.method == "default" else textbook.porter_2006)(
        curve, states
    )


def _deaggregation(
    curve: Curves, states: States, unit: float, notes: Notes
) -> schemas.Deaggregation | None:
    levels, rates = textbook.deaggregate(curve, states)
    if not (total := rates.sum()) > 1e-290:
        notes.warn(ROW, "nothing_to_deaggregate")
        return None
    edges, shares = [*(levels * unit).tolist(), None], rates / total
    return schemas.Deaggregation(
        bands=[
            schemas.Band(low=low, high=high, share=share, cumulative_share=min(running, 1))
            for low, high, share, running in zip(
                edges, edges[1:], shares, shares.cumsum(), strict=False
            )
        ],
        share_rarer_than_2475_years=min(
            textbook.rate_from_rarer(curve, states, 1 / 2475) / total, 1
        ),
    )


def risk_targeted(request: schemas.TargetRequest) -> schemas.TargetAnswer:
    curve, notes, anchor = request.hazard.cleaned.curves(), Notes(1), request.collapse_probability
    for code, message in request.hazard.cleaned.warnings.items():
        notes.warn(ROW, code, message)
    target, uniform = (
        -log1p(-chance) / request.years
        for chance in (request.target_probability, request.uniform_probability)
    )
    motion = float(risk_targeted_motion(curve, request.beta, target, anchor)[0])
    level = float(curve.level_at(uniform)[0])
    for value, name in ((motion, "risk_targeted"), (level, "uniform_hazard")):
        if not isfinite(value):
            notes.warn(ROW, f"{name}_off_curve")
    fragility, median = None, motion * exp(-request.beta * float(ndtri(anchor)))
    if 1e-6 <= median <= 1e6:
        judge_range(curve, States((Lognormal(median, request.beta),)), np.array([target]), notes)
        state = State(name="collapse", median=median, beta=request.beta)
        fragility = Fragility(id="risk-targeted", imt=request.hazard.imt, states=[state])
    return schemas.TargetAnswer(
        imt=request.hazard.imt,
        risk_targeted=figure(motion),
        uniform_hazard=figure(level),
        risk_coefficient=figure(motion / level),
        fragility=fragility,
        assumptions=[],
        warnings=notes.warn.of_row(0),
    )
