"""Columns of motions, each for a return period or a probability."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from quakerisk.engine.arrays import Floats
from quakerisk.errors import InputError
from quakerisk.formats.hazard.raw import RawCurves, measure_named
from quakerisk.formats.hazard.site_headings import Heading
from quakerisk.notes import noted
from quakerisk.schemas.datasets import HazardImport

_SURELY_YEARS = 100  # a bare number this large is no percentage, and no level in g
_MOST_PROBABILITIES = 12  # a map has a few, and a curve has more levels
_LEAST_IN_TENTHS = 0.3  # at 475 years: under any node's in tenths of g, and over any in g


def holds_motions(read: list[Heading], values: Floats, comment: str, options: HazardImport) -> bool:
    """Tell a map from curves. OpenQuake has written `PGA-0.1` over both.

    In a map, 0.1 is a probability and the cells are motions. In older curves it is a level, and
    the cells are probabilities. Either way the cells fall as the number rises.
    """
    if any(each.kind != "bare" for each in read):
        return True
    if options.values:
        return options.values == "motions"
    first = [each.number for each in read if each.measure == read[0].measure]
    if max(first) >= _SURELY_YEARS or values.max() > 1 or len(first) == 1:
        return True
    if max(first) >= 1 and min(first) < 1:
        return False
    # Levels are always written rising; and the releases that state a `kind` head them `poe-`.
    if any(one > other for one, other in pairwise(first)) or "kind=" in comment:
        return True
    if len(first) > _MOST_PROBABILITIES:
        return False
    raise InputError(
        f"a heading such as {read[0].measure}-{first[0]:g} may stand over the motions of a "
        "probability, or over the probabilities of a level: set `values` to motions or to "
        "probabilities"
    )


def as_motions(curves: RawCurves, read: list[Heading], options: HazardImport) -> RawCurves:
    """Turn the numbers of one measure's headings into rates, or into probabilities."""
    first, numbers = read[0], curves.levels
    curves = replace(curves, motions=True)
    if not measure_named(first.measure or ""):
        return curves  # it is left out, whatever its unit
    if len({(each.kind, each.unit, each.years, each.in_tenths) for each in read}) > 1:
        raise InputError(
            f"the headings of {first.measure} differ in their unit, time span or form; write "
            "them all alike"
        )
    curves.units = first.units
    if first.kind == "return_period" or (first.kind == "bare" and numbers.max() >= _SURELY_YEARS):
        curves.levels = 1 / np.where(numbers > 0, numbers, np.inf)
        curves.probabilities, curves.years = False, None
    elif first.kind == "percent" or numbers.max() < 1:
        curves.levels = numbers / 100 if first.kind == "percent" else numbers
        curves.probabilities, curves.years = True, first.years or curves.years
    else:
        raise InputError(
            f"{numbers.max():g} in a heading of {first.measure} may be a percentage or years; "
            f"write it like {first.measure} 10% or {first.measure} 475 yr"
        )
    if first.in_tenths and options.units is None:
        if curves.values[:, abs(numbers - 475).argmin()].max() < _LEAST_IN_TENTHS:
            raise InputError(
                "Italy's table gives ag in tenths of g, but these look like g: if they are, set "
                "`units` to g"
            )
        curves.values = curves.values / 10
        curves.assumptions = curves.assumptions | noted("tenths_of_g")
    return curves
