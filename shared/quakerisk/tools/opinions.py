"""Collapse fractions from EMS-98, from experts, and from field surveys."""

import numpy as np
from scipy.special import betaincinv

from quakerisk.catalog.published import read_table
from quakerisk.engine import opinion
from quakerisk.errors import InputError
from quakerisk.notes import noted
from quakerisk.schemas import tools
from quakerisk.schemas.base import notes_from, shown

_ZERO_LOW = noted("zero_low_end")


def belief(alpha: float, beta: float) -> tools.Belief:
    median, bound = betaincinv(alpha, beta, [0.5, 0.9])
    mean = alpha / (alpha + beta)
    return tools.Belief(alpha=alpha, beta=beta, mean=mean, median=median, bound_90=bound)


def _fitted(fractions: list[float], field: str) -> tuple[tools.Belief, dict[str, str]]:
    inside = [fraction for fraction in fractions if 0 < fraction < 1]
    extremes = len(fractions) - len(inside)
    warnings = noted("extremes_left_out", count=extremes) if extremes else {}
    return belief(*opinion.fit_beta(np.array(inside), field)), warnings


def ems98_ranges(request: tools.Ems98Request) -> tools.Ems98Answer:
    membership, warnings = request.membership, dict[str, str]()
    if membership is None:
        rows = {row["structure"]: row for row in read_table("ems98_membership")}
        row = rows.get((request.structure or "").strip().lower())
        if row is None:
            message = f"{shown(request.structure)} is not one of {', '.join(rows)}"
            raise InputError(message, field="structure")
        membership = tools.Membership(**{n: float(row[n]) for n in tools.Membership.model_fields})
        if row["basis"] != "stated":
            warnings |= noted("membership_inferred")
    shares, ranges = np.array([share for _, share in membership]), []
    for intensity in request.intensities:
        low, high = opinion.ems98_collapse_range(shares, intensity).tolist()
        prior = belief(*opinion.beta_from_range(low, high)) if high > 1e-9 else None
        ranges.append(tools.Ems98Range(intensity=intensity, low=low, high=high, prior=prior))
    return tools.Ems98Answer(
        membership=membership,
        ranges=ranges,
        assumptions=notes_from(_ZERO_LOW if any(r.prior and not r.low for r in ranges) else {}),
        warnings=notes_from(warnings),
    )


def expert_prior(request: tools.PriorRequest) -> tools.PriorAnswer:
    if request.range is None:
        prior, warnings = _fitted(request.estimates or [], "estimates")
    else:
        prior, warnings = (
            belief(*opinion.beta_from_range(request.range.low, request.range.high)),
            {},
        )
    assumptions = _ZERO_LOW if request.range and not request.range.low else {}
    return tools.PriorAnswer(
        **prior.model_dump(), assumptions=notes_from(assumptions), warnings=notes_from(warnings)
    )


def bayesian_update(request: tools.UpdateRequest) -> tools.UpdateAnswer:
    prior, counts = belief(request.prior.alpha, request.prior.beta), request.counts
    likelihood, assumptions, warnings = None, dict[str, str](), dict[str, str]()
    if counts is not None:
        added = float(counts.collapsed), float(counts.surveyed - counts.collapsed)
    else:
        if request.likelihood is None:
            likelihood, warnings = _fitted(request.fractions or [], "fractions")
        else:
            likelihood = belief(request.likelihood.alpha, request.likelihood.beta)
        added = likelihood.alpha, likelihood.beta
        assumptions |= noted("pager_convention")
    return tools.UpdateAnswer(
        method="binomial" if counts else "pager",
        prior=prior,
        likelihood=likelihood,
        posterior=belief(prior.alpha + added[0], prior.beta + added[1]),
        assumptions=notes_from(assumptions),
        warnings=notes_from(warnings),
    )
