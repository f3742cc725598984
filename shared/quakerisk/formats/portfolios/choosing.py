"""Choose the columns that are read for each field, by their headings and then by their cells."""

import re
from collections import Counter
from dataclasses import dataclass, replace

from quakerisk.errors import InputError
from quakerisk.formats.portfolios import headings, taxonomy
from quakerisk.formats.portfolios.headings import HAZARD_FIELDS, Meaning
from quakerisk.formats.portfolios.naming import Claim, Naming, as_taxonomy, same_heading
from quakerisk.formats.portfolios.plan import PlannedColumn
from quakerisk.formats.portfolios.samples import Sample
from quakerisk.schemas.base import shown
from quakerisk.schemas.building import LABEL_FIELDS, NUMBER_FIELDS, parse_label
from quakerisk.schemas.reading import ReadingOptions
from quakerisk.schemas.vocabulary import TYPES, UNKNOWN_TYPE, not_known

_ANY_TEXT = ("id", "currency")  # of several columns for one of these, the first will do
_AFTER_OTHERS = 100  # the rank of what a column says in passing, as a taxonomy does of stories
# Zoning districts are C1, C2, RM1 and MH too, and a retrofit's type is not the building's.
_OTHER_CODES = r"(?i)zon(e|ing)|ward|district|block|grid|room|wing|propos|retrofit|adjacent|former"


@dataclass
class Candidate:
    column: PlannedColumn
    naming: Naming | None
    sample: Sample

    @property
    def claim(self) -> Claim:
        return self.naming.claim if self.naming else Claim.CELLS

    @property
    def chief(self) -> Meaning | None:
        return self.naming.chief if self.naming else None

    def trial(self, meaning: Meaning, options: ReadingOptions) -> PlannedColumn:
        """Return the column with the translation that it would have under this meaning."""
        names = (self.column.heading, meaning.field)
        keys = (key for name in names for key in options.translate if same_heading(key, name))
        return self.column.model_copy(update={"translation": next(keys, None)})

    def counts(self, meaning: Meaning, options: ReadingOptions) -> tuple[int, int]:
        """Return how many sampled cells give a value with this meaning, and how many fail."""
        values, bad = self.sample.tried(self.trial(meaning, options), meaning, options)
        return sum(value != UNKNOWN_TYPE for value in values), bad


def choose(candidates: list[Candidate], options: ReadingOptions) -> None:
    """Give each chosen column its meanings."""
    by_field: dict[str, list[Candidate]] = {}
    for each in candidates:
        if each.chief and _is_borne_out(each, each.chief, candidates, options):
            by_field.setdefault(each.chief.field, []).append(each)
    for field, rivals in by_field.items():
        for each in rivals if field in HAZARD_FIELDS else _winners(field, rivals, options):
            _settle(each, options)
    read = {meaning.field for each in candidates for meaning in each.column.meanings}
    for field in ("building_type", "occupancy"):
        if field in read or (field == "building_type" and "fragility" in read):
            continue
        unread = (each for each in candidates if not each.naming)
        if len(found := [each for each in unread if can_only_be(each, field, options)]) == 1:
            found[0].naming = Naming(Claim.CELLS, [Meaning(field)])
            _settle(found[0], options)


def _is_borne_out(
    each: Candidate, chief: Meaning, candidates: list[Candidate], options: ReadingOptions
) -> bool:
    if each.claim == Claim.WORDS:
        # Where 2 is among the cells, 1 may well mean no.
        is_coded = any(re.fullmatch(r"\s*[2-9]\d*([.,]0*)?\s*", t) for t in each.sample.distinct)
        if is_coded and each.trial(chief, options).translation is None:
            return False
        good, bad = each.counts(chief, options)
        return good > bad
    if not chief.weak or chief.field in _ANY_TEXT:
        return True
    if chief.rule == "openquake_number":  # anywhere else it is most likely a house number
        rules = {m.rule for other in candidates if (m := other.chief)}
        if not rules & {"taxonomy", "openquake_cost"}:
            return False
    is_translated = each.trial(chief, options).translation is not None
    if (chief.field in NUMBER_FIELDS or chief.codes) and not is_translated:
        evidence = each.sample.numbers
        if evidence.readable >= evidence.unreadable:
            return True
    good, bad = each.counts(chief, options)
    return good > bad if each.claim == Claim.HEADING else good >= bad


