"""Hazard curves in OpenQuake's XML, NRML 0.4 and 0.5."""

from array import array
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from quakerisk.engine.arrays import Floats
from quakerisk.errors import InputError
from quakerisk.formats.hazard.raw import RawCurves, note_statistic, usable
from quakerisk.formats.tables.markup import number_in, numbers_in, read_xml


def read_openquake_xml(path: Path, max_nesting: int) -> list[RawCurves]:
    rows: defaultdict[Element, array[float]] = defaultdict(lambda: array("d"))
    widths: defaultdict[Element, set[int]] = defaultdict(set)

    def take(curve: Element, parents: Sequence[Element]) -> None:
        place, values = _numbers(curve, "pos"), _numbers(curve, "poEs")
        if len(place) not in (2, 3):
            raise InputError("a hazardCurve's gml:pos must hold its lon and lat")
        rows[parents[-1]].extend(place[:2] + values)
        widths[parents[-1]].add(len(values))

    # A map's nodes are dropped as they come, so that its size does not hide why it is refused.
    read_xml(path, max_nesting, {"hazardCurve": take, "node": lambda node, parents: None})
    if not rows:
        raise InputError(
            "it has no hazardCurve: of XML, only OpenQuake's hazard curves are read; export a "
            "hazard map as CSV"
        )
    return usable(_measure(group, np.array(rows[group]), widths[group]) for group in rows)


def _numbers(parent: Element, tag: str) -> list[float]:
    if (element := parent.find(f".//{tag}")) is None:
        raise InputError(f"a {parent.tag} element lacks its {tag}")
    return numbers_in(element)


def _measure(group: Element, numbers: Floats, widths: set[int]) -> tuple[str, RawCurves]:
    levels, name = _numbers(group, "IMLs"), group.get("IMT", "")
    if name.upper() == "SA":
        name = f"SA({number_in(group.get('saPeriod'), 'saPeriod'):f})"
    if widths != {len(levels)}:
        count = min(widths - {len(levels)})
        raise InputError(f"a hazardCurve has {count} poEs for {len(levels)} IMLs")
    data = numbers.reshape(-1, len(levels) + 2)
    curves = RawCurves(np.array(levels), data[:, 2:], data[:, 1], data[:, 0], probabilities=True)
    if span := group.get("investigationTime"):
        curves.years = number_in(span, "investigationTime")
    if statistic := group.get("statistics"):
        curves.warnings = note_statistic(f"{statistic} {group.get('quantileValue', '')}".strip())
    elif branch := group.get("sourceModelTreePath"):
        curves.warnings = note_statistic(f"branch {branch}")
    return name, curves
