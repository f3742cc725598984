"""What a heading means: our own names and the usual others, with any unit that it states."""

import dataclasses
import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

from quakerisk.schemas.building import Building
from quakerisk.schemas.vocabulary import squeezed

SQUARE_FEET_PER_SQUARE_METRE = 1 / 0.3048**2
MONEY_FIELDS = ("replacement_value", "contents_value", "loss_of_use_per_day", "retrofit_cost")
# What a screening form asks about. Where several columns speak of one, the worst counts.
HAZARD_FIELDS = (
    *("vertical_irregularity", "plan_irregularity", "geologic_hazard", "pounding"),
    *("falling_hazard", "deterioration"),
)
CURRENCIES = ("USD", "EUR", "GBP", "JPY", "CAD", "AUD", "NZD", "CHF", "MXN", "CNY", "INR")


@dataclass(frozen=True)
class Meaning:
    """How a column gives one field. docs/files.md describes each part, for a dialect's writer.

    `rule` names a source's own convention. A `weak` heading, such as "type", may mean anything:
    it counts only if no other column claims the field and most of its cells fit.
    """

    field: str
    rule: str | None = None
    weak: bool = False
    factor: float = 1.0
    pattern: str | None = None
    codes: dict[str, str] = dataclasses.field(default_factory=dict, hash=False)
    nearest: dict[str, str] = dataclasses.field(default_factory=dict, hash=False)
    when: dict[str, list[str]] = dataclasses.field(default_factory=dict, hash=False)
    unit_in: str | None = None
    rank: int = 0
    adds: bool = False
    bad: Literal["reject", "warn", "skip"] | None = None
    yes: str | None = None  # the vertical irregularity that a tick stands for
    note: str | None = None
    caveat: str | None = None


_ALIASES = {
    "id": "building id, bldg id, asset id, location id, loc number",
    "lat": "latitude, lat dd",
    "lon": "longitude, lng, long, lon dd",
    "site_class": "soil type, soil class, site soil class, nehrp class, nehrp site class",
    "building_type": "structure type, structural type, bldg type, fema building type, "
    "fema type, model building type, eq bldg type",
    "stories": "storeys, number of stories, no stories, no storeys, no of stories, no of storeys, "
    "num stories, num storeys, n stories, floors, number of floors, num floors",
    "year_built": "yr built, year of construction, construction year, built year, year constructed",
    "occupancy": "occupancy class, occupancy type, hazus occupancy, occ type",
    "code_level": "design level, seismic design level",
    "period": "fundamental period",
    "fragility": "taxonomy, fragility id",
    "level2": "level 2 findings",
    "replacement_value": "replacement cost, building value, building tiv, structure value",
    "contents_value": "content value, contents tiv, contents cost, content cost",
    "floor_area": "total floor area, gross floor area, building area, square feet, square footage, "
    "sq ft, gross area",
    "occupants": "occupant count, number occupants, num occupants",
    "count": "number of buildings, building count",
}
_WEAK = {
    "id": "object id, fid, parcel id, apn",
    "lat": "y",
    "lon": "x",
    "site_class": "soil",
    "building_type": "type, construction type, construction",
    "year_built": "year, built",
    "seismicity_region": "region, seismicity",
    "replacement_value": "value",
}
_RULES = {
    "plan area": Meaning("floor_area", "plan_area", weak=True),
    "structural": Meaning("replacement_value", "openquake_cost", weak=True),
    "contents": Meaning("contents_value", "openquake_cost", weak=True),
    "number": Meaning("count", "openquake_number", weak=True),
    "construction code": Meaning("building_type", "oed_construction", weak=True),
    "occupancy code": Meaning("occupancy", "oed_occupancy", weak=True),
    "number of storeys": Meaning("stories", "zero_unknown"),
    "number of occupants": Meaning("occupants", "zero_unknown"),
    "floor area unit": Meaning("floor_area_unit"),
    **dict.fromkeys(
        ("currency", "currency code", "loc currency", "ccy"), Meaning("currency", weak=True)
    ),
}
_MEANINGS = {
    **{squeezed(n): Meaning(f, weak=True) for f, names in _WEAK.items() for n in names.split(",")},
    **{squeezed(n): Meaning(f) for f, names in _ALIASES.items() for n in names.split(",")},
    **{squeezed(name): meaning for name, meaning in _RULES.items()},
    **{squeezed(name): Meaning(name) for name in Building.model_fields},
}
KNOWN_HEADINGS = {name: meaning.field for name, meaning in _MEANINGS.items() if not meaning.weak}

