"""The hazard set and the libraries that ship in the package."""

from functools import cache
from hashlib import sha256
from math import log

import numpy as np
import polars as pl

from quakerisk.catalog import ground
from quakerisk.catalog.libraries import built_in_library
from quakerisk.engine.arrays import Floats
from quakerisk.engine.cleaning import Cleaned
from quakerisk.inputs.hazard import HazardSet, Nodes
from quakerisk.schemas.assessment import DataVersion
from quakerisk.schemas.fragility import FragilityLibrary


@cache
def hazard_set() -> HazardSet:
    files = ground.built_in_hazard_files()
    measures = {}
    for imt, data in files.items():
        table = pl.read_parquet(data).sort("step", "lat", "lon")
        cells = table.drop("step", "lat", "lon")
        ln_rates = cells.cast(pl.Float64).fill_null(-np.inf).to_numpy(order="c") * (log(10) / 1000)
        measures[imt] = Cleaned(np.array(cells.columns, np.float64), ln_rates, {})
    nodes = Nodes(table["lat"].to_numpy(), table["lon"].to_numpy(), table["step"].to_numpy())
    origin = DataVersion(
        name=ground.BUILT_IN_HAZARD,
        version=1,
        hash=sha256(b"".join(files.values())).hexdigest(),
        note=ground.BUILT_IN_HAZARD_NOTE,
    )
    return HazardSet(origin, nodes, measures, on_rock=True)


@cache
def outline() -> Floats:
    """Return the lat and lon of the grid's nodes, which cover the 48 states: (2, nodes)."""
    return (
        pl.read_parquet(ground.built_in_hazard_files()["PGA"], columns=["lat", "lon"]).to_numpy().T
    )


@cache
def library(name: str) -> FragilityLibrary:
    return FragilityLibrary.model_validate(built_in_library(name))
