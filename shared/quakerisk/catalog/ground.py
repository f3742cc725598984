"""Site coefficients, direction ratios and the built-in hazard grids."""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from math import log

import numpy as np

from quakerisk.catalog.published import column, numbers, read_table
from quakerisk.engine.conversion import SiteCoefficients

BUILT_IN_HAZARD = "conus-2008"
BUILT_IN_HAZARD_NOTE = (
    "Computed for quakerisk with the programs and inputs of the USGS 2008 National Seismic Hazard "
    "Model, Revision III; not a USGS publication. USGS has replaced that model since, most "
    "recently in 2023."
)
BSSA14_PERIODS = (0.2, 3.0)


@dataclass(frozen=True)
class BuiltInHazard:
    """`maps` names the set that gives this one's mapped values, wherever that set reaches."""

    note: str
    measures: tuple[str, ...]
    maps: str | None = None


BUILT_IN_HAZARDS = {
    BUILT_IN_HAZARD: BuiltInHazard(BUILT_IN_HAZARD_NOTE, ("PGA", "SA(0.2)", "SA(1.0)")),
    "us-2018": BuiltInHazard(
        "Computed for quakerisk from the sources of the USGS 2018 National Seismic Hazard Model "
        "and of Hawaii's 2021 model, with no basin terms; not a USGS publication. USGS has "
        "replaced the 2018 model since, most recently in 2023. Every rate comes from these curves. "
        "Ss, S1, SMS, SM1 and the seismicity regions are those of conus-2008 wherever it reaches, "
        "since FEMA P-154's regions were drawn on the maps of that model.",
        ("PGA", "SA(0.2)", "SA(0.3)", "SA(1.0)"),
        maps=BUILT_IN_HAZARD,
    ),
}


def built_in_hazard_file(name: str, imt: str) -> bytes:
    """Return a measure's Parquet file; a cell is round(1000·log10(annual rate))."""
    measure = imt.replace("(", "").replace(")", "").replace(".", "P")
    return (files("quakerisk.catalog") / "hazard" / f"{name}-{measure}.parquet").read_bytes()


def built_in_hazard_files(name: str = BUILT_IN_HAZARD) -> dict[str, bytes]:
    return {imt: built_in_hazard_file(name, imt) for imt in BUILT_IN_HAZARDS[name].measures}


@cache
def site_coefficients(name: str, classes: tuple[str, ...]) -> SiteCoefficients:
    """Return ASCE 7-10's Fa, Fv or Fpga, with a row for each of `classes`.

    Reference rock, BC, is not amplified, like B. The code has no figures for F, which takes E's.
    """
    rows = [row for row in read_table("asce7_10_site_coefficients") if row["coefficient"] == name]
    stand_in = {"BC": "B", "F": "E"}
    table = [
        [float(row["value"]) for row in rows if row["site_class"] == stand_in.get(soil, soil)]
        for soil in classes
    ]
    return SiteCoefficients(
        np.unique([float(row["mapped_value_g"]) for row in rows]), np.array(table)
    )


@cache
def direction_ratio(ratios: str, period: float) -> float:
    """Return maximum-direction over geometric-mean shaking; PGA has a period of 0."""
    table = "max_direction_ratios"
    return float(np.interp(period, column(table, "period_s"), column(table, ratios)))


@cache
def bssa14_coefficients(period: float) -> dict[str, float]:
    """Return the site term's coefficients, linear in ln T between the tabulated periods."""
    pga, *rows = read_table("bssa14_site_amplification")
    names = ("c", "Vc", "f3", "f4", "f5")
    if period == 0:
        return {name.lower(): float(pga[name]) for name in names}
    ln_periods, *columns = np.array([numbers(row, "period_s", *names) for row in rows]).T
    return {
        name.lower(): float(np.interp(log(period), np.log(ln_periods), values))
        for name, values in zip(names, columns, strict=True)
    }