_DEGREES = dict.fromkeys(("", "DEG", "DEGREES", "DD", "WGS84", "DECIMALDEGREES"), 1.0)
_UNITS: dict[str, dict[str, float]] = {
    **dict.fromkeys(MONEY_FIELDS, dict.fromkeys(("", "DOLLARS", *CURRENCIES), 1.0)),
    "lat": _DEGREES,
    "lon": _DEGREES,
    "ss": {"G": 1.0},
    "s1": {"G": 1.0},
    "vs30": {"MS": 1.0, "MSEC": 1.0, "MPS": 1.0, "FTS": 0.3048, "FTSEC": 0.3048, "FPS": 0.3048},
    "period": {"S": 1.0, "SEC": 1.0},
    "floor_area": dict.fromkeys(("FT2", "SQFT", "SF", "SQUAREFEET"), 1.0)
    | dict.fromkeys(
        ("M2", "SQM", "SQMETRES", "SQMETERS", "SQUAREMETRES", "SQUAREMETERS"),
        SQUARE_FEET_PER_SQUARE_METRE,
    ),
}

_SIGN = r"(?:[$€£]|usd|eur|gbp)"
_MULTIPLES = {
    rf"million|{_SIGN}\s*m[nm]?\b|\bm\s*{_SIGN}|\(m\)": 1e6,
    rf"thousand|(?<![\d,])(1,?)?000s?\b|{_SIGN}\s*k\b|\bk\s*{_SIGN}|\(k\)": 1e3,
}


def key(heading: str) -> str:
    """Return a heading without its case, spacing and punctuation."""
    return squeezed(unicodedata.normalize("NFKC", heading))


@lru_cache(maxsize=4096)
def recognise(heading: str) -> Meaning | None:
    """Return a heading's meaning. One with a unit that we do not know, such as $000, has none."""
    name = key(heading[:200])
    if name in _MEANINGS:
        return _MEANINGS[name]
    for cut in range(len(name) - 1, 0, -1):
        meaning = _MEANINGS.get(name[:cut])
        if meaning and name[cut:] in _UNITS.get(meaning.field, {}):
            return replace(meaning, factor=_UNITS[meaning.field][name[cut:]])
    return None


def with_unit(heading: str, field: str) -> Meaning:
    """Return the meaning of a column that the caller mapped, with any unit that it states."""
    recognised = recognise(heading)
    if recognised and recognised.field == field:
        return replace(recognised, weak=False)
    return Meaning(field, factor=unit_factor(heading, field) or 1.0)


def has_strange_unit(heading: str, field: str) -> bool:
    """Whether a heading ends in brackets that hold none of its field's units."""
    bracket = re.search(r"[(\[]([^(\[]*)[)\]]\s*$", heading[-200:])
    return bool(field in _UNITS and bracket and key(bracket[1]) and not unit_factor(heading, field))


def has_units(field: str) -> bool:
    return field in _UNITS


def unit_factor(heading: str, field: str) -> float | None:
    """Return what turns the unit that ends a heading into the field's own; None if not known."""
    text = unicodedata.normalize("NFKC", heading[-200:]).lower()
    if field in MONEY_FIELDS:
        for pattern, factor in _MULTIPLES.items():
            if re.search(pattern, text):
                return factor
        if re.search(r"[$€£¥]\W*$", text):
            return 1.0
    words, units = re.findall(r"[^\W_]+", text), _UNITS.get(field, {})
    endings = (key("".join(words[-count:])) for count in (3, 2, 1))
    return next((units[ending] for ending in endings if ending in units), None)
