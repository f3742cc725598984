"""What the text above a plain curve's two columns says of them."""

import re
import unicodedata
from dataclasses import dataclass
from itertools import zip_longest

from quakerisk.errors import InputError
from quakerisk.formats.hazard.raw import LONGEST_HEADING
from quakerisk.formats.portfolios.headings import key
from quakerisk.schemas.base import shown

_OF_VALUES = re.compile(r"rate|freq|afe|prob|poe|exceed|lambda|period|chance|\bpe(?![a-z])")
_PROBABILITY = re.compile(r"prob|poe|chance|\bpe(?![a-z])", re.I)
_RATE = re.compile(r"rate|freq|afe", re.I)
_SPAN = re.compile(r"(?<![\d.])(\d{1,6}(?:\.\d+)?)[-_ ]*(?:y|yrs?|years?)(?![a-z])")
# "5% damped" is no unit.
_PERCENT = re.compile(r"(?<!\d)(?<!\d )(?:%|percent|pct)")
_PER_SECOND = re.compile(r"(?<![a-z])(c?m|mm|ft|in)[ _.·]*(?:/|per)?[ _]*s(?:ec)?(?![a-rt-z])(.*)")
_SQUARED = re.compile(r"[\s^*/_−-]*(?:2|s)")


@dataclass(frozen=True)
class CurveHeading:
    """None is "not stated". `scale` turns the values into rates or probabilities."""

    values_first: bool
    units: str | None
    probabilities: bool | None
    years: float | None
    scale: float
    return_periods: bool = False


def read_heading(text: str, separator: str) -> CurveHeading:
    *_, above, line = ["", "", *unicodedata.normalize("NFKC", text).strip().lower().splitlines()]
    above, line = above[:LONGEST_HEADING], line[:LONGEST_HEADING]
    if _OF_VALUES.search(above) and not _OF_VALUES.search(line):  # names, then a row of units
        pairs = zip_longest(above.split(separator), line.split(separator), fillvalue="")
        line = f"{above} {line}" if separator == " " else separator.join(map(" ".join, pairs))
    names = [name for name in line.split(separator) if name.strip()]
    if len(names) != 2:
        found = _OF_VALUES.search(line)
        names = [line[: found.start()], line[found.start() :]] if found else [line, ""]
    values_first = bool(_OF_VALUES.search(names[0]) and not _OF_VALUES.search(names[1]))
    levels, values = names[::-1] if values_first else names
    if "RETURNPERIOD" in key(values):
        return CurveHeading(values_first, units_in(levels), False, None, 1.0, return_periods=True)
    probabilities = True if _PROBABILITY.search(text) else False if _RATE.search(text) else None
    span = _SPAN.search(values)
    years = float(span[1]) or None if span else None
    if probabilities is False and years not in (None, 1):
        raise InputError(f"{shown(values.strip())} is no annual rate; give the rates for one year")
    if probabilities is False:
        years = None
    scale = 0.01 if _PERCENT.search(values) else 1.0
    return CurveHeading(values_first, units_in(levels), bool(years) or probabilities, years, scale)


def units_in(levels: str) -> str | None:
    if _PERCENT.search(levels):
        return "percent_g"
    if re.search(r"(?<![a-z])gals?(?![a-z])", levels):
        return "cm/s2"
    speed = _PER_SECOND.search(levels)
    if speed and speed[1] in ("m", "cm") and _SQUARED.match(speed[2]):
        return f"{speed[1]}/s2"
    if speed or re.search(r"[(\[]mg[)\]]", levels):
        raise InputError(
            f"the unit in {shown(levels.strip())} is not read; give g, percent of g, cm/s² or m/s²"
        )
    return None
