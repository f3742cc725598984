"""The sites of a study that bring hazard curves of their own, assessed many at a time."""

from collections import Counter
from collections.abc import Hashable, Sequence

import numpy as np

from quakerisk.engine.arrays import Bools, Floats, Ints, groups, unknown
from quakerisk.engine.curves import Curves
from quakerisk.inputs.hazard import SiteHazard
from quakerisk.inputs.notes import Notes
from quakerisk.schemas.assessment import DataVersion
from quakerisk.schemas.curves import Hazard

FROM_THE_SET = 0
# Sites on the same levels get the very bits that each gets alone. A study may have so many sets of
# levels that a batch for each is slow; the rarer ones then go together, and agree within 1e-6.
_SETS_OF_LEVELS = 20


def _shape(hazard: Hazard) -> Hashable:
    return tuple((curve.imt, curve.on_rock, len(curve.cleaned.levels)) for curve in hazard.curves)


def _levels(hazard: Hazard) -> Hashable:
    return _shape(hazard), *(curve.cleaned.levels.tobytes() for curve in hazard.curves)


def batches_of(hazards: Sequence[Hazard | None]) -> tuple[Ints, list[bool]]:
    """Number the sites that can be assessed together. Say if each batch shares its levels."""
    levels = [hazard and _levels(hazard) for hazard in hazards]
    common = dict(Counter(filter(None, levels)).most_common(_SETS_OF_LEVELS))
    numbers: dict[tuple[bool, Hashable], int] = {(False, None): FROM_THE_SET}
    keys = (
        (True, own) if own in common else (False, hazard and _shape(hazard))
        for hazard, own in zip(hazards, levels, strict=True)
    )
    batch = [numbers.setdefault(key, len(numbers)) for key in keys]
    return np.array(batch, np.intp), [shared for shared, _ in numbers]


class OwnCurves:
    """A source of hazard for one batch of rows, in which row i has the curves hazards[site[i]]."""

    def __init__(self, hazards: Sequence[Hazard], site: Ints, share_levels: bool) -> None:
        self._hazards, self._site, self._share_levels = hazards, site, share_levels
        self._measures = tuple(curve.imt for curve in hazards[0].curves)
        # A summary names one source of hazard: of several, the first by its hash.
        self.origin = min(map(DataVersion.inline, hazards), key=lambda origin: origin.hash)

    def covers(self, lat: Floats, lon: Floats) -> Bools:
        return np.ones(len(lat), np.bool_)

    def look_up(self, lat: Floats, lon: Floats) -> SiteHazard:
        on_rock, count = self._hazards[0].curves[0].on_rock, len(lat)
        found = self.covers(lat, lon)
        return SiteHazard(
            self._measures, on_rock, found, unknown(count), unknown(count), self._curves
        )

    def _curves(self, imt: str) -> Curves:
        index = self._measures.index(imt)
        cleaned = [hazard.curves[index].cleaned for hazard in self._hazards]
        ln_rates = np.concatenate([each.ln_rates for each in cleaned])[self._site]
        if self._share_levels:
            return Curves.on_levels(np.log(cleaned[0].levels), ln_rates)
        return Curves(np.log([each.levels for each in cleaned])[self._site], ln_rates)

    def warn(self, notes: Notes) -> None:
        """Give each row the warnings about its own curves."""
        of_site = [
            {code: text for curve in hazard.curves for code, text in curve.cleaned.warnings.items()}
            for hazard in self._hazards
        ]
        for site, rows in groups(self._site):
            for code, message in of_site[site].items():

                def detail(row: int, code: str = code) -> str:
                    return of_site[int(self._site[row])][code]

                notes.warn(rows, code, message, detail)
