"""OpenQuake's NRML 0.4 and 0.5: fragility models and vulnerability models."""

from collections.abc import Callable, Iterator
from functools import partial
from math import log1p, sqrt
from xml.etree.ElementTree import Element

from quakerisk.errors import InputError
from quakerisk.formats.libraries.gathering import (
    WHAT_IS_READ,
    UnusableError,
    gathered,
    measure,
    units_per_g,
)
from quakerisk.formats.libraries.gathering import Json as Json
from quakerisk.formats.tables.markup import number_in, numbers_in, read_xml
from quakerisk.notes import noted
from quakerisk.schemas.base import shown

_LIMITS = {"noDamageLimit": "no_damage_limit", "minIML": "min_level", "maxIML": "max_level"}
_PART_OR_PEOPLE = ("content", "nonstruct", "business", "occupant", "fatalit", "injur", "casualt")
_Makers = Iterator[tuple[str | None, Callable[[], Json]]]


def read_nrml(text: bytes, max_nesting: int, warnings: dict[str, str] | None = None) -> Json:
    """Return a library's fields, and add to `warnings`."""
    root, warnings = read_xml(text, max_nesting), {} if warnings is None else warnings
    models = [each for each in root.iter() if each.tag in ("fragilityModel", "vulnerabilityModel")]
    if not models:
        inner = root[0] if root.tag == "nrml" and len(root) else root
        is_shakecast = next(root.iter("FacilityRow"), None) is not None
        what = "is a ShakeCast inventory" if is_shakecast else f"holds {shown(inner.tag)}"
        raise InputError(f"the XML {what}, and no fragility or vulnerability model. {WHAT_IS_READ}")
    makers = [maker for model in models for maker in _makers(model)]
    if not makers:
        raise InputError(f"the {models[0].tag} has no functions")
    categories = {each.get("lossCategory", "") for each in root.iter()}
    if others := sorted(filter(_is_not_the_building, categories)):
        warnings |= noted("library_not_of_buildings", category=shown(others[0]))
    description = (models[0].findtext("description") or "").strip()[:2000]
    return {"description": description or None, "functions": gathered(makers, warnings)}


def _is_not_the_building(category: str) -> bool:
    letters = "".join(filter(str.isalpha, category.lower()))
    return any(word in letters for word in _PART_OR_PEOPLE)


def _makers(model: Element) -> _Makers:
    order = (model.findtext("limitStates") or "").replace(",", " ").split()
    for each in model.findall("fragilityFunction"):
        yield each.get("id"), partial(_fragility, each, order)
    for each in model.findall("ffs"):
        name = (each.findtext("taxonomy") or "").strip()
        yield name, partial(_old_fragility, each, model, order)
    for each in model.findall("vulnerabilityFunction"):
        yield each.get("id"), partial(_vulnerability, each, each, "imls", "meanLRs")
    for group in model.findall("discreteVulnerabilitySet"):
        for each in group.findall("discreteVulnerability"):
            maker = partial(_vulnerability, each, group, "IML", "lossRatio")
            yield each.get("vulnerabilityFunctionID"), maker


def _child(element: Element, tag: str) -> Element:
    if (child := element.find(tag)) is None:
        raise InputError(f"it has no {tag} element")
    return child


def _measure(stated: dict[str, str]) -> tuple[str, float]:
    """Return the intensity measure, and what its levels are divided by."""
    imt = measure(stated.get("imt", stated.get("IMT")))
    return imt, 1 if imt == "MMI" else units_per_g(stated.get("imlUnit", "g"))


def _fragility(element: Element, order: list[str]) -> Json:
    levels = _child(element, "imls")
    curves = [(part.get("ls"), part) for part in element if part.tag in ("params", "poes")]
    return _function(element.attrib | levels.attrib, levels, curves, order)


def _old_fragility(element: Element, model: Element, order: list[str]) -> Json:
    """In 0.4, the levels and their limits may be given once for the whole model."""
    levels = _child(model if element.find("IML") is None else element, "IML")
    curves = [
        (part.get("ls"), _child(part, "params" if part.tag == "ffc" else "poEs"))
        for part in element
        if part.tag in ("ffc", "ffd")
    ]
    return _function(model.attrib | element.attrib | levels.attrib, levels, curves, order)


def _function(
    stated: dict[str, str],
    levels: Element,
    curves: list[tuple[str | None, Element]],
    order: list[str],
) -> Json:
    imt, unit = _measure(stated)
    if stated.get("shape", stated.get("type", "logncdf")) not in ("logncdf", "lognormal"):
        raise InputError("the only continuous shape is logncdf")
    limits = {
        ours: number_in(stated[theirs], theirs) / unit
        for theirs, ours in _LIMITS.items()
        if theirs in stated
    }
    at = [level / unit for level in numbers_in(levels)]
    states = {
        name: _lognormal(name, curve, unit)
        if curve.tag == "params"
        else _table(at, numbers_in(curve), limits.get("no_damage_limit", 0))
        for name, curve in curves
    }
    if set(states) != set(order) or len(states) != len(curves):
        raise InputError(f"it needs one curve for each of the limitStates: {' '.join(order[:20])}")
    return {"imt": imt, "states": [{"name": name, **states[name]} for name in order], **limits}


def _lognormal(name: str | None, params: Element, unit: float) -> Json:
    """NRML gives the arithmetic mean and deviation, not the median and β."""
    mean, deviation = (number_in(params.get(each), each) for each in ("mean", "stddev"))
    if not (mean > 0 and deviation > 0):
        raise InputError(f"the mean and stddev of {shown(name)} must be above 0")
    spread = min(deviation / mean, 1e100) ** 2
    return {"median": mean / unit / sqrt(1 + spread), "beta": sqrt(log1p(spread))}


def _table(levels: list[float], chances: list[float], no_damage_limit: float) -> Json:
    """A table that starts above its limit rises to its first point from (limit, 0)."""
    if len(levels) == len(chances) > 0 and 0 < no_damage_limit * (1 + 1e-9) < levels[0]:
        levels, chances = [no_damage_limit, *levels], [0, *chances]
    return {"form": "table", "levels": levels, "probabilities": chances}


def _vulnerability(element: Element, holder: Element, levels_tag: str, ratios_tag: str) -> Json:
    levels = _child(holder, levels_tag)
    imt, unit = _measure(levels.attrib)
    at = [level / unit for level in numbers_in(levels)]
    if element.get("dist") == "PM":
        ratios = _means(element, len(at))
    else:
        ratios = numbers_in(_child(element, ratios_tag))
    if ratios and max(ratios) > 1:
        raise UnusableError("its losses are above 1, so they are not ratios")
    return {"imt": imt, "mean_damage": {"levels": at, "ratios": ratios}}


def _means(element: Element, count: int) -> list[float]:
    """A function of probability masses has a row of chances, by level, for each loss ratio."""
    rows = [
        (number_in(row.get("lr"), "lr"), numbers_in(row)) for row in element.iter("probabilities")
    ]
    if not rows or any(len(chances) != count for _, chances in rows):
        raise InputError("each row of probabilities needs one for each level")
    return [round(sum(ratio * row[at] for ratio, row in rows), 12) for at in range(count)]
