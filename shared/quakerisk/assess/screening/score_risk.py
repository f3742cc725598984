"""What a screening score means at a site, in collapses per year."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from quakerisk.assess.screening.scoring import Screening
from quakerisk.assess.screening.structure import building_period
from quakerisk.assess.site.conditions import Site
from quakerisk.assess.site.ranges import warn_of_range
from quakerisk.engine.arrays import Floats, unknown
from quakerisk.engine.integral import lognormal_rate
from quakerisk.engine.screening import SCORE_BETA, score_ln_median
from quakerisk.inputs.buildings import Buildings
from quakerisk.inputs.notes import Notes
from quakerisk.schemas.options import Options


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
    if len(rows):
        period[rows] = building_period(buildings, screening.structure, site.sm1, rows, notes)
        mce = site.mce(rows, period[rows]) * (2 / 3 if options.edition == "2002" else 1)
        ln_median[rows] = score_ln_median(score[rows], mce)
        anchored = np.isfinite(ln_median[rows])
        notes.warn(rows[~anchored], "score_without_mce")
        rows = rows[anchored]
    for part, curves in site.shaking.curves(rows, "SA", True, period[rows]) if len(rows) else ():
        rate[part] = lognormal_rate(curves, ln_median[part], SCORE_BETA)
        ends = curves.ln_ends - ln_median[part, None]
        warn_of_range(part, curves, ndtr(ends[..., None] / SCORE_BETA), rate[part, None], notes)
    return ScoreRisk(period, rate)
