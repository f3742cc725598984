"""The built-in fragility libraries, in the JSON shape that users upload theirs in."""

from collections.abc import Callable, Iterator
from itertools import groupby
from typing import Any

from quakerisk.catalog.consequences import DAMAGE_STATES, collapse_fractions
from quakerisk.catalog.published import Row, read_table

Json = dict[str, Any]
HAZUS_BETA = 0.64
_PORTLAND_LOSS_RATIOS = (0.05, 0.2, 0.5, 1.0)
_ATC_DEFAULT_MODEL = "atc13"
_CAPACITY = {
    **{"dy": "dy_in", "ay": "ay_g", "du": "du_in", "au": "au_g"},
    **{"kappa": "kappa_moderate", "damping": "damping_pct"},  # shaking of moderate duration
}


def _grouped(table: str, *columns: str) -> Iterator[tuple[tuple[str, ...], list[Row]]]:
    def key(row: Row) -> tuple[str, ...]:
        return tuple(row[name] for name in columns)

    for names, rows in groupby(sorted(read_table(table), key=key), key):
        yield names, list(rows)


def _hazus_class(row: Row) -> Json:
    subclass = row["building_type"]
    return {
        "id": f"{subclass}-{row['code_level']}",
        "building_type": subclass,
        "code_level": row["code_level"],
        "imt": "PGA",
        "collapse_fraction": collapse_fractions()[subclass],
        "loss_model": "hazus",
        "casualty_model": "hazus",
    }


def _hazus() -> Iterator[Json]:
    for row in read_table("hazus_pga_medians"):
        states = [
            {"name": name, "median": float(row[name]), "beta": HAZUS_BETA} for name in DAMAGE_STATES
        ]
        yield _hazus_class(row) | {"states": states}


def _hazus_spectrum() -> Iterator[Json]:
    parts = dict(_grouped("hazus_spectral_fragility", "building_type", "code_level"))
    for row in read_table("hazus_capacity"):
        spectrum: Json = {name: float(row[heading]) for name, heading in _CAPACITY.items()}
        for part in parts[row["building_type"], row["code_level"]]:
            spectrum[part["part"]] = {
                f"{kind}s": [float(part[f"{kind}_{state}"]) for state in DAMAGE_STATES]
                for kind in ("median", "beta")
            }
        yield _hazus_class(row) | {"spectrum": spectrum}


def _portland() -> Iterator[Json]:
    for (subclass, soil), rows in _grouped("portland_fragility", "building_type", "soil"):
        yield {
            "id": f"{subclass}-{soil}",
            "building_type": subclass,
            "soil": soil,
            "imt": "PGA",
            "collapse_fraction": collapse_fractions()[subclass],
            "casualty_model": "atc13",
            "states": [
                {
                    "name": row["damage_state"],
                    "median": float(row["median_pga_g"]),
                    "beta": float(row["beta"]),
                    "loss_ratio": ratio,
                }
                for row, ratio in zip(rows, _PORTLAND_LOSS_RATIOS, strict=True)
            ],
        }


def _atc() -> Iterator[Json]:
    functions = _grouped("atc_damage_functions", "building_type", "model")
    # Where several functions fit a building, a library's first one is chosen.
    for (subclass, model), rows in sorted(functions, key=lambda f: f[0][1] != _ATC_DEFAULT_MODEL):
        yield {
            "id": f"{subclass}-{model}",
            "building_type": subclass,
            "imt": "PGA",
            "casualty_model": "atc13",
            "mean_damage": {
                "levels": [float(row["pga_g"]) for row in rows],
                "ratios": [round(float(row["mean_damage_percent"]) / 100, 6) for row in rows],
            },
        }


def _collapse(row: Row, form: str, **columns: str) -> list[Json]:
    figures = {name: float(row[heading]) for name, heading in columns.items()}
    return [{"name": "collapse", "form": form, **figures}]


def _p695() -> Iterator[Json]:
    for row in read_table("p695_archetypes"):
        yield {
            "id": row["archetype"],
            "description": f"{row['stories']}-storey {row['frame']} concrete moment frame",
            "imt": f"SA({row['period_s']})",
            "states": _collapse(row, "lognormal", median="median_g", beta="beta"),
        }


def _p695_groups() -> Iterator[Json]:
    for row in read_table("p695_performance_groups"):
        yield {
            "id": f"{row['system']}-{row['group']}",
            "imt": "SA",
            "direction": "maximum",
            "states": _collapse(row, "margin", acmr="acmr", beta="beta"),
        }


def _pager() -> Iterator[Json]:
    for row in read_table("pager_fragility"):
        yield {
            "id": row["pager_type"],
            "description": f"{row['description']} ({row['expert_country']})",
            "imt": "MMI",
            "states": _collapse(row, "power_law", a="a", b="b", c="c"),
        }


_LIBRARIES: dict[str, tuple[Callable[[], Iterator[Json]], str]] = {
    "hazus-spectrum": (
        _hazus_spectrum,
        "FEMA Hazus capacity curves and fragilities of three parts, by subclass and code level",
    ),
    "hazus": (_hazus, "FEMA Hazus equivalent-PGA fragilities, by subclass and code level"),
    "portland": (_portland, "The City of Portland's 1995 fragilities, by class and soil"),
    "atc": (_atc, "ATC-13 and ATC-36 mean damage against PGA, from the Portland study"),
    "p695": (_p695, "Collapse of 30 FEMA P-695 concrete frames, from Beesam's thesis"),
    "p695-groups": (_p695_groups, "Collapse margins of FEMA P-695 performance groups"),
    "pager": (_pager, "PAGER's collapse fragilities of global building types, on MMI"),
}
BUILT_IN_LIBRARIES = tuple(_LIBRARIES)


def built_in_library(name: str) -> Json:
    functions, description = _LIBRARIES[name]
    return {"name": name, "description": description, "functions": list(functions())}