def _winners(field: str, rivals: list[Candidate], options: ReadingOptions) -> list[Candidate]:
    if len(rivals) > 1 and field in LABEL_FIELDS:
        # A "Building Type" of schools and offices gives way to a column that holds types.
        fitting = [r for r in rivals if r.claim == Claim.OPTION or _fits_at_all(r, options)]
        rivals = fitting or rivals
    strongest = min(each.claim for each in rivals)
    best = [each for each in rivals if each.claim == strongest]
    if field in _ANY_TEXT and strongest >= Claim.DIALECT:
        return [min(best, key=lambda each: each.chief.rank if each.chief else 0)]
    if len(best) == 1 or strongest == Claim.DIALECT:
        return best
    if strongest == Claim.WORDS:  # no guess between two; the remarks name both
        weaker = [each for each in rivals if each.claim > strongest]
        return _winners(field, weaker, options) if weaker else []
    first, second = (shown(each.column.heading) for each in best[:2])
    raise InputError(
        f"the columns {first} and {second} both mean {field}. Remove one, or choose "
        "with the option `columns`, in which null leaves a column unread"
    )


def _fits_at_all(each: Candidate, options: ReadingOptions) -> bool:
    assert each.chief is not None
    good, bad = each.counts(each.chief, options)
    return good > 0 or not bad


def _settle(each: Candidate, options: ReadingOptions) -> None:
    assert each.naming is not None
    chief, *others = each.naming.meanings
    if chief == Meaning("building_type", weak=chief.weak) and _holds_taxonomies(each.sample):
        chief, *others = as_taxonomy(chief.field)
    column = each.column
    column.meaning, column.basis = replace(chief, weak=False), each.naming.basis
    column.also = [
        replace(other, weak=False, rank=other.rank + _AFTER_OTHERS * (other.field != chief.field))
        for other in others
    ]
    column.translation = each.trial(chief, options).translation


def _holds_taxonomies(sample: Sample) -> bool:
    some = sample.cells[:: len(sample.cells) // 20 + 1]
    return sum(len(taxonomy.parts_of(text) or ()) > 1 for text in some) * 2 > len(some)


def share_that_is(field: str, cells: list[str]) -> tuple[float, set[str]]:
    """Return the share of known cells that are in our own words for a field, and those words."""
    if len(cells) > 40 and not share_that_is(field, cells[:: len(cells) // 20])[0]:
        return 0.0, set()  # a glance spares the hundreds of columns that hold something else
    counts = Counter(text for text in cells if not not_known(text))
    total, failed, found = counts.total(), 0, set()
    for text, count in counts.most_common():
        try:
            found |= set((parse_label(field, re.sub(r"(?<=[\dM])a\b", "", text)) or "").split("/"))
        except ValueError:
            failed += count
            if failed * 2 > total:
                return 0.0, set()
    return (1 - failed / total if total else 0.0), found


def can_only_be(each: Candidate, field: str, options: ReadingOptions) -> bool:
    """Whether a column's cells show it to hold types or Hazus occupancies, whatever its heading."""
    meaning = Meaning(field)
    key = each.trial(meaning, options).translation
    if key is not None and headings.key(key) != headings.key(field):
        good, bad = each.counts(meaning, options)
        return good > bad
    if field == "building_type" and _holds_taxonomies(each.sample):
        return True
    share, found = share_that_is(field, each.sample.cells)
    if share < 0.9 or re.search(_OTHER_CODES, each.column.heading):
        return False
    # W1 and W2 alone could be wards or wings.
    unmistakable = found - set(TYPES) or "URM" in found or len({name[0] for name in found}) > 2
    return field == "occupancy" or bool(unmistakable)
