"""What the headings of a table with a row for each site say of their columns."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from quakerisk.formats.hazard.curve_headings import units_in
from quakerisk.formats.hazard.raw import NUMBER, UNSIGNED

_LEVEL = re.compile(rf"(annual[ _])?(poe ?[-_]? ?)?({NUMBER})( ?g)?")
_MEASURE = re.compile(
    r"(?<![a-z])(?:pg[avd]|mmi|ag|ss|s1(?![\d.,])|p?sa ?\([^()]*\)|p?sa[_ ]?\d+[p.]\d+s?)(?![a-z])"
)
_ALIASES = {"ag": "PGA", "ss": "SA(0.2)", "s1": "SA(1.0)"}
_UNIT = re.compile(r"[(\[] ?(% ?g|m?g|gals?|(?:[cm]?m|ft|in) ?/[^()\[\]]*) ?[)\]]")
_YEARS = r"(?:y|yrs?|years?)"
_PERCENT = re.compile(
    rf"(?:poe |pe )?(?:% ?({UNSIGNED})|({UNSIGNED}) ?(?:%|pc|pct|percent|(?=in)))"
    rf"(?: ?(?:poe|pe))?(?: ?(?:in|/)? ?({UNSIGNED}) ?{_YEARS}?)?"
)
_RETURN_PERIOD = re.compile(
    rf"(?:t|tr|rp|return period) ?=? ?({UNSIGNED}) ?{_YEARS}?"
    rf"|({UNSIGNED}) ?(?:{_YEARS}(?: rp| return period)?|rp)"
)
# Italy's table gives its code spectrum's two shape factors beside each motion.
_SPECTRUM_SHAPE = re.compile(r"t\d+(f0|fo|tc)\*?")


@dataclass(frozen=True)
class Heading:
    """A column of figures, and the `number` that it is for.

    kind says what that number is: a `level`; a `percent` chance within `years`; a `return_period`;
    or, after a measure with no further word, `bare`, which only the whole table can settle.
    """

    kind: str
    number: float
    measure: str | None = None
    unit: str | None = None
    years: float | None = None
    probabilities: bool = False
    in_tenths: bool = False

    @property
    def units(self) -> str | None:
        return self.unit and (units_in(f"({self.unit})") or "g")


def _tidy(heading: str) -> str:
    text = unicodedata.normalize("NFKC", heading[:200]).replace("−", "-").replace("–", "-")
    return " ".join(text.lower().split())


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def is_spectrum_shape(heading: str) -> bool:
    return bool(_SPECTRUM_SHAPE.fullmatch(_tidy(heading)))


@lru_cache(maxsize=4096)
def read_site_heading(heading: str) -> Heading | None:
    """Read `0.1`, `poe-0.1`, `PGA-0.1`, `PGA (g) - %10`, `T475ag`, `S1 475 yr` and the like."""
    text = _tidy(heading)
    if level := _LEVEL.fullmatch(text):
        annual, poe, number, unit = level.groups()
        years = 1.0 if annual and poe else None
        return Heading("level", _number(number), None, unit and "g", years, bool(poe))
    if not (named := _MEASURE.search(text)):
        return None
    measure, rest = _ALIASES.get(named[0], named[0].upper()), text.replace(named[0], " ", 1)
    unit = found[1] if (found := _UNIT.search(rest)) else None
    # Punctuation only parts the words, but for the sign of an exponent.
    rest = " ".join(re.sub(r"(?<!\de)-|[_~:()\[\]]|, ", " ", _UNIT.sub(" ", rest)).split())
    if re.fullmatch(UNSIGNED, rest):
        return Heading("bare", _number(rest), measure, unit)
    if chance := _PERCENT.fullmatch(rest):
        years = _number(chance[3]) if chance[3] else None
        return Heading("percent", _number(chance[1] or chance[2]), measure, unit, years)
    if period := _RETURN_PERIOD.fullmatch(rest):
        italian = bool(re.fullmatch(r"t\d+ag", text))
        number = _number(period[1] or period[2])
        return Heading("return_period", number, measure, unit, in_tenths=italian)
    return None
