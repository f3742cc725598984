"""OpenQuake's NRML 0.5 fragility models."""

from math import log1p, sqrt
from typing import Any
from xml.etree.ElementTree import Element

from quakerisk.errors import InputError
from quakerisk.formats.tables.markup import read_xml
from quakerisk.schemas.base import shown

Json = dict[str, Any]
_LIMITS = {"noDamageLimit": "no_damage_limit", "minIML": "min_level", "maxIML": "max_level"}


def read_nrml(text: bytes, max_nesting: int) -> Json:
    model = next(read_xml(text, max_nesting).iter("fragilityModel"), None)
    if model is None or model.find("fragilityFunction") is None:
        raise InputError("the XML holds no NRML 0.5 fragilityModel with fragilityFunction elements")
    order = (model.findtext("limitStates") or "").replace(",", " ").split()
    functions = []
    for element in model.iter("fragilityFunction"):
        try:
            functions.append(_function(element, order))
        except (ValueError, OverflowError) as error:
            raise InputError(f"function {shown(element.get('id'))}: {error}") from None
    description = (model.findtext("description") or "").strip()[:2000]
    return {"description": description or None, "functions": functions}


def _numbers(element: Element) -> list[float]:
    return [float(word) for word in (element.text or "").replace(",", " ").split()]


def _function(element: Element, order: list[str]) -> Json:
    levels = element.find("imls")
    if levels is None:
        raise ValueError("it has no imls element")
    if element.get("shape", "logncdf") != "logncdf":
        raise ValueError("the only continuous shape is logncdf")
    states: dict[str | None, Json] = {}
    for part in element.findall("params"):
        # NRML gives the arithmetic mean and deviation, not the median and β.
        mean, deviation = float(part.get("mean", "")), float(part.get("stddev", ""))
        if not (mean > 0 and deviation > 0):
            raise ValueError(f"the mean and stddev of {shown(part.get('ls'))} must be above 0")
        spread = (deviation / mean) ** 2
        states[part.get("ls")] = {"median": mean / sqrt(1 + spread), "beta": sqrt(log1p(spread))}
    for part in element.findall("poes"):
        table = {"levels": _numbers(levels), "probabilities": _numbers(part)}
        states[part.get("ls")] = {"form": "table", **table}
    if set(states) != set(order) or len(states) != len(element) - 1:
        raise ValueError(f"it needs one curve for each of the limitStates: {' '.join(order)}")
    return {
        "id": element.get("id"),
        "imt": levels.get("imt"),
        "states": [{"name": name, **states[name]} for name in order],
        **{
            ours: float(levels.attrib[theirs])
            for theirs, ours in _LIMITS.items()
            if theirs in levels.attrib
        },
    }
