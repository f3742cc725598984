"""How each column of a table is read. A job stores this, and reads every chunk by it."""

from pydantic import BaseModel

from quakerisk.formats.portfolios.headings import Meaning
from quakerisk.formats.tables.numbers import Mark
from quakerisk.schemas.reading import ColumnReading, Reading

_RULE_NOTES = {
    "plan_area": "one floor's area, multiplied by the stories",
    "oed_construction": "OED construction codes",
    "oed_occupancy": "OED occupancy codes",
    "zero_unknown": "0 means not known",
}


class PlannedColumn(BaseModel):
    index: int
    heading: str
    meaning: Meaning | None = None
    decimal: Mark | None = None
    strict: bool = False
    type: str | None = None

    def reading(self) -> ColumnReading:
        meaning = self.meaning or Meaning("")
        notes = [_RULE_NOTES.get(meaning.rule or "")]
        notes += [f"multiplied by {meaning.factor:.5g}" if meaning.factor != 1 else None]
        return ColumnReading(
            column=self.heading,
            field=meaning.field or None,
            note="; ".join(filter(None, notes)) or None,
            decimal=self.decimal,
        )


class Plan(BaseModel):
    """All that is needed to read any chunk of a table, and to plan it again."""

    columns: list[PlannedColumn]
    reading: Reading
    source: Reading
    headings: list[str]
    types: dict[int, str]
    claims: dict[int, str]
