"""What the catalog holds about one note."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Literal

Kind = Literal["assumption", "warning", "reason"]
Weight = Literal["act", "record"]
ACT: Weight = "act"  # it changes what the user should do
RECORD: Weight = "record"  # it only records a default, or a limit of the method


@dataclass(frozen=True)
class Entry:
    """A sentence has a {blank} for each figure or name that varies.

    A code with a blank stands for one code for each of a building's fields. `wordings` say the same
    thing in other places, such as of one row, or of a whole upload.
    """

    kind: Kind
    code: str
    weight: Weight
    sentence: str
    wordings: Mapping[str, str]


def _entry(kind: Kind, code: str, weight: Weight, sentence: str, **wordings: str) -> Entry:
    return Entry(kind, code, weight, sentence, wordings)


assumption: Callable[..., Entry] = partial(_entry, "assumption")
warning: Callable[..., Entry] = partial(_entry, "warning")
reason: Callable[..., Entry] = partial(_entry, "reason")  # for a detailed evaluation
