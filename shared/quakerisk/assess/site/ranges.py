"""Warn where a hazard curve does not cover the shaking that matters to a fragility."""

import numpy as np

from quakerisk.engine.arrays import Floats, Ints
from quakerisk.engine.curves import Curves
from quakerisk.engine.integral import range_doubts
from quakerisk.inputs.notes import Notes

STARTS_LATE = (
    "hazard_starts_late",
    "The fragility is already above 5% at the hazard curve's first level. Weaker shaking is left "
    "out, so the risk is understated; extend the curve downward.",
)
STOPS_EARLY = (
    "hazard_stops_early",
    "The hazard curve stops while the fragility is still rising. Stronger shaking is counted at "
    "its last level, so the risk may be understated by more than 5%.",
)
ZERO_HAZARD = ("zero_hazard", "The hazard here is all zeros: the risk is 0, and scores are null.")


def warn_of_range(rows: Ints, curves: Curves, at_ends: Floats, rates: Floats, notes: Notes) -> None:
    """at_ends: each state's probability at a curve's first and last level: (rows, 2, states)."""
    late, early = range_doubts(curves, at_ends[:, 0], at_ends[:, 1], rates)
    notes.warn(rows[late], *STARTS_LATE)
    notes.warn(rows[early], *STOPS_EARLY)
    notes.warn(rows[curves.ln_rates[:, 0] == -np.inf], *ZERO_HAZARD)
