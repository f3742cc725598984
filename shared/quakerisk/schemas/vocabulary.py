"""The words of the field, and the ways in which people spell them."""

import re
from collections.abc import Callable, Mapping
from functools import lru_cache

from quakerisk.schemas.base import shown

_LMH, _LM = ("L", "M", "H"), ("L", "M")
# Each FEMA P-154 type, with the heights that Hazus divides it into.
HEIGHTS: dict[str, tuple[str, ...]] = {
    **{"W1": (), "W1A": (), "W2": (), "S1": _LMH, "S2": _LMH, "S3": (), "S4": _LMH, "S5": _LMH},
    **{"C1": _LMH, "C2": _LMH, "C3": _LMH, "PC1": (), "PC2": _LMH, "RM1": _LM, "RM2": _LMH},
    **{"URM": _LM, "MH": ()},
}
TYPES = tuple(HEIGHTS)
SUBCLASSES_OF = {
    name: tuple(name + height for height in heights) or ("W2" if name == "W1A" else name,)
    for name, heights in HEIGHTS.items()
}
SUBCLASSES = tuple(dict.fromkeys(sub for subs in SUBCLASSES_OF.values() for sub in subs))
TYPE_OF = {sub: name for name, subs in SUBCLASSES_OF.items() for sub in subs} | {
    name: name for name in TYPES
}
UNKNOWN_TYPE = "unknown"

SITE_CLASSES = ("A", "B", "BC", "C", "D", "E", "F")
REGIONS = ("low", "moderate", "moderately_high", "high", "very_high")
CODE_LEVELS = ("pre", "low", "moderate", "high")
IRREGULARITIES = ("none", "moderate", "severe")
OCCUPANCIES = tuple(
    f"{use}{number}"
    for use, count in {
        "RES": 6,
        "COM": 10,
        "IND": 6,
        "AGR": 1,
        "REL": 1,
        "GOV": 2,
        "EDU": 2,
    }.items()
    for number in range(1, count + 1)
)
NOT_KNOWN = frozenset(
    {"", "-", "--", "–", "—", "?", "n/a", "#n/a", "na", "dnk", "unk", "unknown", "null", "nan"}
)

# The abbreviations printed under each type on the FEMA form.
_FORM_LABELS = {
    **{"S1": "MRF", "S2": "BR", "S3": "LM", "S4": "RCSW", "S5": "URMINF", "C1": "MRF"},
    **{"C2": "SW", "C3": "URMINF", "PC1": "TU", "RM1": "FD", "RM2": "RD"},
}
_TYPE_SPELLINGS = {name: name for name in TYPE_OF} | {
    name + _FORM_LABELS[base]: name for name, base in TYPE_OF.items() if base in _FORM_LABELS
}
_SOIL_NAMES = {
    **{"HARDROCK": "A", "ROCK": "B", "AVGROCK": "B", "AVERAGEROCK": "B", "DENSESOIL": "C"},
    **{"VERYDENSESOIL": "C", "VERYDENSESOILANDSOFTROCK": "C", "SOFTROCK": "C", "STIFFSOIL": "D"},
    **{"SOFTSOIL": "E", "SOFTCLAYSOIL": "E", "POORSOIL": "F"},
}
_SOIL_SPELLINGS = {
    prefix + spelling: soil
    for prefix in ("", "SOIL", "TYPE", "SOILTYPE", "CLASS", "SITECLASS", "SOILCLASS", "NEHRP")
    for spelling, soil in (
        {soil: soil for soil in SITE_CLASSES}
        | _SOIL_NAMES
        | {soil + name: soil for name, soil in _SOIL_NAMES.items()}
    ).items()
}


def squeezed(text: str) -> str:
    """Return the letters and digits alone, in capitals."""
    return "".join(filter(str.isalnum, text)).upper()


def not_known(text: str) -> bool:
    return text.strip().lower() in NOT_KNOWN


