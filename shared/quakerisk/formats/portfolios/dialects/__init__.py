"""Other programs' conventions. Each source is a TOML file here, which is found by itself."""

import tomllib
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, cached_property, lru_cache
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict

from quakerisk.errors import InputError
from quakerisk.formats.portfolios import words
from quakerisk.formats.portfolios.headings import CURRENCIES, HAZARD_FIELDS, Meaning, key
from quakerisk.schemas.base import shown

NONE = "none"


@lru_cache(maxsize=4096)
def _name(heading: str) -> str:
    """Return a heading's key, less any currency: GEM's costs end in one."""
    name = key(heading[:200])
    return name[:-3] if name.endswith(CURRENCIES) else name


def _names(headings: Sequence[str]) -> set[str]:
    return set(map(_name, headings))


class Entry(BaseModel):
    """What `headings` mean, in a file with any heading of `beside` and none of `without`."""

    headings: list[str]
    meaning: Meaning
    beside: list[str] = []
    without: list[str] = []
    on_request: bool = False  # read only where the option `columns` maps it

    def is_for(self, heading: str) -> bool:
        if _name(heading) not in _names(self.headings):
            return False
        # OED's SoftStory is 1 for no, and a soft_story that somebody added is 1 for yes.
        may_be_added = self.meaning.field in HAZARD_FIELDS and words.guess(heading)
        return not may_be_added or heading.strip().lower() in map(str.lower, self.headings)

    def holds_among(self, present: set[str]) -> bool:
        wanted = not self.beside or bool(present & _names(self.beside))
        return wanted and not present & _names(self.without)


class Dialect(BaseModel):
    """A file is the source's if it has `needs` of its `signs`. `unread` are its false friends."""

    model_config = ConfigDict(extra="forbid")

    name: str
    title: str
    signs: list[str]
    needs: int
    unread: list[str] = []
    columns: list[Entry]

    @cached_property
    def sign_names(self) -> set[str]:
        return _names(self.signs)

    def meanings(self, headings: Sequence[str], mapped: bool = False) -> list[list[Meaning]]:
        """Return all that each heading means, its chief meaning first."""
        present = _names(headings)
        entries = [
            entry
            for entry in self.columns
            if present & _names(entry.headings)
            and entry.holds_among(present)
            and (mapped or not entry.on_request)
        ]
        return [[e.meaning for e in entries if e.is_for(heading)] for heading in headings]

    def leaves_unread(self, heading: str) -> bool:
        return _name(heading) in _names(self.unread)


def _entry(given: dict[str, Any]) -> dict[str, Any]:
    """A file lists codes under what they mean; a Meaning looks them up the other way."""
    said = {name: given.pop(name) for name in Entry.model_fields if name in given}
    if strange := given.keys() - Meaning.__dataclass_fields__.keys():
        raise ValueError(f"a dialect's column has no setting {min(strange)}")
    for table in given.keys() & {"codes", "nearest"}:
        pairs = given[table].items()
        given[table] = {str(code).lower(): ours for ours, codes in pairs for code in codes}
    meaning = Meaning(**given)
    return said | {"meaning": replace(meaning, note=meaning.note or meaning.caveat)}


def load(path: Path) -> Dialect:
    """Read a source's file. One that `extends` another adds to it, and replaces like headings."""
    given = tomllib.loads(path.read_text(encoding="utf-8"))
    parent = given.pop("extends", None)
    columns = [_entry(each) for each in given.get("columns", ())]
    dialect = Dialect.model_validate(given | {"name": path.stem, "columns": columns})
    if parent:
        base = load(path.with_stem(parent))
        own = _names([heading for entry in dialect.columns for heading in entry.headings])
        dialect.columns += [entry for entry in base.columns if not own & _names(entry.headings)]
        dialect.unread += base.unread
    return dialect


@cache
def known() -> dict[str, Dialect]:
    return {path.stem: load(path) for path in sorted(Path(__file__).parent.glob("*.toml"))}


def dialect_of(headings: Sequence[str], chosen: str | None) -> Dialect | None:
    """Return the dialect that the option `dialect` names, or else that with the most signs."""
    if chosen is None:
        present = _names(headings)
        counts = {name: len(each.sign_names & present) for name, each in known().items()}
        likely = [name for name, count in counts.items() if count >= known()[name].needs]
        return known()[max(likely, key=counts.__getitem__)] if likely else None
    for name, dialect in (known() | {NONE: None}).items():
        if key(name) == key(chosen):
            return dialect
    raise InputError(
        f"{shown(chosen)} is not a dialect: use one of {', '.join(known())}, or {NONE}",
        field="options.dialect",
    )
