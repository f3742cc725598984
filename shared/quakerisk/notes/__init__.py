"""The catalog of every assumption and warning. Each subject is a file here that sets NOTES."""

import re
from importlib import import_module
from pkgutil import iter_modules

from quakerisk.notes.entry import ACT, Entry, Weight

ENTRIES: tuple[Entry, ...] = tuple(
    entry
    for subject in iter_modules(__path__)
    for entry in getattr(import_module(f"{__name__}.{subject.name}"), "NOTES", ())
)
CATALOG = {entry.code: entry for entry in ENTRIES}
# The longest first, since unit_of_{...} also fits the codes of unit_of_{...}_not_known.
_PATTERNS = [
    (re.compile(re.sub(r"\{\w+\}", ".+", code)), CATALOG[code])
    for code in sorted(CATALOG, key=len, reverse=True)
    if "{" in code
]


def sentence(code: str, wording: str | None = None, /, **blanks: object) -> str:
    """Return a note's sentence, or one of its other `wordings`, with the blanks filled."""
    entry = CATALOG[code]
    return (entry.wordings[wording] if wording else entry.sentence).format(**blanks)


def pair(code: str, wording: str | None = None, /, **blanks: object) -> tuple[str, str]:
    """Return the code and the sentence, both with their blanks filled."""
    return code.format(**blanks), sentence(code, wording, **blanks)


def noted(code: str, wording: str | None = None, /, **blanks: object) -> dict[str, str]:
    """Return `pair` as a dict of one, to join with others."""
    return dict([pair(code, wording, **blanks)])


def entry_of(code: str) -> Entry | None:
    """Return the entry of a code as an answer gives it."""
    return CATALOG.get(code) or next((e for p, e in _PATTERNS if p.fullmatch(code)), None)


def weight_of(code: str) -> Weight:
    """A code from a later release is not known here, and is not to be folded away."""
    entry = entry_of(code)
    return entry.weight if entry else ACT
