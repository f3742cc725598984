"""Fragilities from structural analyses: fits, FEMA P-695 evaluations, and loss from IDA."""

from dataclasses import asdict
from math import log

import numpy as np
from scipy.special import ndtr

from quakerisk.assess.answers import figure
from quakerisk.assess.one_site import ROW
from quakerisk.engine import fitting, ida, p695
from quakerisk.engine.arrays import Floats
from quakerisk.engine.fragility import Form, SCurve, States, Table
from quakerisk.engine.integral import expected_rates
from quakerisk.errors import InputError
from quakerisk.inputs.notes import Notes
from quakerisk.schemas import tools
from quakerisk.schemas.base import parse
from quakerisk.schemas.fragility import PARAMETERS, Fragility
from quakerisk.tools.integrals import judge_range


def _collapse_fragility(form: str, figures: dict[str, float], field: str, **more: str) -> Fragility:
    state = {"name": "collapse", "form": form, **{n: figures[n] for n in PARAMETERS[form]}}
    try:
        return parse(Fragility, {**more, "states": [state]})
    except InputError as error:
        message = f"the data give no usable curve ({error.field}: {error.message})"
        raise InputError(message, field=field) from None


def fit_fragility(request: tools.FitRequest) -> tools.FitAnswer:
    notes, method, field = Notes(1), "binomial maximum likelihood", "stripes"
    stripes = [(s.level, s.trials, s.collapses) for s in request.stripes or ()]
    levels, trials, collapses = np.array(stripes, np.float64).reshape(-1, 3).T
    fractions = collapses / trials
    fitted: Form
    if request.capacities is not None:
        method, field, levels = "moments of logs", "capacities", np.sort(request.capacities)
        fractions = (np.arange(len(levels)) + 0.5) / max(len(levels), 1)
        fitted = fitting.lognormal_from_capacities(levels)
    elif request.form == "power_law":
        if request.points is not None:
            points = [(point.level, point.probability) for point in request.points]
            field, (levels, fractions) = "points", np.array(points, np.float64).reshape(-1, 2).T
        method, fitted = "least squares", fitting.power_law_from_points(levels, fractions, field)
    elif request.form == "s_curve":
        fitted = fitting.s_curve_from_stripes(levels, trials, collapses)
    else:
        fitted = fitting.lognormal_from_stripes(levels, trials, collapses)
    more = {"id": request.id, "imt": request.imt, "direction": request.direction}
    fragility = _collapse_fragility(request.form, asdict(fitted), field, **more)
    r_squared = fitting.r_squared(fitted, levels, fractions)
    if r_squared < 0.8:
        notes.warn(ROW, "poor_fit", r_squared=r_squared)
    if fractions.max() < 0.5:
        notes.warn(ROW, "extrapolated")
    return tools.FitAnswer(
        fragility=fragility,
        method=method,
        r_squared=figure(r_squared),
        assumptions=[],
        warnings=notes.warn.of_row(0),
    )


def evaluate_p695(request: tools.P695Request) -> tools.P695Answer:
    given = request.archetypes
    period, ductility, cmr = np.array([(a.period, a.ductility, a.cmr) for a in given]).T
    beta = p695.total_beta(ductility, [rating for _, rating in request.ratings])
    factor = p695.spectral_shape_factor(period, ductility, request.seismic_design_category)
    acmr, least = factor * cmr, p695.acceptable_acmr(beta, 0.2)
    archetypes = [
        tools.ArchetypeResult(
            id=archetype.id,
            group=archetype.group,
            beta_record_to_record=p695.record_to_record_beta(ductility)[i],
            beta_total=beta[i],
            spectral_shape_factor=factor[i],
            acmr=acmr[i],
            acceptable_acmr_20=least[i],
            collapse_probability_at_mce=ndtr(-log(acmr[i]) / beta[i]),
            passes=bool(acmr[i] >= least[i]),
            fragility=_collapse_fragility(
                "margin",
                {"acmr": acmr[i], "beta": beta[i]},
                f"archetypes.{i}",
                id=archetype.id,
                imt=f"SA({archetype.period})",
            ),
        )
        for i, archetype in enumerate(given)
    ]
    groups = []
    for name in dict.fromkeys(archetype.group for archetype in given):
        members = np.array([archetype.group == name for archetype in given])
        mean, spread = acmr[members].mean(), beta[members].mean(keepdims=True)
        needed = p695.acceptable_acmr(spread, 0.1)[0]
        groups.append(
            tools.GroupResult(
                group=name,
                mean_acmr=mean,
                beta_total=spread[0],
                acceptable_acmr_10=needed,
                passes=bool(mean >= needed),
            )
        )
    passes = all(each.passes for each in groups) and all(each.passes for each in archetypes)
    return tools.P695Answer(passes=passes, groups=groups, archetypes=archetypes)


