"""The modifiers of a FEMA P-154 Level 2 screening."""

import numpy as np

from quakerisk.assess.screening.forms import LEVEL2_GROUPS, Form, Level2Form
from quakerisk.assess.screening.structure import Structure
from quakerisk.engine.arrays import Bools, Floats, Ints, codes_by_first_row, groups, unknown
from quakerisk.engine.screening import level2_modifiers
from quakerisk.inputs.buildings import Buildings, Labels
from quakerisk.inputs.notes import Notes
from quakerisk.schemas.base import shown, suggestion
from quakerisk.schemas.forms import NO_FINDINGS
from quakerisk.schemas.vocabulary import TYPES

SUGGESTED = 5  # unknown names for which the nearest known one is sought: the search is slow
_ROOF_TIES = "roof_wall_ties_not_with_post_benchmark_or_retrofit"
_VERTICAL = [LEVEL2_GROUPS.index(name) for name in ("vertical", "vertical_soft_storey_max_one")]


def level2_tenths(
    buildings: Buildings,
    structure: Structure,
    possible_types: Ints,
    region: Ints,
    form: Form,
    notes: Notes,
) -> Floats:
    """Return the four modifiers in tenths, (rows, 4); NaN for a row with no Level 2.

    possible_types: (rows, candidates). A finding is refused only if no candidate can have it.
    """
    tenths = unknown(len(buildings), 4)
    screened = buildings.level2.known & (structure.type >= 0) & (region >= 0)
    if not np.count_nonzero(screened):
        return tenths
    everywhere = {item for each in form.level2.values() for item in each.items}
    for key, part in groups(region[screened]):
        rows = screened.nonzero()[0][part]
        here = np.zeros(len(buildings), np.bool_)
        here[rows] = True
        of_region = form.level2.get(key)
        if of_region is None:
            notes.warn(rows, "level2_unavailable")
        if known := set(of_region.items) if of_region else everywhere:
            _refuse_unknown(buildings.level2, here, known, notes)
        if of_region is not None:
            tenths[rows] = _score(buildings, structure, possible_types, here, of_region, notes)[
                rows
            ]
    return tenths


def _refuse_unknown(findings: Labels[str], rows: Bools, known: set[str], notes: Notes) -> None:
    problems: dict[int, str] = {}
    for code in codes_by_first_row(findings.codes[rows]):
        label = findings.values[code] or NO_FINDINGS
        strange = [item for item in label.split(";") if item not in known]
        if label == NO_FINDINGS or not strange:
            continue
        if NO_FINDINGS in strange:
            problems[code] = f"`{NO_FINDINGS}` cannot stand beside other findings"
        else:
            near = suggestion(strange[0], known) if len(problems) < SUGGESTED else ""
            problems[code] = f"{shown(strange[0])} is not a Level 2 finding{near}"
    if problems:
        refused = rows & np.isin(findings.codes, list(problems))
        notes.reject(refused, "level2", lambda row: problems[int(findings.codes[row])])


def _score(
    buildings: Buildings,
    structure: Structure,
    possible_types: Ints,
    rows: Bools,
    form: Level2Form,
    notes: Notes,
) -> Floats:
    def ticks(label: str | None) -> Bools:
        listed = (label or "").split(";")
        return np.array([item in listed for item in form.items], np.bool_)

    found: Bools = buildings.level2.map(ticks) & rows[:, None]
    impossible = found & ~form.allowed[possible_types].any(axis=1)

    def why(row: int) -> str:
        item = int(impossible[row].argmax())
        types = ", ".join(
            name for name, ok in zip(TYPES, form.allowed[:, item], strict=False) if ok
        )
        return (
            f"a {buildings.building_type[row]} building cannot have {form.items[item]}, which "
            f"applies to {types}"
        )

    notes.reject(impossible.sum(axis=1) > 0, "level2", why)
    counted = found & form.allowed[structure.type]

    def has(item: str) -> Bools:
        return counted[:, form.items.index(item)] if item in form.items else np.zeros_like(rows)

    exclusions = {
        "torsion": has("open_front"),
        _ROOF_TIES: structure.post_benchmark | has("comprehensive_retrofit"),
    }
    for item, excluded in exclusions.items():
        notes.warn(has(item) & excluded, "level2_finding_not_counted")
        has(item)[excluded] = False
    vertical = buildings.vertical_irregularity.positions(("moderate", "severe")) >= 0
    unmatched = (vertical & ~found[:, np.isin(form.group, _VERTICAL)].any(axis=1)) | (
        (buildings.plan_irregularity == 1)
        & ~found[:, form.group == LEVEL2_GROUPS.index("plan")].any(axis=1)
    )
    notes.warn(rows & unmatched, "level2_omits_irregularity")
    return level2_modifiers(counted * form.tenths, form.group, form.caps)
