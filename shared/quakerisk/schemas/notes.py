"""The catalog of notes, as a client sees it."""

import re
from functools import cache

from pydantic import Field

from quakerisk.notes import ENTRIES
from quakerisk.notes.entry import Kind, Weight
from quakerisk.schemas.base import Answer
from quakerisk.schemas.building import NUMBER_FIELDS, Building

_FIELDS = {
    "{field}": [name for name in Building.model_fields if name != "id"],
    "{number_field}": list(NUMBER_FIELDS),
}


class CatalogNote(Answer):
    code: str
    kind: Kind = Field(description="A `reason` calls for a detailed evaluation")
    weight: Weight = Field(
        description="`act` changes what you should do; `record` only records a default or a limit"
    )
    message: str = Field(description="With a {blank} for each figure or name that varies")


@cache
def listed_notes() -> list[CatalogNote]:
    """Return every code that an answer can hold, in alphabetical order."""
    notes = []
    for entry in ENTRIES:
        message = re.sub(r"\{(\w+):[^}]*\}", r"{\1}", entry.sentence)
        blank = next((blank for blank in _FIELDS if blank in entry.code), "")
        for field in _FIELDS.get(blank, [""]):
            code, text = (each.replace(blank, field) for each in (entry.code, message))
            notes.append(CatalogNote(code=code, kind=entry.kind, weight=entry.weight, message=text))
    return sorted(notes, key=lambda note: note.code)
