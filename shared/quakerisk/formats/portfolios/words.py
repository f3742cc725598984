"""What the words of a heading that we do not know suggest. The cells must bear a guess out."""

import re
import unicodedata
from difflib import get_close_matches
from functools import lru_cache

from quakerisk.formats.portfolios import headings
from quakerisk.formats.portfolios.headings import Meaning
from quakerisk.schemas.building import Building

_SYNONYMS = {
    word: plain
    for plain, words in {
        "building": "bldg bld blg",
        "buildings": "bldgs structures",
        "structure": "struct struc structural str",
        "construction": "const constr cons constructed",
        "built": "blt build erected completed completion",
        "year": "yr",
        "number": "no num nbr nr n nb cnt count qty quantity",
        "story": "storey",
        "stories": "storeys storys floors flrs levels",
        "floor": "flr",
        "type": "typ class classification category",
        "occupancy": "occ use usage",
        "value": "val cost cst",
        "replacement": "repl replace rebuild",
        "contents": "content",
        "vertical": "vert",
        "irregularity": "irregularities irregular irreg irr",
        "hazard": "hazards",
        "latitude": "lat",
        "longitude": "lon long lng",
        "column": "columns",
    }.items()
    for word in words.split()
}
_IDLE = {"of", "the", "in", "a", "building", "total", "estimated", "est", "approx", "approximate"}
_PLACE = "site gps decimal degrees dd deg wgs wgs84 84 centroid center centre point coordinate x y"
_TICK = (
    "has is hazard risk potential present observed flag yes y yn number adjacency geologic "
    "geological exterior irregularity zone site seismic adjacent susceptibility severity"
)
_VERTICAL = "vertical_irregularity"
# A meaning, the sets of words of which a heading must hold one, and the other words that it may.
_PHRASES = (
    (Meaning("lat"), "latitude", _PLACE),
    (Meaning("lon"), "longitude", _PLACE),
    (Meaning("lat"), "point y, y coord, y coordinate", ""),
    (Meaning("lon"), "point x, x coord, x coordinate", ""),
    (
        Meaning("building_type"),
        "type fema, type asce, type hazus, type structure, type construction, type model, type "
        "154, type p154, type rvs, building type, mbt, lateral system, structure system",
        "fema asce hazus structure construction model p 154 p154 41 rvs primary main seismic type "
        "force resisting code",
    ),
    (
        Meaning("stories"),
        "stories, number story, number floor",
        "number above ground grade level height",
    ),
    (
        Meaning("year_built", bad="warn"),
        "year built, year construction, date built, date construction",
        "original originally actual first built construction",
    ),
    (Meaning("occupancy"), "occupancy", "type primary main current hazus fema property code"),
    (Meaning("code_level"), "design level, code level", "seismic hazus code design"),
    (Meaning("site_class"), "site type, soil type", "site soil nehrp asce measured vs30 seismic"),
    (Meaning("vs30"), "vs30, vs 30", "measured site m s ft sec mps fps"),
    (
        Meaning("floor_area"),
        "gross area, floor area, building area, sq ft, sqft, square feet, square foot, square "
        "footage, sq footage, gross sf, building sf, gsf, gfa, total area",
        "gross floor area size sq ft ft2 sqft sf square feet m m2 sqm metres meters",
    ),
    (
        Meaning("replacement_value"),
        "replacement value, building value, structure value, rcv",
        "new current replacement structure usd eur gbp dollars thousands millions k 000 000s",
    ),
    (
        Meaning("contents_value"),
        "contents value",
        "replacement usd eur gbp dollars thousands millions k 000 000s",
    ),
    (Meaning("occupants"), "occupants, number people", "number average avg"),
    (Meaning("count"), "number buildings", ""),
    (Meaning(_VERTICAL, yes="severe"), "severe vertical", _TICK),
    (Meaning(_VERTICAL, yes="moderate"), "moderate vertical", _TICK),
    (Meaning(_VERTICAL), "vertical irregularity", _TICK),
    (
        Meaning(_VERTICAL, yes="severe"),
        "soft story, weak story, softstory, weakstory, short column",
        f"{_TICK} vertical soft weak or first",
    ),
    (Meaning(_VERTICAL, yes="moderate"), "split level, unbraced cripple", f"{_TICK} wall walls"),
    (
        Meaning("plan_irregularity"),
        "plan irregularity, horizontal irregularity, torsion, torsional, reentrant, re entrant",
        f"{_TICK} plan corner corners",
    ),
    (
        Meaning("geologic_hazard"),
        "liquefaction, liquefiable, landslide, rupture, geologic hazard, geological hazard",
        f"{_TICK} surface fault soil",
    ),
    (Meaning("pounding"), "pounding", _TICK),
    (
        Meaning("falling_hazard"),
        "falling, unbraced parapet, unbraced parapets, unbraced chimney, unbraced chimneys",
        f"{_TICK} falling",
    ),
    (Meaning("deterioration"), "deterioration", f"{_TICK} significant damage or"),
)
_SETS = [
    (meaning, set(phrase.split()), _IDLE | set(others.split()))
    for meaning, phrases, others in _PHRASES
    for phrase in phrases.split(",")
]

