"""Reject the buildings for which nothing could be computed, and say what each lacks."""

import numpy as np

from quakerisk.assess.screening.scoring import Screening
from quakerisk.assess.site.conditions import Site
from quakerisk.engine.arrays import Bools
from quakerisk.inputs.notes import Notes


def reject_empty(site: Site, screening: Screening, integrated: Bools, notes: Notes) -> None:
    found = site.hazard.found
    mapped = found & ~np.isnan(np.fmax(site.sms, site.sm1))
    empty = ~(screening.present | integrated | mapped)
    if not np.count_nonzero(empty):
        return
    instead = "give building_type and seismicity_region to screen it without hazard"
    notes.reject(
        empty & site.outside,
        "lat",
        lambda row: f"{site.why_outside(row)}; correct it, or {instead}",
    )
    notes.reject(empty & ~found, "lat", f"nothing can be computed: give lat and lon, or {instead}")

    def causes(row: int) -> str:
        listed = notes.warn.of_row(row)
        listed.sort(key=lambda note: not note.code.startswith("hazard_lacks"))
        return " ".join(["Nothing can be computed.", *(note.message for note in listed)])

    notes.reject(empty, None, causes)
