"""What a building's irregularities and Level 2 findings do to its collapse fraction."""

import numpy as np

from quakerisk.assess.damage.selection import Selection
from quakerisk.assess.screening.scoring import Screening, regular_score
from quakerisk.engine.arrays import Bools, Floats
from quakerisk.inputs.buildings import Buildings
from quakerisk.inputs.notes import Notes
from quakerisk.notes import sentence

_CLASS_LIBRARIES = ("hazus", "portland", "atc", "pager")


def collapse_factor(screening: Screening) -> Floats:
    """Return 10^(S₀ − S): a score is −log10 of a chance of collapse. It is 1 with no score."""
    lost = regular_score(screening) - screening.scores.final
    return np.asarray(10.0 ** np.where(np.isnan(lost), 0.0, lost))


def note_irregular(
    buildings: Buildings, screening: Screening, selection: Selection, rows: Bools, notes: Notes
) -> None:
    """Say, of the irregular ones among `rows`, which figures know nothing of it."""
    irregular = (buildings.plan_irregularity == 1) | (
        buildings.vertical_irregularity.positions(("moderate", "severe")) >= 0
    )
    irregular |= (screening.scores.level2_modifiers[:, :2] < 0).any(axis=1)
    if not np.count_nonzero(irregular := irregular & rows):
        return
    irregular &= selection.by_spectrum | selection.functions.map(
        lambda f: f is not None and bool(f.building_type or f.origin.name in _CLASS_LIBRARIES)
    )
    counted = selection.by_spectrum & ~np.isnan(screening.scores.final)

    def worded(is_counted: bool) -> str:
        return sentence("irregular_building", "counted" if is_counted else None)

    message = worded(bool(counted[irregular].all()))
    notes.warn(irregular, "irregular_building", message, lambda row: worded(counted[row]))
