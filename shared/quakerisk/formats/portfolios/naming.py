"""What each column may mean, as far as the headings and the options tell."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

from quakerisk.formats.portfolios import dialects, headings, taxonomy, words
from quakerisk.formats.portfolios.dialects import Dialect
from quakerisk.formats.portfolios.headings import HAZARD_FIELDS, Meaning
from quakerisk.schemas.building import LABEL_FIELDS
from quakerisk.schemas.reading import Basis, ReadingOptions


class Claim(IntEnum):
    """The grounds on which a column claims a field, the strongest first."""

    OPTION = 0
    FORMAT = 1
    HEADING = 2  # before a dialect's, since the user will have added it to the source's columns
    DIALECT = 3
    WORDS = 4
    VAGUE = 5
    CELLS = 6


_BASES: dict[Claim, Basis] = {
    **{Claim.OPTION: "option", Claim.FORMAT: "format", Claim.HEADING: "heading"},
    **{Claim.DIALECT: "dialect", Claim.WORDS: "words", Claim.VAGUE: "words", Claim.CELLS: "cells"},
}


@dataclass(frozen=True)
class Naming:
    """A column's meanings, the chief one first. With none, it is to be left unread."""

    claim: Claim
    meanings: Sequence[Meaning] = ()

    @property
    def chief(self) -> Meaning | None:
        return self.meanings[0] if self.meanings else None

    @property
    def basis(self) -> Basis:
        return _BASES[self.claim]


def same_heading(name: str, heading: str) -> bool:
    return name == heading or headings.key(name) == headings.key(heading) != ""


def meaning_of(heading: str, options: ReadingOptions) -> tuple[Meaning | None, bool]:
    """Return a heading's meaning on its own, and whether the caller's column map gave it."""
    for name, field in options.columns.items():
        if same_heading(name, heading):
            return (headings.with_unit(heading, field) if field else None), True
    return headings.recognise(heading), False


def name_columns(
    names: Sequence[str], options: ReadingOptions
) -> tuple[list[Naming | None], Dialect | None]:
    dialect = dialects.dialect_of(names, options.dialect)
    nothing: list[list[Meaning]] = [[]] * len(names)
    own = dialect.meanings(names) if dialect else nothing
    on_request = dialect.meanings(names, mapped=True) if dialect and options.columns else nothing
    namings = []
    for heading, meanings, if_mapped in zip(names, own, on_request, strict=True):
        meaning, mapped = meaning_of(heading, options)
        if mapped:
            namings.append(_mapped(heading, meaning, meanings, if_mapped))
        elif meanings:
            namings.append(Naming(Claim.DIALECT, meanings))
        elif dialect and dialect.leaves_unread(heading):
            # OED's BuildingType is a style of house, unless its cells show it to be ours.
            ours = meaning and not meaning.weak and meaning.field in LABEL_FIELDS
            doubted = [replace(meaning, weak=True)] if meaning and ours else []
            namings.append(Naming(Claim.HEADING, doubted))
        else:
            namings.append(_in_any_file(heading, meaning))
    return namings, dialect


def _mapped(
    heading: str, meaning: Meaning | None, own: list[Meaning], if_mapped: list[Meaning]
) -> Naming | None:
    if meaning is None:
        return Naming(Claim.OPTION)
    if not (if_mapped and if_mapped[0].field == meaning.field):
        return Naming(Claim.OPTION, _in_full(heading, meaning))
    # A part of a sum stays among the source's other parts.
    claim = Claim.DIALECT if if_mapped[0].adds else Claim.OPTION
    return Naming(claim, [replace(each, weak=False) for each in own or if_mapped])


def _in_any_file(heading: str, meaning: Meaning | None) -> Naming | None:
    if meaning:
        return Naming(Claim.VAGUE if meaning.weak else Claim.HEADING, _in_full(heading, meaning))
    guessed = words.guess(heading)
    return Naming(Claim.WORDS, [guessed]) if guessed else None


def _in_full(heading: str, meaning: Meaning) -> list[Meaning]:
    """A taxonomy and OED's codes are known in any file."""
    if headings.key(heading) == "TAXONOMY" and meaning.field in ("fragility", "building_type"):
        return as_taxonomy(meaning.field)
    if meaning.rule in ("oed_construction", "oed_occupancy"):
        return [replace(dialects.known()["oed"].meanings([heading])[0][0], weak=meaning.weak)]
    return [meaning]


def as_taxonomy(chief: str) -> list[Meaning]:
    """Return the meanings of a column of taxonomies, which stands for a fragility or a type."""
    rule = "taxonomy" if chief == "fragility" else "taxonomy_type"
    return [
        Meaning(field, rule, bad="reject" if field in (*HAZARD_FIELDS, "fragility") else "warn")
        for field in dict.fromkeys((chief, *taxonomy.FIELDS))
    ]
