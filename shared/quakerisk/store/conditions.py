"""A caller's choice of columns and rows, read from text. None of it is ever run as code."""

import operator
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import isfinite

import polars as pl

from quakerisk.errors import InputError
from quakerisk.formats.tables.numbers import Evidence, Mark, read_numbers
from quakerisk.schemas.base import shown, suggestion

CODE_LISTS = ("assumptions", "warnings", "screening_reasons")  # codes joined by ";"
_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_REST = re.compile(r"\s*(<=|>=|!=|<>|==?|<|>|~)\s*(.*?)", re.S)
_SPELLINGS = {"==": "=", "<>": "!="}


def known_column(name: str, names: Sequence[str], field: str) -> str:
    if name not in names:
        raise InputError(
            f"there is no column {shown(name)}{suggestion(name, names, 0)}", field=field
        )
    return name


def chosen_columns(lists: Iterable[str], names: Sequence[str]) -> list[str]:
    """Split lists such as `a,b`. A user's own heading may hold commas, so the longest name wins."""
    chosen, known = [], set(names)
    most = 1 + max(name.count(",") for name in names)
    for text in lists:
        words = text.split(",")
        while words:
            joined = (",".join(words[:n]).strip() for n in range(min(most, len(words)), 0, -1))
            name = next((name for name in joined if name in known), words[0].strip())
            chosen.append(known_column(name, names, "columns"))
            del words[: name.count(",") + 1]
    return list(dict.fromkeys(chosen))


@dataclass(frozen=True)
class Condition:
    column: str
    operator: str
    value: str

    @classmethod
    def parse(cls, text: str, names: Sequence[str]) -> "Condition":
        """A user's own heading may hold an operator's sign, so the longest name wins."""
        text = text.strip()
        for name in sorted(filter(text.startswith, names), key=len, reverse=True):
            if rest := _REST.fullmatch(text, len(name)):
                if (
                    rest[1] == "="
                    and rest[2].startswith(("<", ">"))
                    and rest.end(1) == rest.start(2)
                ):
                    break  # a slip for <= or >=
                return cls(name, _SPELLINGS.get(rest[1], rest[1]), rest[2])
        if start := re.match(r"([^<>=!~]+)[<>=!~]", text):
            known_column(start[1].strip(), names, "where")
        raise InputError(
            f"{shown(text)} is not a column, one of = != < <= > >= ~, and a value, "
            "as in `screening_score<1`",
            field="where",
        )

    def passes(
        self, cells: pl.Series, mark: Mark | None = None, decimal: Mark | None = None
    ) -> pl.Series:
        """`mark` and `decimal` are as `comparable` takes them."""
        if isinstance(cells.dtype, pl.Enum):  # test each category once
            labels = cells.dtype.categories.extend_constant(None, 1)
            codes = cells.to_physical().cast(pl.UInt32).fill_null(len(labels) - 1)
            return self.passes(labels, mark, decimal).gather(codes)
        if self.operator in ("=", "!="):
            equal = self._equals(cells, mark).fill_null(False)
            return equal if self.operator == "=" else ~equal
        if not self.value:
            raise self._refusal(f"{self.operator} needs a value after it")
        if cells.dtype == pl.Boolean:
            raise self._refusal("it is true or false, so use = or !=")
        if self.operator == "~":
            if cells.dtype != pl.String:
                raise self._refusal("it holds numbers, and ~ is for text")
            found = cells.str.to_lowercase().str.contains(self.value.lower(), literal=True)
            return found.fill_null(False)
        cells = comparable(self.column, cells, mark, "where", decimal)
        value = self.value if cells.dtype == pl.String else self._number()
        passed: pl.Series = _ORDERINGS[self.operator](cells, value)
        return passed.fill_null(False)

    def _equals(self, cells: pl.Series, mark: Mark | None) -> pl.Series:
        if not self.value:
            return cells.is_null() | (cells == "") if cells.dtype == pl.String else cells.is_null()
        if cells.dtype == pl.Boolean:
            if self.value.lower() not in ("true", "false"):
                raise self._refusal(f"it is true or false, not {shown(self.value)}")
            return cells == (self.value.lower() == "true")
        if cells.dtype != pl.String:
            return cells == self._number()
        if self.column in CODE_LISTS:
            return (";" + cells + ";").str.contains(f";{self.value};", literal=True)
        if mark and (number := _number_in(self.value)) is not None:
            return read_numbers(cells, mark)[0] == number
        return cells.str.strip_chars() == self.value

    def _number(self) -> float:
        if (number := _number_in(self.value)) is None:
            raise self._refusal(f"it holds numbers, and {shown(self.value)} is not one such as 1.5")
        return number

    def _refusal(self, reason: str) -> InputError:
        return InputError(f"{shown(self.column)}: {reason}", field="where")


def _number_in(text: str) -> float | None:
    if re.fullmatch(r"[+-]?[0-9]{1,18}", text):
        return int(text)  # a float would lose the last digits of a long one
    try:
        return number if isfinite(number := float(text)) else None
    except ValueError:
        return None


def comparable(
    name: str, cells: pl.Series, mark: Mark | None, field: str, decimal: Mark | None = None
) -> pl.Series:
    """Return a column as it should be ordered.

    A user's columns come back as they were typed. Where most of one is numbers, 9 must come before
    10, so it is read as a file's numbers are, and its other cells have no value. `mark` is the
    decimal mark of a column that the job read as numbers, and `decimal` the user's for any other.
    """
    if cells.dtype == pl.Enum:
        cells = cells.cast(pl.String)
    if cells.dtype != pl.String or name in CODE_LISTS:
        return cells
    if mark is None:
        texts, counts = cells.drop_nulls().value_counts(name="rows").get_columns()
        (seen := Evidence()).add(texts)
        mark = decimal or seen.mark or "."
        numbers, unreadable = read_numbers(texts, mark)
        if counts.filter(numbers.is_not_null()).sum() <= counts.filter(unreadable).sum():
            return cells
        if not decimal and (seen.mixed or (seen.either_way and not seen.mark)):
            raise InputError(
                f"the numbers in {shown(name)} leave their decimal mark in doubt; "
                "run the job with the option `decimal`",
                field=field,
            )
    return read_numbers(cells, mark)[0]
