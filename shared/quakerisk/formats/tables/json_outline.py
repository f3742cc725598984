"""Find the outline of a JSON text of any size, without building it in memory."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from quakerisk.engine.arrays import Ints
from quakerisk.errors import InputError
from quakerisk.formats.tables.table import check_rows
from quakerisk.formats.tables.upload import blocks
from quakerisk.schemas.base import shown
from quakerisk.settings import MIB, Settings

_QUOTE, _COMMA, _OPEN_LIST, _CLOSE_LIST = b'",[]'
_MARKS = np.isin(np.arange(256), list(b'",[]{}'))
_STEP = np.zeros(256, np.int64)
_STEP[list(b"[{")], _STEP[list(b"]}")] = 1, -1


def _structure(parts: Iterable[bytes], limit: int) -> Iterator[tuple[Ints, Ints, Ints]]:
    """Yield the brackets and commas outside strings: offsets, bytes, and depths.

    A bracket has the depth of what it encloses.
    """
    offset = depth = quotes = 0
    escaped = False
    for part in parts:
        plain = (
            (b"_" + part[1:] if escaped else part).replace(b"\\\\", b"__").replace(b'\\"', b"__")
        )
        data, escaped = np.frombuffer(plain, np.uint8), plain.endswith(b"\\")
        at = _MARKS[data].nonzero()[0]
        is_quote = data[at] == _QUOTE
        at = at[((is_quote.cumsum() + quotes) % 2 == 0) & ~is_quote]
        marks = data[at].astype(np.intp)
        after = depth + _STEP[marks].cumsum()
        if after.max(initial=0) > limit:
            raise InputError(f"the JSON is nested more than {limit} levels deep")
        yield at + offset, marks, after + (_STEP[marks] < 0)
        offset, quotes = offset + len(part), quotes + int(is_quote.sum())
        depth = int(after[-1]) if len(after) else depth


def check_nesting(text: bytes, limit: int) -> None:
    if text.count(b"[") + text.count(b"{") > limit:
        for _ in _structure([text], limit):
            pass


def json_fault(error: ValueError) -> str:
    """Say in our own words what the JSON parser stopped at."""
    if isinstance(error, UnicodeError):
        return "it is not UTF-8 text"
    if not isinstance(error, json.JSONDecodeError):
        return "a number has thousands of digits"
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos : error.pos + 30]
    if not rest or error.msg.startswith("Unterminated"):
        return "it ends too soon, or a quote is never closed"
    if error.msg.startswith("Invalid"):
        cause = "inside a text, write a backslash as \\\\, a tab as \\t and a line break as \\n"
    elif rest.startswith(("//", "/*", "#")):
        cause = "JSON has no comments"
    elif rest[0] == "," or (rest[0] in "]}" and before.endswith(",")):
        cause = "there is a comma too many"
    elif "delimiter" in error.msg:
        cause = "a comma, a colon or a bracket is missing"
    elif error.msg.startswith("Extra"):
        cause = "more text follows its end"
    else:
        cause = "a name or a value is missing, or a text lacks its double quotes"
    return f"{cause}, at {shown(rest)}"


def loads(text: bytes, limit: int, what: str = "the file") -> Any:
    check_nesting(text, limit)
    try:
        return json.loads(text)
    except ValueError as error:
        line = getattr(error, "lineno", 1)
        where = f" at line {line}" if line > 1 else ""
        raise InputError(f"{what} is not valid JSON{where}: {json_fault(error)}") from None


@dataclass(frozen=True)
class Outline:
    """The first value of a JSON text, with its long lists left on disk.

    head: the value, in which a list of records stands as its position in `lists`, as in [0].
    lists: for each, the offsets of its opening bracket, its commas and its closing bracket.
    more: whether other text follows, as in JSON Lines.
    """

    head: Any
    lists: list[Ints]
    more: bool


def outline(path: Path, settings: Settings, keys: tuple[str, ...]) -> Outline:
    """Outline a list of records, or an object that holds such lists under `keys`."""
    cuts: list[tuple[Ints, Ints]] = []
    level, end, count = 0, None, 0
    for at, marks, depths in _structure(blocks(path, MIB), settings.max_nesting):
        if not len(at):
            continue
        level = level or (1 if marks[0] == _OPEN_LIST else 2)
        closed = ((depths == 1) & (_STEP[marks] < 0)).nonzero()[0]
        wanted = (depths == level) & np.isin(marks, (_COMMA, _OPEN_LIST, _CLOSE_LIST))
        if len(closed):
            end = int(at[closed[0]]) + 1
            wanted[closed[0] + 1 :] = False
        cuts.append((at[wanted], marks[wanted]))
        count += int(wanted.sum())
        check_rows(count - 10_000, settings.max_rows)
        if end is not None:
            break
    if end is None:
        raise InputError("the JSON is cut short: a bracket or a quote is never closed")
    at, marks = (np.concatenate(column) for column in zip(*cuts, strict=True))
    opens, closes = (marks == _OPEN_LIST).nonzero()[0], (marks == _CLOSE_LIST).nonzero()[0]
    if len(opens) != len(closes) or (closes < opens).any():
        raise InputError("the file is not valid JSON: its brackets do not match")
    lists: list[Ints] = []
    head, position = b"", 0
    with path.open("rb") as file:

        def copy(stop: int) -> bytes:
            if len(head) + stop - position > max(settings.max_request_bytes, 16 * MIB):
                raise InputError(f"the JSON holds no list of records under {' or '.join(keys)}")
            file.seek(position)
            return file.read(max(stop - position, 0))

        for first, last in zip(opens.tolist(), closes.tolist(), strict=True):
            head += copy(int(at[first]))
            position = int(at[first])
            label = head[-100:].rstrip().removesuffix(b":").rstrip()
            if level == 1 or label.endswith(tuple(f'"{key}"'.encode() for key in keys)):
                head += b"[%d]" % len(lists)
                lists.append(at[first : last + 1])
                position = int(at[last]) + 1
        head += copy(end)
        more = any(block.strip() for block in iter(lambda: file.read(MIB), b""))
    return Outline(loads(head, settings.max_nesting), lists, more)
