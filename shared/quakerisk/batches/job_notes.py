"""The notes that are about a whole file, and not about some of its rows."""

from collections.abc import Iterable, Mapping

import numpy as np
import polars as pl

from quakerisk.batches import tallies
from quakerisk.batches.frames import Tally
from quakerisk.notes import noted, sentence
from quakerisk.schemas.base import Note
from quakerisk.schemas.portfolio import CountedNote

# The warnings that leave a row with no risk figure, by the start of their codes.
_CAUSES = (
    "no_coordinates",
    "outside_hazard_set",
    "no_fragility",
    "type_not_in_library",
    "hazard_lacks",
    "fragility_without_mce",
)
_LISTED_CAUSES = 3


def by_code(notes: Iterable[Note]) -> dict[str, str]:
    return {note.code: note.message for note in notes}


def of_all(notes: Mapping[str, str], rows: int) -> list[CountedNote]:
    return [CountedNote(code=code, message=text, rows=rows) for code, text in notes.items()]


def partial_totals(coverage: Mapping[str, int], assessed: int) -> dict[str, str]:
    partial = [f"{name} {rows:,}" for name, rows in coverage.items() if rows < assessed]
    return noted("partial_totals", rows=assessed, totals=", ".join(partial)) if partial else {}


def repeated_ids(id_hashes: pl.Series) -> dict[str, str]:
    hashes = np.sort(id_hashes.drop_nulls().to_numpy())
    repeats = np.count_nonzero(hashes[1:] == hashes[:-1])
    return noted("repeated_ids", rows=repeats) if repeats else {}


def no_risk_figures(tally: Tally) -> dict[str, str]:
    """Say why no row has a risk figure: the commonest causes, each with its remedy."""
    causes = [
        (note.rows, sentence("no_risk_figures", cause, rows=_rows(note.rows)))
        for note in tallies.counted_notes(tally, "warnings")
        for cause in _CAUSES
        if note.code.startswith(cause)
    ]
    rejections = tally["rejections"].group_by("field", maintain_order=True)
    for _, error, rows in rejections.agg(pl.first("error"), pl.sum("rows")).iter_rows():
        text = sentence("no_risk_figures", "rejected", rows=_rows(rows), error=error.rstrip("."))
        causes.append((rows, text))
    causes.sort(key=lambda cause: -cause[0])
    texts = [text for _, text in causes[:_LISTED_CAUSES]]
    return noted(
        "no_risk_figures", causes=" ".join(texts or [sentence("no_risk_figures", "other")])
    )


def _rows(count: int) -> str:
    return "1 row" if count == 1 else f"{count:,} rows"