def _one_type(text: str) -> str | None:
    if squeezed(text) in _TYPE_SPELLINGS:
        return _TYPE_SPELLINGS[squeezed(text)]
    # A description may follow, as in "W1 (light wood frame)", unless it could name another type.
    described = re.fullmatch(r"\s*(\w+)\s*(?:\(|:|\s[-–]\s)(.*)", text)
    if described and not {*re.findall(r"\w+", described[2].upper())} & {*TYPE_OF, "INF", "INFILL"}:
        return _TYPE_SPELLINGS.get(squeezed(described[1]))
    return None


@lru_cache(maxsize=4096)
def parse_building_type(text: str) -> str | None:
    """Return a type or subclass, several joined by "/", or "unknown"."""
    if not_known(text):
        return UNKNOWN_TYPE if text.strip() else None
    if single := _one_type(text):
        return single
    candidates = [_one_type(part) or "" for part in re.split(r"[/,;|]|\sor\s", text, flags=re.I)]
    if not all(candidates):
        raise ValueError(
            f"{shown(text)} is not a building type: use one of {', '.join(TYPES)}, a Hazus "
            "subclass such as C1M, candidates such as C1/C2, or unknown"
        )
    return "/".join(dict.fromkeys(candidates))


def _choice(what: str, names: tuple[str, ...], more: Mapping[str, str]) -> "Parser":
    spellings = {squeezed(name): name for name in names} | dict(more)

    def parse(text: str) -> str | None:
        if not_known(text):
            return None
        if squeezed(text) not in spellings:
            raise ValueError(f"{shown(text)} is not {what}: use one of {', '.join(names)}")
        return spellings[squeezed(text)]

    return parse


Parser = Callable[[str], str | None]
parse_site_class = _choice("a site class", SITE_CLASSES, _SOIL_SPELLINGS)
parse_occupancy = _choice(
    "a Hazus occupancy class", OCCUPANCIES, {f"RES3{size}": "RES3" for size in "ABCDEF"}
)
parse_code_level = _choice(
    "a code level",
    CODE_LEVELS,
    {level.upper() + "CODE": level for level in CODE_LEVELS}
    | {level[0].upper() + "C": level for level in CODE_LEVELS},
)
parse_region = _choice(
    "a seismicity region", REGIONS, {squeezed(name) + "SEISMICITY": name for name in REGIONS}
)
parse_irregularity = _choice(
    "a vertical irregularity", IRREGULARITIES, dict.fromkeys(("NO", "N", "FALSE", "0"), "none")
)


def parse_findings(text: str) -> str | None:
    """Return Level 2 findings, sorted and joined by ";". Their names are the form's to judge."""
    items = {item.strip().lower() for item in text.split(";") if not not_known(item)}
    return ";".join(sorted(items)) or None


def parse_name(text: str) -> str | None:
    return None if not_known(text) else text.strip()


_SA = re.compile(r"P?SA\(?(\d*[.P]?\d*)S?\)?|(\d*\.?\d+)(?:SECOND|SEC|S)SPECTRALACCELERATION")
_PLAIN_MEASURES = {"PGA": "PGA", "PEAKGROUNDACCELERATION": "PGA", "MMI": "MMI", "SA": "SA"}


def parse_imt(text: str) -> str:
    """Return "PGA", "MMI", "SA(1.0)" and the like, or "SA" for the building's own period."""
    spelling = re.sub(r"[\s_]", "", text).upper()
    if spelling in _PLAIN_MEASURES:
        return _PLAIN_MEASURES[spelling]
    match = _SA.fullmatch(spelling)
    digits = (match[1] or match[2] or "").replace("P", ".") if match else ""
    # "SA10" means 1 s to some and 10 s to others.
    unclear = digits.isdigit() and len(digits) > 1 and spelling == f"SA{digits}"
    if not digits.strip(".") or unclear or not (float(digits) == 0 or 0.001 <= float(digits) <= 20):
        raise ValueError(
            f"{shown(text)} is not an intensity measure: use PGA, MMI, or SA with a period of up "
            "to 20 s, such as SA(1.0)"
        )
    return f"SA({float(digits)})" if float(digits) else "PGA"


def period_of(imt: str) -> float:
    """Return the period of a canonical measure in seconds; 0 where it has none."""
    return float(imt[3:-1]) if imt.startswith("SA(") else 0.0
