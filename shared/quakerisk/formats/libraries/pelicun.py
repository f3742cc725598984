"""The fragility tables of SimCenter's pelicun: a row for each function, with its limit states."""

import re
from collections.abc import Iterable, Sequence
from functools import partial

from quakerisk.formats.libraries.gathering import (
    Json,
    UnusableError,
    gathered,
    measure,
    units_per_g,
)
from quakerisk.formats.portfolios.headings import key
from quakerisk.formats.tables.markup import number_in
from quakerisk.notes import noted
from quakerisk.schemas.base import shown

_STATE = re.compile(r"LS([0-9]{1,2})[A-Z]")
_PGA = "peak ground acceleration"
_SPECTRAL = re.compile(r"(?i)(?:Peak )?Spectral Acceleration *\| *([\d.]+)")


def is_pelicun(headings: Sequence[str]) -> bool:
    return {key("Demand-Type"), key("LS1-Theta_0")} <= set(map(key, headings))


def read_pelicun(rows: Iterable[dict[str, str]], warnings: dict[str, str]) -> Json:
    """`rows` map the `key` of each heading to the cells that are filled."""
    functions = gathered(((row.get("ID"), partial(_function, row)) for row in rows), warnings)
    if any("collapse_fraction" in function for function in functions):
        warnings |= noted("last_weight_is_collapse")
    return {"functions": functions}


def _function(row: dict[str, str]) -> Json:
    if "INCOMPLETE" in row and _figure(row["INCOMPLETE"], "Incomplete"):
        raise UnusableError("it is marked incomplete")
    demand = row.get("DEMANDTYPE", "")
    spectral = _SPECTRAL.fullmatch(demand)
    imt = measure(f"SA({spectral[1]})" if spectral else "PGA" if demand.lower() == _PGA else demand)
    unit = units_per_g(row.get("DEMANDUNIT", "g"))
    # Up to the last with any cell, so that a state that lacks a figure is not passed over.
    count = max((int(found[1]) for name in row if (found := _STATE.match(name))), default=1)
    states = [_state(f"LS{number}", row, unit) for number in range(1, count + 1)]
    function = {"imt": imt, "states": states}
    if "|" in (weights := row.get(f"LS{count}DAMAGESTATEWEIGHTS", "")):
        return function | {"collapse_fraction": _figure(weights.split("|")[-1], "the last weight")}
    return function


def _figure(text: str | None, what: str) -> float:
    """A fragility holds no thousands, so a comma is a decimal mark."""
    return number_in(text and text.replace(",", "."), what)


def _state(name: str, row: dict[str, str], unit: float) -> Json:
    if (family := row.get(f"{name}FAMILY", "not given")).lower() != "lognormal":
        raise UnusableError(f"the family of {name} is {shown(family)}, not lognormal")
    median = _figure(row.get(f"{name}THETA0"), f"{name}-Theta_0")
    beta = _figure(row.get(f"{name}THETA1"), f"{name}-Theta_1")
    return {"name": name, "median": median / unit, "beta": beta}
