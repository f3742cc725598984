"""What a screening score means at a site, in collapses per year."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import ndtr

from quakerisk.assess.screening.forms import form_for
from quakerisk.assess.screening.scoring import Screening, scores_without_soil
from quakerisk.assess.screening.structure import building_period
from quakerisk.assess.site.conditions import C, D, Site
from quakerisk.assess.site.ranges import warn_of_range
from quakerisk.catalog.ground import site_coefficients
from quakerisk.catalog.screening import region_medians
from quakerisk.engine.arrays import Bools, Floats, unknown
from quakerisk.engine.integral import lognormal_rate, quick_lognormal_rate
from quakerisk.engine.screening import SCORE_BETA, score_ln_median
from quakerisk.engine.tails import lognormal_tail_share
from quakerisk.inputs.buildings import Buildings
from quakerisk.inputs.notes import Notes
from quakerisk.schemas.options import Options
from quakerisk.schemas.vocabulary import REGIONS, SITE_CLASSES


@dataclass(frozen=True)
class ScoreRisk:
    period: Floats
    annual_rate: Floats


def score_risk(
    buildings: Buildings, site: Site, screening: Screening, options: Options, notes: Notes
) -> ScoreRisk:
    score, count = screening.scores.final, len(buildings)
    period, ln_median, rate = unknown(count), unknown(count), unknown(count)
    notes.warn(site.hazard.found & (score <= 0), "score_not_positive")
    rows = (site.hazard.found & (score > 0)).nonzero()[0]
    if not len(rows):
        return ScoreRisk(period, rate)
    period[rows] = building_period(buildings, screening.structure, site.sm1, rows, notes)
    by_region = options.score_anchor == "region" and options.edition == "2015"
    if by_region:
        ln_median, certain = _anchored_by_region(buildings, site, screening, period, options)
        notes.warn(rows[certain[rows]], "score_not_positive")
        rows = rows[~certain[rows]]
    else:
        if options.score_anchor == "region" and "score_anchor" in options.model_fields_set:
            notes.warn(rows, "score_anchor_not_used")
        mce = site.mce(rows, period[rows]) * (2 / 3 if options.edition == "2002" else 1)
        ln_median[rows] = score_ln_median(score[rows], mce)
    anchored = np.isfinite(ln_median[rows])
    notes.warn(rows[~anchored], "score_without_mce")
    if not len(rows := rows[anchored]):
        return ScoreRisk(period, rate)
    integral = quick_lognormal_rate if by_region else lognormal_rate
    for part, curves in (
        site.shaking.design_spectrum(rows, period[rows])
        if by_region
        else site.shaking.curves(rows, "SA", True, period[rows])
    ):
        rate[part] = integral(curves, ln_median[part], SCORE_BETA)
        at_ends = ndtr((curves.ln_ends - ln_median[part, None]) / SCORE_BETA)
        # So wide a fragility is still rising where any curve ends; what counts is the rate left.
        at_ends[:, 1] = 1 - lognormal_tail_share(curves, ln_median[part], SCORE_BETA)
        warn_of_range(part, curves, at_ends[..., None], rate[part, None], notes)
    return ScoreRisk(period, rate)


@cache
def _medians() -> tuple[Floats, Floats, Floats]:
    """Return each region's place, ln max(Ss, 2.5·S1), and its SMS and SM1 between C and D."""
    ss, s1 = region_medians(REGIONS)
    sms, sm1 = (
        mapped * site_coefficients(name, SITE_CLASSES)(mapped, np.array([[C], [D]])).mean(axis=0)
        for name, mapped in (("Fa", ss), ("Fv", s1))
    )
    return _place(ss, s1), sms, sm1


def _place(ss: Floats, s1: Floats) -> Floats:
    return np.asarray(np.log(np.fmax(ss, 2.5 * s1)))


def _anchored_by_region(
    buildings: Buildings, site: Site, screening: Screening, period: Floats, options: Options
) -> tuple[Floats, Bools]:
    """Return ln(median) of each score's curve, and where a score of 0 or less leaves none.

    Each form's curve passes through its score at that region's median shaking. A site lies
    between two regions' medians and takes a share of each, so that no bound makes a jump.
    """
    places, sms, sm1 = _medians()
    between = np.interp(_place(site.ss, site.s1), places, np.arange(len(places), dtype=float))
    one_form = buildings.seismicity_region.known | ~np.isnan(screening.scores.level2)
    one_form |= np.isnan(between) | (options.screening_form is not None)
    between = np.where(one_form, screening.region, between)
    regions = np.array([np.floor(between), np.ceil(between)], np.intp).T
    form = form_for(options.edition, options.screening_form)
    scores = scores_without_soil(buildings, screening, form, regions)
    lower, upper = score_ln_median(
        scores, np.minimum(sms[regions], sm1[regions] / period[:, None])
    ).T
    return lower + (upper - lower) * (between - regions[:, 0]), scores[:, 0] <= 0