# Looser than the phrases: enough to warn of a column, and never to read one.
_HAZARDS = {
    "plan_irregularity": r"(plan|horiz\w*) ?irr|irregularity plan|torsion|re ?entrant|^pi$|"
    r"non ?parallel|diaphragm open|^(building|plan|footprint) shape$|asymmetr|eccentric",
    _VERTICAL: r"irreg|\bvertical( i)?$|(soft|weak|open) ?(first |ground )?(stor|sty|floor|front)|"
    r"^(soft|weak|vi)$|cripple|short ?col|captive|split ?level|tuck ?under|piloti|stilt|set ?back|"
    r"discontinu|overhang|hillside|slop(e|ing)\b|\bregular(ity|$| in\b)",
    "geologic_hazard": r"liq(u|\b)(?!or|id\b)|\blqf|land ?sli|\bslides?\b|\brupt|\bfault|geolog|"
    r"lateral spr|alquist|ground fail",
    "pounding": r"\bpound(ing|$)|adjacency|pounding|\b(separation|seismic|building) gap",
    "falling_hazard": r"falling|\bfall haz|parapet|chimney|appendage|heavy cladding|cornice|"
    r"unbraced|unanchored",
    "deterioration": r"deteriorat|^(\w+ )?damaged?$|crack|corro(s|d)",
}
_OTHER_PERILS = r"\b(roof|flood|wind|fire|tsunami|datum|accuracy|hazard set)\b"
_ONLY_SEISMIC = r"irreg|(soft|weak) ?stor|liquef|landslide|pounding|falling|parapet|chimney"
_TOPICS = {
    "stories": r"stor(ies|eys?|y)\b(?<!history)|^(high|low|mid) ?rise",
    "year_built": r"\b(year|built|vintage|age|era|decade|yoc)\b|yearb|yrb",
    "count": r"\bbuildings\b|^(building|asset|risk)? ?number (building|assets|risks)$",
    "building_type": r"^(building )?(structure|construction|material|framing|frame)( type)?$",
    "floor_area": r"^(building )?(area|size|sf)( sq| ft| m| ft2| m2| sqm| sf| sqft)*$",
    "occupants": r"\boccupants?\b",
    "replacement_value": r"^(total |insured |appraised |assessed )*(value|tiv)( usd| 000| k)?$",
}
_NOT_OF_THE_BUILDING = r"below|basement|upgrade|renov|retrofit|remodel|sale|tax|fiscal|survey|roof"
# For cells, where a street may be Chimney Rock Road.
HAZARD_IN_TEXT = (
    r"(?i-u)irregular|(soft|weak)[ _-]?(first[ _-]|ground[ _-])?(stor(y|ey|ies)|floor)|pounding|"
    r"parapet|falling[ _-]haz|liquef|landslide|(fault|surface)[ _-]rupture|cripple[ _-]wall|"
    r"short[ _-]column|torsion|re-?entrant|deteriorat|unbraced|tuck[ _-]?under|"
    r"\b[LTUH][ -]shaped|steep[ _-]slope|\bcrack(s|ed|ing)\b|\bfault\b|open[ _-]front|piloti|"
    r"[/+:](SOS|SHC|CRW|POP|TOR|IRIR)\b"  # in a taxonomy
)


