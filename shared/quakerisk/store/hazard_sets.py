"""A hazard set as stored: Parquet of its nodes, and of each measure's ln(rate) by level."""

from collections.abc import Iterator, Mapping
from hashlib import sha256

import numpy as np
import polars as pl
from sqlalchemy import Connection

from quakerisk.engine.cleaning import Cleaned
from quakerisk.engine.conversion import ROCK_VS30
from quakerisk.inputs.hazard import HazardSet, Nodes
from quakerisk.schemas.assessment import DataVersion
from quakerisk.schemas.datasets import HazardSetInfo
from quakerisk.store import datasets
from quakerisk.store.blobs import to_parquet
from quakerisk.store.datasets import DatasetRow, Part

_PART_CELLS = 400_000


def _parts(nodes: Nodes, measures: Mapping[str, Cleaned]) -> Iterator[Part]:
    places = pl.DataFrame({"lat": nodes.lat, "lon": nodes.lon})
    yield (
        "nodes",
        0,
        to_parquet(places if nodes.step is None else places.with_columns(step=nodes.step)),
    )
    for imt, curves in measures.items():
        step, names = _PART_CELLS // len(curves.levels), [repr(x) for x in curves.levels.tolist()]
        for index, start in enumerate(range(0, len(places), step)):
            table = pl.DataFrame(curves.ln_rates[start : start + step], names, orient="row")
            yield imt, index, to_parquet(table)


def content_hash(nodes: Nodes, measures: Mapping[str, Cleaned], vs30: float | None) -> str:
    digest = sha256(repr((vs30, nodes.limit_km, sorted(measures))).encode())
    arrays = [a for _, m in sorted(measures.items()) for a in (m.levels, m.ln_rates)]
    for array in (nodes.lat, nodes.lon, nodes.step, *arrays):
        digest.update(b"" if array is None else np.ascontiguousarray(array, "<f8").data)
    return digest.hexdigest()


def save(
    connection: Connection,
    owner: str,
    name: str,
    digest: str,
    nodes: Nodes,
    measures: Mapping[str, Cleaned],
    about: dict[str, object],
) -> DatasetRow:
    """`about` holds the description, vs30, assumptions and warnings."""
    edges = (nodes.lat.min(), nodes.lon.min(), nodes.lat.max(), nodes.lon.max())
    info = about | {
        "layout": "sites" if nodes.step is None else "grid",
        "sites": len(nodes.lat),
        "grid_steps": [] if nodes.step is None else np.unique(nodes.step).tolist(),
        "limit_km": nodes.limit_km if nodes.step is None else None,
        "bounds": dict(zip(("south", "west", "north", "east"), map(float, edges), strict=True)),
        "measures": list(measures),
    }
    return datasets.add(connection, "hazard", owner, name, digest, info, _parts(nodes, measures))


def info_of(row: DatasetRow) -> HazardSetInfo:
    return HazardSetInfo.model_validate(datasets.described(row))


def load(connection: Connection, dataset_id: int) -> HazardSet:
    info = info_of(datasets.get(connection, dataset_id))

    def table(name: str) -> pl.DataFrame:
        return pl.read_parquet(datasets.parts_of(connection, dataset_id, name))

    places, measures = table("nodes"), {}
    for imt in info.measures:
        cells = table(imt)
        measures[imt] = Cleaned(np.array(cells.columns, np.float64), cells.to_numpy(order="c"), {})
    step = places["step"].to_numpy() if "step" in places.columns else None
    nodes = Nodes(places["lat"].to_numpy(), places["lon"].to_numpy(), step, info.limit_km or 0)
    origin = DataVersion(
        name=info.name, version=info.version, hash=info.hash, note=info.description
    )
    return HazardSet(origin, nodes, measures, on_rock=info.vs30 == ROCK_VS30)
