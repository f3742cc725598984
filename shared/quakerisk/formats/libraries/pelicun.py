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
from quakerisk.formats.tables.markup import number_in
from quakerisk.notes import noted
from quakerisk.schemas.base import shown

_MEASURES = {"Peak Ground Acceleration": "PGA"}
_SPECTRAL = re.compile(r"(?:Peak )?Spectral Acceleration\|([\d.]+)")


def is_pelicun(headings: Sequence[str]) -> bool:
    return {"Demand-Type", "LS1-Theta_0"} <= set(headings)


def read_pelicun(rows: Iterable[dict[str, str]], warnings: dict[str, str]) -> Json:
    """`rows` map headings to the cells that are filled."""
    functions = gathered(((row.get("ID"), partial(_function, row)) for row in rows), warnings)
    if any("collapse_fraction" in function for function in functions):
        warnings |= noted("last_weight_is_collapse")
    return {"functions": functions}


def _function(row: dict[str, str]) -> Json:
    if row.get("Incomplete", "0") not in ("0", "0.0"):
        raise UnusableError("it is marked incomplete")
    demand = row.get("Demand-Type", "")
    spectral = _SPECTRAL.fullmatch(demand)
    imt = measure(f"SA({spectral[1]})" if spectral else _MEASURES.get(demand, demand))
    unit = units_per_g(row.get("Demand-Unit", "g"))
    names = [f"LS{n}" for n in range(1, 100) if f"LS{n}-Theta_0" in row]
    function = {"imt": imt, "states": [_state(name, row, unit) for name in names]}
    if names and "|" in (weights := row.get(f"{names[-1]}-DamageStateWeights", "")):
        return function | {
            "collapse_fraction": number_in(weights.split("|")[-1], "the last weight")
        }
    return function


def _state(name: str, row: dict[str, str], unit: float) -> Json:
    if (family := row.get(f"{name}-Family", "deterministic")) != "lognormal":
        raise UnusableError(f"{name} is {shown(family)}, not lognormal")
    median, beta = (
        number_in(row.get(each), each) for each in (f"{name}-Theta_{n}" for n in (0, 1))
    )
    return {"name": name, "median": median / unit, "beta": beta}
