"""What every reader of hazard returns: one measure from one file, as the file gives it."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field

from quakerisk.engine.arrays import Floats
from quakerisk.errors import InputError
from quakerisk.notes import noted
from quakerisk.schemas.base import shown
from quakerisk.schemas.curves import parse_hazard_imt

# A run of digits can be matched in one way only, or a long one would take for ever to refuse.
UNSIGNED = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?"
NUMBER = rf"[-+]?{UNSIGNED}"
LONGEST_HEADING = 1000  # characters that are searched
_MEASURE = re.compile(r"(?<![A-Z])(PGA|MMI|SA[_( ]?\d+[P.]\d+\)?|SA\(\d+\))(?![A-Z])", re.I)


@dataclass
class RawCurves:
    """One measure's curves from one file. `values` is (sites, levels); None is "not stated".

    With `motions` the two change places: `values` are motions, and `levels` are the rates or
    probabilities of exceeding them.
    """

    levels: Floats
    values: Floats
    lat: Floats | None = None
    lon: Floats | None = None
    imt: str | None = None
    probabilities: bool | None = None
    years: float | None = None
    vs30: float | None = None
    units: str | None = None
    assumptions: dict[str, str] = field(default_factory=dict)
    warnings: dict[str, str] = field(default_factory=dict)
    motions: bool = False


def measure_named(name: str) -> str | None:
    """Return the measure that a name spells, if it is one that we use."""
    with suppress(ValueError):
        return parse_hazard_imt(unicodedata.normalize("NFKC", name).rstrip(". "))
    return None


def measure_in(text: str) -> str | None:
    """Return the one intensity measure that a heading or a file's name mentions."""
    found = {measure_named(spelling) for spelling in _MEASURE.findall(text)} - {None}
    return found.pop() if len(found) == 1 else None


def usable(named: Iterable[tuple[str, RawCurves]]) -> list[RawCurves]:
    """Give curves the measures that they are named for. Others, such as PGV, leave a note."""
    kept, left = [], []
    for name, curves in named:
        curves.imt = measure_named(name)
        if curves.imt:
            kept.append(curves)
        else:
            left.append(shown(name))
    listed = ", ".join(list(dict.fromkeys(left))[:20])
    if not kept:
        raise InputError(f"it holds no curves of PGA, SA or MMI, but only of {listed}")
    if left:
        kept[0].assumptions |= noted("measures_left_out", measures=listed)
    return kept


def note_statistic(statistic: str) -> dict[str, str]:
    """Warn of curves that are a fractile or one branch of a model, and not its mean."""
    if statistic.lower() in ("std", "stddev", "cov"):
        raise InputError(f"it holds the hazard's scatter, {shown(statistic)}; import the mean")
    return {} if statistic.lower() == "mean" else noted("not_mean_hazard", what=shown(statistic))
