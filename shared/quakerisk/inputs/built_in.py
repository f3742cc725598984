"""The hazard sets and the libraries that ship in the package."""

from functools import cache
from hashlib import sha256
from math import log

import numpy as np
import polars as pl

from quakerisk.catalog import ground
from quakerisk.catalog.libraries import built_in_library
from quakerisk.engine.arrays import Floats
from quakerisk.engine.cleaning import Cleaned
from quakerisk.inputs.hazard import HazardSet, LazyMeasures, Nodes
from quakerisk.schemas.assessment import DataVersion
from quakerisk.schemas.fragility import FragilityLibrary

_PLACE = ("step", "lat", "lon")


def grid_nodes(file: bytes) -> Nodes:
    """Return the nodes of a built-in grid's file, which are the same for all its measures."""
    table = pl.read_parquet(file, columns=list(_PLACE)).sort(_PLACE)
    return Nodes(table["lat"].to_numpy(), table["lon"].to_numpy(), table["step"].to_numpy())


def grid_curves(file: bytes) -> Cleaned:
    """Return the curves of a built-in grid's file, in the order of `grid_nodes`."""
    cells = pl.read_parquet(file).sort(_PLACE).drop(_PLACE)
    ln_rates = cells.cast(pl.Float64).fill_null(-np.inf).to_numpy(order="c") * (log(10) / 1000)
    return Cleaned(np.array(cells.columns, np.float64), ln_rates, {})


def hazard_origin(name: str) -> DataVersion:
    digest = sha256(b"".join(ground.built_in_hazard_files(name).values())).hexdigest()
    return DataVersion(name=name, version=1, hash=digest, note=ground.BUILT_IN_HAZARDS[name].note)


@cache
def hazard_set(name: str = ground.BUILT_IN_HAZARD) -> HazardSet:
    about = ground.BUILT_IN_HAZARDS[name]
    return HazardSet(
        hazard_origin(name),
        grid_nodes(ground.built_in_hazard_file(name, "PGA")),
        LazyMeasures(
            about.measures, lambda imt: grid_curves(ground.built_in_hazard_file(name, imt))
        ),
        on_rock=True,
        maps=hazard_set(about.maps) if about.maps else None,
        built_in=True,
    )


@cache
def outline() -> Floats:
    """Return the lat and lon of the grid's nodes, which cover the 48 states: (2, nodes)."""
    nodes = grid_nodes(ground.built_in_hazard_file(ground.BUILT_IN_HAZARD, "PGA"))
    return np.array([nodes.lat, nodes.lon])


@cache
def library(name: str) -> FragilityLibrary:
    return FragilityLibrary.model_validate(built_in_library(name))
