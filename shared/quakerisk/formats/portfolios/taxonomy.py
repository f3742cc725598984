"""GEM's building taxonomy, and the US and Canadian strings that are Hazus classes in its dress.

The pairing of GEM's attributes with FEMA types and with the form's hazards is our own.
"""

import re
from functools import lru_cache

from quakerisk.schemas.vocabulary import TYPE_OF

# What a string says of each field, and whether that is only the nearest thing that we hold.
Parts = dict[str, tuple[str, bool]]
FIELDS = (
    *("building_type", "code_level", "stories", "occupancy"),
    *("vertical_irregularity", "plan_irregularity", "pounding"),
)

_MASONRY, _STEEL = "URM/RM1/RM2", "S1/S2/S3/S4/S5"
_MATERIALS = {
    **dict.fromkeys(("CR", "C", "C99", "RC"), "C1/C2/C3"),
    **dict.fromkeys(("S", "S99", "SR", "SO"), _STEEL),
    **dict.fromkeys(("M", "M99", "MCF"), _MASONRY),
    **dict.fromkeys(("MUR", "EU", "ADO"), "URM"),
    **{"MR": "RM1/RM2", "W": "W1/W2", "SL": "S3"},
    **dict.fromkeys(("MIX", "UNK", "MAT99", "MATO", "SRC", "CU", "ME", "E", "ER", "E99"), ""),
}
_NOT_ON_THE_FORM = {"MCF", "EU", "ADO", "MIX"}
_SYSTEMS = {
    "C1/C2/C3": {"LFINF": "C3", "LFLSINF": "C3", "LFM": "C1", "LWAL": "C2", "LDUAL": "C2"},
    _STEEL: {"LFINF": "S5", "LFM": "S1", "LFBR": "S2", "LWAL": "S4", "SL": "S3"},
}
_ATTRIBUTES = {
    "code_level": {"CDN": "pre", "CDL": "low", "CDM": "moderate", "CDH": "high"},
    "occupancy": {use: use for use in ("RES", "COM", "IND", "AGR", "GOV", "EDU")},
    "vertical_irregularity": {"SOS": "severe", "SHC": "severe", "CRW": "moderate", "IRRE": "none"},
    "plan_irregularity": {"TOR": "yes", "REC": "yes", "IRHO": "yes", "IRRE": "no"},
    "pounding": {"POP": "yes"},
}
_NEAREST = {
    "code_level": {"DNO": "pre", "DUL": "low", "DUM": "moderate", "DUH": "high"},
    "vertical_irregularity": dict.fromkeys(("SET", "CHV", "IRVO"), "severe"),
}
_HEIGHT = re.compile(r"(?<![A-Z])H(BET|EX|APP)?:?(\d{1,3})(?:[-,](\d{1,3}))?")
_HAZUS_USE = re.compile(r"(RES|COM|IND|AGR|REL|GOV|EDU)\d\d?[A-F]?")
_HAZUS_LEVEL = re.compile(r"[PLMHVS]C|[LMH]S|PRE|LOW|MODERATE|HIGH")


@lru_cache(maxsize=8192)
def parts_of(text: str) -> Parts | None:
    """Return what a taxonomy says, in words that a cell could hold; None if it is no taxonomy."""
    text = text.strip().upper()
    if len(text) > 500:
        return None
    tokens = [each for each in re.split(r"[\s/+_:,()-]+", _HEIGHT.sub("", text)) if each]
    tokens = [each for each in tokens if each not in ("DX", "DY")]
    if not tokens:
        return None
    parts = _gem(tokens, text) if tokens[0] in _MATERIALS else _hazus(tokens)
    if parts is not None and (height := _HEIGHT.search(text)):
        ends = [int(end) for end in height.groups()[1:] if end]
        middle = -(-sum(ends) // len(ends))
        parts["stories"] = (str(middle), height[1] == "BET" or len(set(ends)) > 1)
    return parts


def _hazus(tokens: list[str]) -> Parts | None:
    """Read RES1-W1-PC: an occupancy, a subclass and a design level."""
    said = {
        "building_type": [each for each in tokens if each in TYPE_OF],
        "occupancy": [each for each in tokens if _HAZUS_USE.fullmatch(each)][:1],
        "code_level": [each for each in tokens if _HAZUS_LEVEL.fullmatch(each)][:1],
    }
    if not said["building_type"] or sum(map(len, said.values())) < len(tokens):
        return None
    return {field: ("/".join(words), False) for field, words in said.items() if words}


def _gem(tokens: list[str], text: str) -> Parts:
    parts: Parts = {}
    for tables, near in ((_NEAREST, True), (_ATTRIBUTES, False)):
        for field, table in tables.items():
            if found := [ours for code, ours in table.items() if code in tokens]:
                worse_already = parts.get(field, ("",))[0] == "severe" != found[0]
                parts[field] = parts[field] if worse_already else (found[0], near)
    if "IRIR" in tokens and not parts.keys() & {"vertical_irregularity", "plan_irregularity"}:
        parts["vertical_irregularity"] = ("severe", True)  # irregular, and it does not say how
    mixed = re.match(r"MIX\((.*?)\)", text)
    materials = re.findall(r"\w+", mixed[1]) if mixed else tokens[:1]
    types = [kind for each in materials if (kind := _type_of(each, tokens))]
    if types:
        parts["building_type"] = ("/".join(types), tokens[0] in _NOT_ON_THE_FORM)
    return parts


def _type_of(material: str, tokens: list[str]) -> str:
    kinds = _MATERIALS.get(material, "")
    if kinds.startswith("C") and "PC" in tokens:
        return "PC1/PC2"
    by_system = [kind for system, kind in _SYSTEMS.get(kinds, {}).items() if system in tokens]
    return "/".join(by_system) or kinds
