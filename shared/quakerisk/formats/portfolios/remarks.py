"""Say what a plan guessed, and name the columns that it left unread but perhaps should not have."""

from collections import Counter

from quakerisk.formats.portfolios import headings, units_row, words
from quakerisk.formats.portfolios.choosing import Candidate, share_that_is
from quakerisk.formats.portfolios.headings import HAZARD_FIELDS, MONEY_FIELDS, Meaning
from quakerisk.formats.portfolios.naming import Claim
from quakerisk.formats.tables.table import Table
from quakerisk.schemas.base import shown
from quakerisk.schemas.building import Building
from quakerisk.schemas.reading import ReadingOptions

_LISTED = 20
_PLAIN = ("id", "currency")  # a guess of these changes no figure unasked
_CLOSE_MATCHES = 100  # the search for a misspelt heading is slow, and a table may have a thousand
# A column is worth a hint only if its middle figure is one that buildings have.
_LEAST_USUAL = {
    **dict.fromkeys(MONEY_FIELDS, 10),
    "floor_area": 10,
    "count": 0.01,
    "occupants": 0.01,
}
# A score rests on these, so a column that speaks of one is named even if its cells are strange.
_TELLING = ("stories", "year_built", "count", "building_type", "site_class")


def remark_on_unread(candidates: list[Candidate], table: Table, options: ReadingOptions) -> None:
    """Give unread columns their hints, and warn of them."""
    read = {each.column.meaning.field for each in candidates if each.column.meaning}
    unread = [
        each
        for each in candidates
        if not each.column.meaning and each.sample.cells and (each.chief or not each.naming)
    ]
    hazards, hinted, strange = [], [], []
    for position, each in enumerate(unread):
        column, name = each.column, shown(each.column.heading)
        fields = _spoken_of(each, position < _CLOSE_MATCHES)
        hazard = words.hazard_in(column.heading)
        hazard = next((field for field in fields if field in HAZARD_FIELDS), hazard)
        fields = [field for field in fields if field not in read]
        if hazard is not None:
            column.speaks_of_hazard, column.hint = True, hazard or None
            hazards.append(f"{name} ({hazard}?)" if hazard else name)
        elif hint := next((field for field in fields if _fits(each, field, options)), None):
            column.hint = hint
            hinted.append(f"{name} ({hint}?)")
        elif about := _strange_field(each, read, options):
            strange.append(f"{name} ({about})")
    if hazards:
        table.warn("hazard_columns_not_read", columns=", ".join(hazards[: _LISTED * 5]))
    if hinted:
        table.warn("columns_not_read", columns=", ".join(hinted[:_LISTED]))
    if strange:
        table.warn("columns_not_understood", columns=", ".join(strange[:_LISTED]))
    if any(headings.key(each.column.heading) == "NONSTRUCTURAL" for each in unread):
        table.warn("nonstructural_not_read")


def _spoken_of(each: Candidate, may_be_misspelt: bool) -> list[str]:
    heading = each.column.heading
    bare = None if "/" in heading else words.guess(words.without_aside(heading))
    fields = [
        each.chief.field if each.chief and each.chief.rule != "openquake_number" else None,
        bare.field if bare else None,
        words.topic_of(heading),
        words.misspelt(heading) if may_be_misspelt else None,
    ]
    if not each.column.type:
        by_cells = ("building_type", "occupancy")
        fields += [field for field in by_cells if share_that_is(field, each.sample.cells)[0] > 0.5]
    return [field for field in fields if field and field in Building.model_fields and field != "id"]


def _fits(each: Candidate, field: str, options: ReadingOptions) -> bool:
    if field in ("zone", "fragility", "level2"):  # any text would do, so the cells say nothing
        return field != "zone" and each.chief is not None
    good, bad = each.counts(Meaning(field), options)
    if good <= bad or field not in _LEAST_USUAL:
        return good > bad
    values, _ = each.sample.tried(each.trial(Meaning(field), options), Meaning(field), options)
    return bool(values.sort()[len(values) // 2] >= _LEAST_USUAL[field])


def _strange_field(each: Candidate, read: set[str], options: ReadingOptions) -> str | None:
    """Return the field that a heading names, though its cells are not in our words."""
    field = each.chief.field if each.chief else words.topic_of(each.column.heading)
    if each.claim == Claim.HEADING or field in read or field not in Building.model_fields:
        return None
    if field == "building_type" and (options.defaults.building_type or "fragility" in read):
        return None
    is_house_number = each.chief is not None and each.chief.rule == "openquake_number"
    return (
        field if (field in _TELLING or each.claim == Claim.WORDS) and not is_house_number else None
    )


def remark_on_read(candidates: list[Candidate], table: Table) -> None:
    guessed = []
    for each in candidates:
        column, meaning = each.column, each.column.meaning
        if meaning is None:
            continue
        heading, field = shown(column.heading), meaning.field
        if each.claim in (Claim.WORDS, Claim.VAGUE) and not meaning.rule and field not in _PLAIN:
            guessed.append(f"{heading} as {field}")
        elif each.claim == Claim.CELLS:
            table.assume("found_by_cells_{field}", field=field, heading=heading)
        _remark_on_unit(each, meaning, table)
    if guessed:
        table.assume("headings_guessed", readings=", ".join(guessed))


def _remark_on_unit(each: Candidate, meaning: Meaning, table: Table) -> None:
    column, field = each.column, meaning.field
    blanks = {"number_field": field, "heading": shown(column.heading)}
    stated = 1.0 if meaning.adds else meaning.factor
    if (factor := stated * column.multiplier) != 1:
        table.assume("unit_of_{number_field}", None, factor=factor, **blanks)
    if stated != 1 and column.multiplier != 1:
        table.warn("multiplied_twice_{number_field}", None, factor=stated, **blanks)
    unit = "".join(table.reading.units[column.index : column.index + 1])
    under = headings.has_strange_unit(f"({unit})", field)
    within = each.claim == Claim.OPTION and headings.has_strange_unit(column.heading, field)
    if (under or within) and factor == 1 and not column.times and field not in ("lat", "lon"):
        table.warn("unit_of_{number_field}_not_known", None, **blanks)


def remark_on_layout(candidates: list[Candidate], table: Table) -> None:
    counts = Counter(each.column.heading for each in candidates)
    if repeated := [name for name, count in counts.items() if count > 1]:
        table.warn("repeated_headings", headings=", ".join(repeated))
    totals = [row for row in table.reading.skipped_rows if row.reason != units_row.REASON]
    if totals:
        table.assume("totals_rows_skipped", lines=", ".join(str(row.row) for row in totals[:10]))
    if table.reading.units:
        table.assume("units_row_read")
