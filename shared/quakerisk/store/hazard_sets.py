"""A hazard set as stored: Parquet of its nodes, and of each measure's ln(rate) by level.

Motions by return period are ln(level) by rate instead, and their columns' names say so.

A built-in set's measures are stored as the files that ship, which spares every first start from
converting them. The first release stored its built-in set like any other, and that still loads.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from hashlib import sha256
from itertools import chain

import numpy as np
import polars as pl
from sqlalchemy import Connection

from quakerisk.catalog import ground
from quakerisk.engine.cleaning import Cleaned
from quakerisk.engine.conversion import ROCK_VS30
from quakerisk.engine.motions import Motions
from quakerisk.inputs import built_in
from quakerisk.inputs.hazard import HazardSet, LazyMeasures, Measure, Nodes
from quakerisk.schemas.assessment import DataVersion
from quakerisk.schemas.datasets import HazardSetInfo
from quakerisk.store import datasets
from quakerisk.store.blobs import to_parquet
from quakerisk.store.datasets import BUILT_IN, DatasetRow, Part

_PART_CELLS = 400_000
_BY_RATE = "rate "


def _parts(measures: Mapping[str, Measure]) -> Iterator[Part]:
    for imt, measure in measures.items():
        (shared, rows), prefix = measure.table, _BY_RATE if isinstance(measure, Motions) else ""
        step, names = _PART_CELLS // len(shared), [f"{prefix}{x!r}" for x in shared.tolist()]
        for index, start in enumerate(range(0, len(rows), step)):
            table = pl.DataFrame(rows[start : start + step], names, orient="row")
            yield imt, index, to_parquet(table)


def content_hash(nodes: Nodes, measures: Mapping[str, Measure], vs30: float | None) -> str:
    digest = sha256(repr((vs30, nodes.limit_km, sorted(measures))).encode())
    arrays = [a for _, m in sorted(measures.items()) for a in m.table]
    for array in (nodes.lat, nodes.lon, nodes.step, *arrays):
        digest.update(b"" if array is None else np.ascontiguousarray(array, "<f8").data)
    return digest.hexdigest()


def save(
    connection: Connection,
    owner: str,
    name: str,
    digest: str,
    nodes: Nodes,
    measures: Mapping[str, Measure],
    about: dict[str, object],
) -> DatasetRow:
    """`about` holds the description, vs30, assumptions and warnings."""
    about = about | {"measures": list(measures)}
    return _add(connection, owner, name, digest, nodes, about, _parts(measures))


def save_built_in(connection: Connection, origin: DataVersion) -> DatasetRow:
    files = ground.built_in_hazard_files(origin.name)
    about: dict[str, object] = {
        "description": origin.note,
        "vs30": ROCK_VS30,
        "measures": list(files),
        "mapped_values_from": ground.BUILT_IN_HAZARDS[origin.name].maps,
    }
    nodes, parts = built_in.grid_nodes(files["PGA"]), [(imt, 0, f) for imt, f in files.items()]
    return _add(connection, BUILT_IN, origin.name, origin.hash, nodes, about, parts)


def _add(
    connection: Connection,
    owner: str,
    name: str,
    digest: str,
    nodes: Nodes,
    about: dict[str, object],
    curves: Iterable[Part],
) -> DatasetRow:
    edges = (nodes.lat.min(), nodes.lon.min(), nodes.lat.max(), nodes.lon.max())
    info = about | {
        "layout": "sites" if nodes.step is None else "grid",
        "sites": len(nodes.lat),
        "grid_steps": [] if nodes.step is None else np.unique(nodes.step).tolist(),
        "limit_km": nodes.limit_km if nodes.step is None else None,
        "bounds": dict(zip(("south", "west", "north", "east"), map(float, edges), strict=True)),
    }
    places = pl.DataFrame({"lat": nodes.lat, "lon": nodes.lon})
    if nodes.step is not None:
        places = places.with_columns(step=nodes.step)
    parts = chain([("nodes", 0, to_parquet(places))], curves)
    return datasets.add(connection, "hazard", owner, name, digest, info, parts)


def info_of(row: DatasetRow) -> HazardSetInfo:
    return HazardSetInfo.model_validate(datasets.described(row))


def _curves(connection: Connection, dataset_id: int, imt: str, warnings: dict[str, str]) -> Measure:
    parts = datasets.parts_of(connection, dataset_id, imt)
    if "step" in pl.read_parquet_schema(parts[0]):
        return built_in.grid_curves(parts[0])
    cells = pl.read_parquet(parts)
    shared = np.array([name.removeprefix(_BY_RATE) for name in cells.columns], np.float64)
    kind = Motions if cells.columns[0].startswith(_BY_RATE) else Cleaned
    return kind(shared, cells.to_numpy(order="c"), warnings)


def load(
    connection: Connection, dataset_id: int, loaded: Callable[[int], HazardSet] | None = None
) -> HazardSet:
    """`loaded` gives the set of the mapped values by its id, for a caller that keeps sets."""
    info, engine = info_of(datasets.get(connection, dataset_id)), connection.engine
    warnings = {note.code: note.message for note in info.warnings}

    def later(imt: str) -> Measure:
        with engine.connect() as another:
            return _curves(another, dataset_id, imt, warnings)

    # Only a built-in set is sure to be there later: any other may be deleted.
    measures: Mapping[str, Measure] = (
        LazyMeasures(info.measures, later)
        if info.built_in
        else {imt: _curves(connection, dataset_id, imt, warnings) for imt in info.measures}
    )
    places = pl.read_parquet(datasets.parts_of(connection, dataset_id, "nodes"))
    step = places["step"].to_numpy() if "step" in places.columns else None
    nodes = Nodes(places["lat"].to_numpy(), places["lon"].to_numpy(), step, info.limit_km or 0)
    origin = DataVersion(
        name=info.name, version=info.version, hash=info.hash, note=info.description
    )
    maps = None
    if info.mapped_values_from:
        maps_id = datasets.find(connection, "hazard", BUILT_IN, info.mapped_values_from).id
        maps = loaded(maps_id) if loaded else load(connection, maps_id)
    return HazardSet(origin, nodes, measures, info.vs30 == ROCK_VS30, maps, info.built_in)
