"""Read the tables that ship in the package. docs/methods.md gives each one's source."""

import csv
from functools import cache
from importlib.resources import files

import numpy as np

from quakerisk.engine.arrays import Floats

Row = dict[str, str]


@cache
def read_table(name: str) -> tuple[Row, ...]:
    text = (files("quakerisk.catalog") / "tables" / f"{name}.csv").read_text(encoding="utf-8")
    return tuple(csv.DictReader(text.splitlines()))


def numbers(row: Row, *columns: str) -> Floats:
    """Return cells as numbers; an empty one is NaN."""
    return np.array([float(row[column] or "nan") for column in columns])


def column(name: str, heading: str) -> Floats:
    return np.array([float(row[heading]) for row in read_table(name)])
