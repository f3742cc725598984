"""Numbers as people type them. The decimal mark is decided for a column, never for a cell."""

from dataclasses import dataclass
from typing import Literal

import polars as pl

from quakerisk.schemas.vocabulary import NOT_KNOWN

Mark = Literal[".", ","]
_CURRENCY = r"(?i)^(-?)\s*(?:us\$|usd|eur|gbp|[$€£¥])\s*|\s*(?:usd|eur|gbp|[$€£¥°])$"
_SPACED = r"^[+-]?\d{1,3}([ '’]\d{3})+([.,]\d*)?$"
_EITHER_WAY = r"^[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}$"


def _valid(decimal: Mark) -> str:
    mark, group = (r"\.", ",") if decimal == "." else (",", r"\.")
    grouped = (
        f"[1-9][0-9]{{0,2}}({group}[0-9]{{3}})+|[1-9][0-9]?({group}[0-9]{{2}})+{group}[0-9]{{3}}"
    )
    return f"^[+-]?(([0-9]+|{grouped})({mark}[0-9]*)?|{mark}[0-9]+)([eE][+-]?[0-9]+)?$"


def _tidy(cells: pl.Series) -> pl.Series:
    """Drop what surrounds a number, and turn the words for "not known" into null."""
    text = pl.col("text")
    steps = (
        text.str.normalize("NFKC").str.strip_chars(),
        pl.when(~text.str.to_lowercase().is_in(list(NOT_KNOWN))).then(text),
        text.str.replace(r"^[$€£¥]\s*[-–]$|^[-–]\s*[$€£¥]$", "0"),  # an accountant's zero
        text.str.replace_all("[−–]", "-").str.replace(r"^\((.*)\)$|^([0-9.,]+)-$", "-${1}${2}"),
        text.str.replace_all(_CURRENCY, "${1}"),
        text.str.replace(r"^([0-9.,]+)\s*°?\s*[NE]$", "${1}"),
        text.str.replace(r"^([0-9.,]+)\s*°?\s*[SW]$", "-${1}"),
        pl.when(text.str.contains(_SPACED)).then(text.str.replace_all("[ '’]", "")).otherwise(text),
    )
    frame = cells.alias("text").to_frame().lazy()
    for step in steps:
        frame = frame.select(step.alias("text"))
    return frame.collect().to_series()


def _plain(cells: pl.Series) -> pl.Series | None:
    values = cells.cast(pl.Float64, strict=False)
    return values if values.null_count() == cells.null_count() else None


def _is_whole(cells: pl.Series) -> bool:
    return cells.cast(pl.Int64, strict=False).null_count() == cells.null_count()


@dataclass
class Evidence:
    """How many of a column's cells can be read with only one decimal mark, or with either."""

    point: int = 0
    comma: int = 0
    unreadable: int = 0
    readable: int = 0
    either_way: str | None = None  # such a cell, like 1,250

    def add(self, cells: pl.Series) -> None:
        if _is_whole(cells.head(20)) and _is_whole(cells):
            self.readable += cells.count()
            return
        if _plain(cells) is not None:
            unclear = cells.filter(cells.str.len_bytes().is_between(5, 8))  # as 1.250, or -125.000
            unclear = unclear.filter(unclear.str.contains(_EITHER_WAY))
            self.point += int(cells.str.contains(".", literal=True).sum()) - len(unclear)
            self.readable += cells.count()
        else:
            cells = _tidy(cells).drop_nulls()
            point, comma = cells.str.contains(_valid(".")), cells.str.contains(_valid(","))
            self.point += int((point & ~comma).sum())
            self.comma += int((comma & ~point).sum())
            self.readable += int((point | comma).sum())
            self.unreadable += int((~point & ~comma).sum())
            unclear = cells.filter(cells.str.contains(_EITHER_WAY))
        if self.either_way is None and len(unclear):
            self.either_way = unclear[0]

    @property
    def mark(self) -> Mark | None:
        return None if not self.point + self.comma else "." if self.point >= self.comma else ","

    @property
    def mixed(self) -> bool:
        return bool(self.point and self.comma)


def read_numbers(
    cells: pl.Series, decimal: Mark, strict: bool = False
) -> tuple[pl.Series, pl.Series]:
    """Return the numbers, null where not known, and which cells cannot be read.

    `strict` also refuses a cell such as 1,250, for a column that uses both marks.
    """
    if decimal == "." and not strict and (values := _plain(cells)) is not None:
        return values.fill_nan(None), pl.repeat(False, len(cells), eager=True)
    text = _tidy(cells)
    good = text.str.contains(_valid(decimal))
    if strict:
        good &= ~text.str.contains(_EITHER_WAY)
    digits = text.str.replace_all("," if decimal == "." else ".", "", literal=True)
    values = digits.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    return values.set(~good.fill_null(False), None), ~good.fill_null(True)