def _split(text: str) -> list[str]:
    text = unicodedata.normalize("NFKC", text).replace("#", " number ")
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", text)
    return re.findall(r"[^\W_]+", parted.lower())


def _words(text: str) -> list[str]:
    return [_SYNONYMS.get(word, word) for word in _split(text)]


def without_aside(heading: str) -> str:
    """Return a heading less the brackets at its end, which hold a unit or a remark."""
    return re.sub(r"[(\[][^(\[]*[)\]]\W*$", "", heading[:200])


@lru_cache(maxsize=4096)
def guess(heading: str) -> Meaning | None:
    """Return the meaning that accounts for every word of a heading, with its unit if it has one."""
    if len(heading) > 100 or not re.search("[A-Za-z]{3}", heading):
        return None
    name = without_aside(heading)
    words = set(_words(name))
    found = next((m for m, needed, allowed in _SETS if needed <= words <= needed | allowed), None)
    if found is None:
        return _cut_short(heading)
    if _misleads(found.field, name, heading[len(name) :]):
        return None
    return headings.with_unit(heading, found.field) if headings.has_units(found.field) else found


def _misleads(field: str, name: str, aside: str) -> bool:
    """Whether a heading has a field's words and yet means something else."""
    if field in headings.HAZARD_FIELDS:  # "No soft story", or "Pounding (1 = no)"
        plain = {"y", "n", "yes", "no", "true", "false", "dnk"}
        return "no" in _split(name) or not set(_split(aside)) <= plain
    if headings.has_units(field):
        is_rate = "per" in _split(aside) or (field != "vs30" and "/" in name + aside)
        return is_rate or headings.has_strange_unit(name + aside, field)
    if field == "stories" and re.search(r"(floor|flr|story|storey) n\w*$", " ".join(_split(name))):
        return True  # the floor that something is on
    if field == "site_class" and not {"soil", "class"} & set(_split(name)):
        return True
    return bool(re.search(_NOT_OF_THE_BUILDING, aside.lower()))


def _cut_short(heading: str) -> Meaning | None:
    """A shapefile keeps ten characters of a heading, and so does a table exported from one."""
    if len(heading) != 10:
        return None
    fields = {name for name in Building.model_fields if name.startswith(heading.lower())}
    if not fields and len(start := headings.key(heading)) >= 8:
        fields = {f for name, f in headings.KNOWN_HEADINGS.items() if name.startswith(start)}
    if "liquefaction".startswith(heading.lower()):
        fields = {"geologic_hazard"}
    return Meaning(fields.pop()) if len(fields) == 1 else None


def hazard_in(heading: str) -> str | None:
    """Return the screening hazard that a heading speaks of; "" if it does not say which."""
    text = " ".join(_words(heading[:300]))
    found = next((field for field, words in _HAZARDS.items() if re.search(words, text)), None)
    if re.search(_OTHER_PERILS, text) and not re.search(_ONLY_SEISMIC, text):
        return None
    return found or ("" if re.search(r"hazard|deficienc", text) else None)


def topic_of(heading: str) -> str | None:
    """Return the field that a heading speaks of, however loosely."""
    text = " ".join(_words(heading[:200]))
    if re.search(_NOT_OF_THE_BUILDING, text):
        return None
    counting = r"((building|bldg|asset|risk|structure|total) )?(count|cnt|qty|quantity)"
    if re.fullmatch(counting, " ".join(_split(heading[:200]))):
        return "count"
    return next((field for field, words in _TOPICS.items() if re.search(words, text)), None)


@lru_cache(maxsize=4096)
def misspelt(heading: str) -> str | None:
    """Return the field of the known heading that this one nearly spells."""
    name = headings.key(without_aside(heading)[:60])
    if name in ("COUNTY", "COUNTRY", "ACCOUNT", "FLOOR") or re.search(r"/|\bper\b", heading, re.I):
        return None
    close = get_close_matches(name, headings.KNOWN_HEADINGS, n=1, cutoff=0.83)
    return headings.KNOWN_HEADINGS[close[0]] if close else None
