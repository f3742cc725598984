"""Gather the functions of another program's file, leaving out those that we cannot use."""

from collections.abc import Callable, Iterable
from typing import Any

from quakerisk.errors import InputError
from quakerisk.notes import noted
from quakerisk.schemas.base import shown
from quakerisk.schemas.vocabulary import parse_imt

Json = dict[str, Any]
WHAT_IS_READ = (
    "A library is NRML 0.4 or 0.5, pelicun's CSV, our JSON, or a CSV with a row for each function "
    "and state: id, state, imt, and the form's figures, such as median (in g) and beta"
)
_GRAVITY = 9.80665  # m/s²
_UNITS_PER_G = {
    **{"g": 1.0, "%g": 100.0},
    **dict.fromkeys(("m/s2", "mps2"), _GRAVITY),
    **dict.fromkeys(("cm/s2", "cmps2", "gal"), 100 * _GRAVITY),
    **dict.fromkeys(("inps2", "inchps2"), _GRAVITY / 0.0254),
    "ftps2": _GRAVITY / 0.3048,
}


class UnusableError(InputError):
    """A function is sound, but of a kind that we do not compute with."""


def measure(text: str | None) -> str:
    if not text:
        raise InputError("it names no intensity measure")
    try:
        return parse_imt(text[:200])
    except ValueError:
        raise UnusableError(f"it is on {shown(text)}, not PGA, SA or MMI") from None


def units_per_g(unit: str) -> float:
    spelling = unit.lower().translate(str.maketrans("²", "2", " ^*")) or "g"
    if spelling not in _UNITS_PER_G:
        raise UnusableError(f"its levels are in {shown(unit)}, which is no acceleration")
    return _UNITS_PER_G[spelling]


def gathered(
    makers: Iterable[tuple[str | None, Callable[[], Json]]], warnings: dict[str, str]
) -> list[Json]:
    """Make each function under its id. A faulty one refuses the whole file."""
    functions, left_out = [], []
    for name, make in makers:
        try:
            functions.append({"id": name, **make()})
        except UnusableError as error:
            left_out.append(f"{shown(name)} ({error.message})")
        except InputError as error:
            raise InputError(f"function {shown(name)}: {error.message}") from None
    if left_out and not functions:
        raise InputError(f"no function can be used: {_some(left_out, 3)}")
    if left_out:
        warnings |= noted("functions_left_out", functions=_some(left_out, 20))
    return functions


def _some(items: list[str], count: int) -> str:
    return "; ".join(items[:count]) + f"; and {len(items) - count:,} more" * (len(items) > count)
