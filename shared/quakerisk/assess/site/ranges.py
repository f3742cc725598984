"""Warn where a hazard curve does not cover the shaking that matters to a fragility."""

import numpy as np

from quakerisk.engine.arrays import Bools, Floats, Ints
from quakerisk.engine.curves import Curves
from quakerisk.engine.integral import range_doubts
from quakerisk.inputs.notes import Notes
from quakerisk.notes import pair

STARTS_LATE = pair("hazard_starts_late")
STOPS_EARLY = pair("hazard_stops_early")
ZERO_HAZARD = pair("zero_hazard")


def warn_of_range(rows: Ints, curves: Curves, at_ends: Floats, rates: Floats, notes: Notes) -> None:
    """at_ends: each state's probability at a curve's first and last level: (rows, 2, states)."""
    late, early = range_doubts(curves, at_ends[:, 0], at_ends[:, 1], rates)
    warn_of_doubts(rows, late, early, curves.ln_rates[:, 0], notes)


def warn_of_doubts(
    rows: Ints, late: Bools, early: Bools, first_ln_rate: Floats, notes: Notes
) -> None:
    notes.warn(rows[late], *STARTS_LATE)
    notes.warn(rows[early], *STOPS_EARLY)
    notes.warn(rows[first_ln_rate == -np.inf], *ZERO_HAZARD)