def _indexes(level: tools.IdaLevel) -> Floats:
    if level.modes is None:
        return np.array(level.damage_indexes)
    records = (
        [(m.participation, m.initial_period, m.final_period) for m in r] for r in level.modes
    )
    modes = [np.array(record).T for record in records]
    if any((final < initial * (1 - 1e-3)).any() for _, initial, final in modes):
        message = f"at {level.level:g} g a final period is shorter than its initial one"
        raise InputError(
            f"{message}; damage lengthens it, so the two may be swapped", field="levels"
        )
    return np.array([ida.damage_index(*record) for record in modes])


def ida_losses(request: tools.IdaRequest) -> tools.IdaAnswer:
    notes, bounds, ratios = Notes(1), np.array(request.bounds), np.array(request.loss_ratios)
    given = sorted(request.levels, key=lambda each: each.level)
    levels, records = np.array([each.level for each in given]), [_indexes(each) for each in given]
    standing = [indexes[indexes < bounds[-1]] for indexes in records]
    trials = np.array([len(indexes) for indexes in records], np.float64)
    collapses = trials - [len(indexes) for indexes in standing]
    if margin := request.margin:
        curve = ida.curve_from_margin(margin.median, margin.mce, margin.probability_at_mce)
    else:
        curve = fitting.s_curve_from_stripes(levels, trials, collapses, "levels")
    field = "margin" if margin else "levels"
    fragility = _collapse_fragility("s_curve", asdict(curve), field, id=request.id, imt=request.imt)

    shares = [ida.state_probabilities(each, bounds) if len(each) else None for each in standing]
    if any(share is None for share in shares):
        notes.assume(ROW, "no_standing_records")
    repair = np.array([ratios[-1] if share is None else share @ ratios for share in shares])
    chance = np.exp(curve.ln_probability(np.log(levels)))
    points = [
        tools.IdaPoint(
            level=levels[i],
            collapse_fraction=collapses[i] / trials[i],
            collapse_probability=chance[i],
            state_probabilities=None if share is None else share.tolist(),
            repair_loss=(1 - chance[i]) * repair[i],
            collapse_loss=chance[i],
            mean_ratio=(1 - chance[i]) * repair[i] + chance[i],
        )
        for i, share in enumerate(shares)
    ]
    rate, annual = _annual(request, curve, Table(tuple(levels), tuple(repair)), notes)
    with np.errstate(over="ignore"):
        k = np.float64(curve.median) ** curve.n
    return tools.IdaAnswer(
        k=figure(k),
        n=curve.n,
        median=curve.median,
        cmr=margin.median / margin.mce if margin else None,
        fragility=fragility,
        points=points,
        annual_collapse_rate=rate,
        annual_ratio=annual,
        assumptions=notes.assume.of_row(0),
        warnings=notes.warn.of_row(0),
    )


def _annual(
    request: tools.IdaRequest, collapse: SCurve, repair: Table, notes: Notes
) -> tuple[float | None, float | None]:
    """Return the annual collapse rate and the annual loss ratio, where a hazard is given."""
    if request.hazard is None:
        return None, None
    if request.hazard.imt != request.imt:
        message = f"it is {request.hazard.imt}, and the analyses are in {request.imt}"
        raise InputError(message, field="hazard.imt")
    for code, message in request.hazard.cleaned.warnings.items():
        notes.warn(ROW, code, message)
    curve, states = request.hazard.cleaned.curves(), States((collapse,))
    rate = expected_rates(curve, states)[0]
    judge_range(curve, states, rate, notes)
    if not repair.levels:
        notes.warn(ROW, "no_levels")
        return float(rate[0]), None
    notes.assume(ROW, "repair_loss_between_levels", level=repair.levels[0])
    return float(rate[0]), float(expected_rates(curve, ida.MeanLoss(collapse, repair))[0, 0])
