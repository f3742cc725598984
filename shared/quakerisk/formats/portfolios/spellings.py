"""The words of a cell, as lists of buildings spell them. Each liberty taken has its note."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from quakerisk.schemas.building import MAX_LABEL, parse_label
from quakerisk.schemas.vocabulary import NOT_KNOWN, UNKNOWN_TYPE, squeezed

NEAREST = "nearest_{field}"
FLAGS = {
    **dict.fromkeys(("yes", "y", "true", "t", "1", "1.0", "x", "✓", "✔"), 1.0),
    **dict.fromkeys(("no", "n", "false", "f", "0", "0.0", "none"), 0.0),
    **dict.fromkeys(NOT_KNOWN, float("nan")),
}


class Spelled(NamedTuple):
    value: str | None
    note: str | None = None


# The pairing of plain words with Hazus classes is our own. A plural is read as its singular.
_USES = {
    squeezed(word): use
    for use, words in {
        "RES1": "res, residential, residence, house, home, dwelling, single family, sfr, "
        "single family dwelling, single family home, single family residential, detached house",
        "RES2": "mobile home, manufactured home, manufactured housing",
        "RES3": "apartment, multi family, multi family dwelling, multi family residential, condo, "
        "condominium, flat, duplex, triplex, townhouse",
        "RES4": "hotel, motel, lodging, temporary lodging, hostel",
        "RES5": "dormitory, dorm, residence hall, barracks, jail, prison",
        "RES6": "nursing home, care home, assisted living",
        "COM1": "com, commercial, retail, retail trade, shop, store, mall, supermarket, mercantile",
        "COM2": "warehouse, wholesale, wholesale trade, storage",
        "COM3": "repair shop, service station, gas station",
        "COM4": "office, business, professional services",
        "COM5": "bank",
        "COM6": "hospital",
        "COM7": "clinic, medical office",
        "COM8": "assembly, public assembly, restaurant, bar, entertainment, recreation, gym, "
        "gymnasium, community center, community centre",
        "COM9": "theater, theatre, cinema, auditorium",
        "COM10": "parking, parking garage, parking structure, car park",
        "IND1": "heavy industrial, heavy industry",
        "IND2": "ind, industrial, industry, light industrial, factory, manufacturing",
        "AGR1": "agr, agriculture, agricultural, farm, barn",
        "REL1": "church, religious, religion, worship, place of worship, temple, mosque, synagogue",
        "GOV1": "gov, government, city hall, town hall, courthouse, library, museum, post office",
        "GOV2": "emergency, emergency services, fire station, police, police station",
        "EDU1": "edu, school, education, educational, elementary school, primary school, middle "
        "school, high school, secondary school, k-12, classroom",
        "EDU2": "college, university",
    }.items()
    for word in words.split(",")
}
# Hazus's special levels are built stronger than their namesakes, and its top two than high code.
_LEVELS = {"LS": "low", "MS": "moderate", "HS": "high", "VC": "high", "SC": "high"}
_LEVELS |= {"VERYHIGH": "high", "VERYHIGHCODE": "high", "SEVERECODE": "high"}
_ASCE_VARIANT = re.compile(r"\b(S[125]|C[23]|PC[12]|URM)-?A\b", re.I)
_COLD_FORMED = re.compile(r"\bCFS[12]\b", re.I)


def _type(text: str) -> Spelled | None:
    if _COLD_FORMED.fullmatch(text):
        return Spelled(UNKNOWN_TYPE, NEAREST)
    plain = _ASCE_VARIANT.sub(r"\1", re.sub(r"\s*(?:[&+]|\band\b)\s*", "/", text))
    note = "asce_41_type" if _ASCE_VARIANT.search(text) else None
    return Spelled(parse_label("building_type", plain), note)


def _use(text: str) -> Spelled | None:
    if house := re.fullmatch(r"(RES\d[A-F]?)-\w+", text, re.I):  # RES1-2SWB, in the NSI
        return Spelled(parse_label("occupancy", house[1]))
    word = re.sub(r"BUILDINGS?$", "", squeezed(text))
    forms = (word, word.removesuffix("S"), word.removesuffix("ES"), re.sub("IES$", "Y", word))
    return next((Spelled(_USES[form], "use_from_words") for form in forms if form in _USES), None)


def _level(text: str) -> Spelled | None:
    return Spelled(_LEVELS[squeezed(text)], NEAREST) if squeezed(text) in _LEVELS else None


def _soil(text: str) -> Spelled | None:
    """Ground between two classes, as in "D-E" or ASCE 7-22's "DE", is read as the softer."""
    between = squeezed(text) in ("AB", "CD", "DE", "EF")
    return Spelled(squeezed(text)[1], NEAREST) if between else None


_FREER: dict[str, Callable[[str], Spelled | None]] = {
    "building_type": _type,
    "occupancy": _use,
    "code_level": _level,
    "site_class": _soil,
}


def spelled(field: str, text: str, yes: str | None = None) -> Spelled:
    """Read a cell of words, or raise ValueError. `yes` is the irregularity that a tick means."""
    if field == "vertical_irregularity" and FLAGS.get(text.strip().lower()) in (0, 1):
        if not FLAGS[text.strip().lower()]:
            return Spelled("none")
        return Spelled(yes) if yes else Spelled("severe", "irregularity_taken_as_severe")
    try:
        return Spelled(parse_label(field, text))
    except ValueError:
        with suppress(ValueError):
            if (
                field in _FREER
                and len(text) <= MAX_LABEL
                and (found := _FREER[field](text.strip()))
            ):
                return found
        raise
