"""Which of a finished job's rows a caller wants, and in what order."""

from collections.abc import Mapping
from dataclasses import dataclass
from threading import Lock

import numpy as np
from cachetools import TTLCache, cached

from quakerisk.batches.frames import ranking
from quakerisk.engine.arrays import Ints
from quakerisk.formats.tables.numbers import Mark
from quakerisk.settings import MIB
from quakerisk.store.conditions import Condition, comparable
from quakerisk.store.results import Results


@dataclass(frozen=True)
class Selection:
    """A row must have the status, one of the ids, and meet every condition."""

    order: str | None = None
    descending: bool = False
    status: str | None = None
    ids: tuple[str, ...] = ()
    conditions: tuple[Condition, ...] = ()


# Results never change, so the pages after a first one need not sort and filter again.
@cached(
    TTLCache(48 * MIB, 300, getsizeof=lambda positions: positions.nbytes + MIB // 4),
    key=lambda results, selection, decimal: (results.job_id, selection),
    lock=Lock(),
)
def selected(results: Results, selection: Selection, decimal: Mark | None) -> Ints:
    """Return the positions of the rows that pass, in order. Rows with no value come last.

    `decimal` is the job's option of that name.
    """
    marks = results.glossary().marks
    order, descending = selection.order, selection.descending
    if order is None or results.has_order(order):
        positions = results.positions(order, descending, None, None)
    else:
        values = comparable(order, results.column(order), _mark(order, marks), "sort", decimal)
        positions = ranking(values, descending).astype(np.intp)
    passing = np.ones(len(positions), np.bool_)
    if selection.status is not None:
        passing &= results.rejected() == (selection.status == "rejected")
    if selection.ids:
        passing &= results.column("id").is_in(selection.ids).fill_null(False).to_numpy()
    for name in dict.fromkeys(condition.column for condition in selection.conditions):
        cells = results.column(name)
        for condition in selection.conditions:
            if condition.column == name:
                passing &= condition.passes(cells, _mark(name, marks), decimal).to_numpy()
    return positions[passing[positions]]


def _mark(name: str, marks: Mapping[str, Mark]) -> Mark | None:
    return marks.get(name) or marks.get(name.removeprefix("input_"))
