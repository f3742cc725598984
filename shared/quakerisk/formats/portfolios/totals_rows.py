"""The rows of a table that are no buildings: empty ones, and totals."""

from collections.abc import Sequence

import polars as pl

from quakerisk.formats.portfolios.headings import Meaning
from quakerisk.formats.tables.table import LINE, cell
from quakerisk.schemas.reading import Reading, SkippedRow

_TOTAL = r"(?i)^\s*((grand|sub)[ -]?)?(totals?|sum)\s*(:|\(.*\))?\s*$"
_MENTIONS_TOTAL = r"(?i)\b(sub)?totals?\b"


def _filled(name: str) -> pl.Expr:
    return pl.when(pl.col(name).str.contains(r"\S")).then(pl.col(name))


def _is_plain(batch: pl.DataFrame, telling: list[str]) -> bool:
    """A quick look, which most batches pass: two whole columns show every row to be a building."""
    first, *others = (batch[name] for name in (cell(0), *telling))
    if first.has_nulls() or any(cells.has_nulls() for cells in others):
        return False
    # No cell is blank if each opens with a visible ASCII character.
    filled = all("!" <= str(cells.min()) <= str(cells.max()) < "\x7f" for cells in (first, *others))
    # Unicode's case folding lets ſ stand for s, so the s of "sum" is not looked for.
    words = first.str.contains_any(["total", "um"], ascii_case_insensitive=True)
    return filled and not words.any()


def building_rows(
    batch: pl.DataFrame, meanings: Sequence[Meaning | None], reading: Reading
) -> pl.DataFrame:
    """Return a batch without its empty and totals rows, and list the latter in `reading`."""
    names = batch.columns[2:]
    if not names or reading.header_row is None:
        return batch
    telling = {
        cell(index): meaning
        for index, meaning in enumerate(meanings)
        if meaning and meaning.field in ("building_type", "fragility", "lon")
    }
    if _is_plain(batch, list(telling)[:1]):
        return batch
    bare = pl.all_horizontal([_filled(name).is_null() for name in telling] or [False])
    suspect = pl.coalesce(names).str.contains(rf"^\s*$|{_TOTAL}").fill_null(True) | bare
    if not batch.select(suspect.any()).item():
        return batch

    # A firm called Total has a type and a place; a totals row has neither, or sums of them.
    building = [pl.lit(False)]
    for name, meaning in telling.items():
        if meaning.field == "lon":
            text = _filled(name).str.strip_chars().str.replace(",", ".")
            building.append(text.cast(pl.Float64, strict=False).abs() <= 180)
        elif not (meaning.weak or meaning.codes):  # a spreadsheet sums numeric codes too
            building.append(~_filled(name).str.contains(_TOTAL))
    is_building = pl.any_horizontal(test.fill_null(False) for test in building)
    label = pl.coalesce(map(_filled, names))
    words = pl.coalesce(pl.when(pl.col(n).str.contains(r"\pL")).then(pl.col(n)) for n in names)
    total = (label.str.contains(_TOTAL).fill_null(False) & ~is_building) | (
        words.str.contains(_MENTIONS_TOTAL).fill_null(False) & bare
    )
    lines = batch.filter(total)[LINE].head(max(100 - len(reading.skipped_rows), 0))
    reading.skipped_rows += [SkippedRow(row=line, reason="a totals row") for line in lines]
    return batch.filter(label.is_not_null() & ~total)
