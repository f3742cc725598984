"""A row of units under the header is no building: it says what the columns' figures are in."""

import re
from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from quakerisk.formats.portfolios import headings
from quakerisk.formats.portfolios.naming import Claim, Naming
from quakerisk.formats.tables.table import LINE
from quakerisk.schemas.reading import Reading, SkippedRow

REASON = "a row of units"
_FIELDS = ("floor_area", "replacement_value", "lat", "vs30")
_PLAIN_UNITS = (
    r"(?i)\W*(°\s*[NEW]?|years?|yr|yyyy|people|persons|count|no\.|stor(ie|ey)s|floors)\W*"
)


def _is_unit(text: str) -> bool:
    if len(text) > 40 or re.fullmatch(r"\W*[1-9][\d\s.,]*\W*", text):
        return False
    return bool(re.fullmatch(_PLAIN_UNITS, text)) or any(
        headings.unit_factor(text, field) for field in _FIELDS
    )


def without_units(
    batch: pl.DataFrame, namings: Sequence[Naming | None], reading: Reading
) -> pl.DataFrame:
    """Take a first row of units out of a batch, and keep it in `reading`, which a job stores."""
    cells = [(text or "").strip() for text in batch.row(0)[2:]]
    fields = [each.chief.field if each and each.chief else None for each in namings]
    has_figure = any(re.fullmatch(r"[-+−]?[1-9][\d.,\s]*", text) for text in cells)
    has_type = any(
        field in ("building_type", "fragility") and re.search(r"\d|URM|MH", text, re.I)
        for field, text in zip(fields, cells, strict=False)
    )
    if has_figure or has_type or not any(map(_is_unit, filter(None, cells))):
        return batch
    reading.units = cells
    reading.skipped_rows = [SkippedRow(row=batch[LINE][0], reason=REASON), *reading.skipped_rows]
    return batch.slice(1)


def with_unit(naming: Naming | None, heading: str, unit: str) -> Naming | None:
    """Return a column's naming with the factor of the unit under its heading."""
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
