"""How each column of a table is read. A job stores this, and reads every chunk by it."""

from pydantic import BaseModel

from quakerisk.formats.portfolios.headings import Meaning, key
from quakerisk.formats.tables.numbers import Mark
from quakerisk.schemas.reading import Basis, ColumnReading, Reading

_RULE_NOTES = {
    "plan_area": "one floor's area, multiplied by the stories",
    "oed_construction": "OED construction codes",
    "oed_occupancy": "OED occupancy codes",
    "zero_unknown": "0 means not known",
    "taxonomy": "a function of the library, or else a GEM or Hazus taxonomy",
}


class PlannedColumn(BaseModel):
    """`also` is what else the column says. The user's options add `translation`, which is its key
    in `translate`, and a `multiplier` and the columns, `times`, by which it is multiplied."""

    index: int
    heading: str
    meaning: Meaning | None = None
    decimal: Mark | None = None
    strict: bool = False
    type: str | None = None
    also: list[Meaning] = []
    basis: Basis | None = None
    translation: str | None = None
    multiplier: float = 1.0
    times: list[int] = []
    hint: str | None = None
    speaks_of_hazard: bool = False

    @property
    def meanings(self) -> list[Meaning]:
        return [self.meaning, *self.also] if self.meaning else []

    def reading(self) -> ColumnReading:
        meaning = self.meaning or Meaning("")
        factor = (1.0 if meaning.note else meaning.factor) * self.multiplier
        notes = [
            meaning.note or _RULE_NOTES.get(meaning.rule or ""),
            None if self.translation is None else "translated",
            f"multiplied by {factor:.5g}" if factor != 1 else None,
            "multiplied by other columns" if self.times else None,
            "it speaks of a screening hazard" if self.speaks_of_hazard else None,
        ]
        others = dict.fromkeys(each.field for each in self.also if each.field != meaning.field)
        return ColumnReading(
            column=self.heading,
            field=meaning.field or None,
            note="; ".join(filter(None, notes)) or None,
            decimal=self.decimal,
            basis=self.basis,
            other_fields=list(others),
            hint=self.hint,
        )


class Plan(BaseModel):
    """All that is needed to read any chunk of a table, and to plan it again.

    `version` 1 is release 0.1.0's. `rates` converts each currency in the file's column of them.
    """

    columns: list[PlannedColumn]
    reading: Reading
    source: Reading
    headings: list[str]
    types: dict[int, str]
    claims: dict[int, str]
    version: int = 1
    rates: dict[str, float] = {}

    def column(self, heading: str) -> PlannedColumn | None:
        return next((each for each in self.columns if key(each.heading) == key(heading)), None)
