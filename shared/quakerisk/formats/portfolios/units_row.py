"""A row of units under the header is no building: it says what the columns' figures are in."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import polars as pl

from quakerisk.formats.portfolios import headings
from quakerisk.formats.portfolios.naming import Claim, Naming
from quakerisk.formats.tables.table import LINE
from quakerisk.schemas.building import parse_label
from quakerisk.schemas.reading import Reading, SkippedRow

REASON = "a row of units"
_FIELDS = ("floor_area", "replacement_value", "lat", "vs30")
_PLAIN_UNITS = (
    r"(?i)\W*(°\s*[NEW]?|years?|yr|yyyy|people|persons|count|no\.|stor(ie|ey)s|floors)\W*"
)


def _is_unit(text: str) -> bool:
    if len(text) > 40 or not re.search(r"[\w$€£¥°]", text):
        return False
    return bool(re.fullmatch(_PLAIN_UNITS, text)) or any(
        headings.unit_factor(text, field) for field in _FIELDS
    )


def _is_value(text: str, naming: Naming | None) -> bool:
    """Whether a cell holds a figure, or one of its field's own words."""
    field = naming.chief.field if naming and naming.chief else None
    if field in ("building_type", "fragility"):
        return bool(re.search(r"\d|URM|MH|unknown", text, re.I))
    if field in ("site_class", "occupancy", "seismicity_region"):
        with suppress(ValueError):
            return parse_label(field, text) is not None
    return bool(re.fullmatch(r"[-+−]?[1-9][\d.,\s]*", text))


def without_units(
    batch: pl.DataFrame, namings: Sequence[Naming | None], reading: Reading
) -> pl.DataFrame:
    """Take a first row of units out of a batch, and keep it in `reading`, which a job stores."""
    cells = [(text or "").strip() for text in batch.row(0)[2:]]
    if any(map(_is_value, cells, namings)) or not any(map(_is_unit, cells)):
        return batch
    reading.units = cells
    reading.skipped_rows = [SkippedRow(row=batch[LINE][0], reason=REASON), *reading.skipped_rows]
    return batch.slice(1)


def with_unit(naming: Naming | None, heading: str, unit: str) -> Naming | None:
    """Return a column's naming with the factor of the unit under its heading."""
    if not _is_unit(unit) and not headings.key(unit):
        return naming
    if naming is None:
        is_area = headings.key(heading) in ("AREA", "SIZE") and headings.unit_factor(
            unit, "floor_area"
        )
        naming = Naming(Claim.WORDS, [headings.Meaning("floor_area")]) if is_area else None
    if naming is None or naming.chief is None or naming.chief.adds:
        return naming
    factor = headings.unit_factor(f"({unit})", naming.chief.field)
    # "$" under "Value ($000)" does not undo the thousands.
    if factor is None or (factor == 1 and naming.claim != Claim.DIALECT):
        return naming
    chief = replace(naming.chief, factor=factor, caveat=None, note=None)
    return replace(naming, meanings=[chief, *naming.meanings[1:]])
