"""Reject the buildings for which nothing could be computed, and say what each lacks."""

import numpy as np

from quakerisk.assess.screening.scoring import Screening
from quakerisk.assess.site.conditions import Site
from quakerisk.engine.arrays import Bools
from quakerisk.inputs.notes import Notes, Wording


def reject_empty(site: Site, screening: Screening, integrated: Bools, notes: Notes) -> None:
    found = site.hazard.found
    mapped = found & ~np.isnan(np.fmax(site.sms, site.sm1))
    empty = ~(screening.present | integrated | mapped)
    if not np.count_nonzero(empty):
        return
    untyped = notes.warn.by_code.get("no_building_type")

    def instead(row: int) -> str:
        fields = ["building_type"] if untyped and untyped.rows[row] else []
        fields += ["seismicity_region"] if site.region[row] < 0 else []
        return f"To screen it without hazard, give {' and '.join(fields)}" if fields else ""

    def reject(rows: Bools, why: Wording) -> None:
        notes.reject(rows, "lat", lambda row: ". ".join(filter(None, (why(row), instead(row)))))

    reject(empty & site.outside, site.why_outside)
    reject(empty & ~found, lambda row: "Nothing can be computed with no place: give lat and lon")

    def causes(row: int) -> str:
        listed = notes.warn.of_row(row)
        listed.sort(key=lambda note: not note.code.startswith("hazard_lacks"))
        return " ".join(["Nothing can be computed.", *(note.message for note in listed)])

    notes.reject(empty, None, causes)
