"""A job's ShakeMap: its description as JSON, and each layer as plain 32-bit floats."""

import json
from functools import cache

import numpy as np

from quakerisk.engine.bilinear import Table
from quakerisk.inputs.shakemap import ShakeMap
from quakerisk.schemas.earthquakes import Event, ShakeMapInfo
from quakerisk.settings import MIB
from quakerisk.store.blobs import Blobs


def put(blobs: Blobs, shakemap: ShakeMap) -> None:
    event = shakemap.event.model_dump() if shakemap.event else None
    blobs.put("shakemap", json.dumps({"event": event, "info": shakemap.info.model_dump()}).encode())
    for imt in shakemap.info.measures:
        data = shakemap.layer(imt).astype("<f4", copy=False).tobytes()
        parts = [data[start : start + MIB] for start in range(0, len(data), MIB)]
        blobs.put_parts(f"shakemap {imt}", parts)


def get(blobs: Blobs) -> ShakeMap:
    """A layer is fetched when it is first used, so the connection must still be open then."""
    about = json.loads(blobs.get("shakemap"))
    info = ShakeMapInfo.model_validate(about["info"])

    @cache
    def layer(imt: str) -> Table:
        shape = info.grid.nlat, info.grid.nlon
        parts = blobs.some(f"shakemap {imt}", range(-(-4 * shape[0] * shape[1] // MIB)))
        data = b"".join(parts[index] for index in sorted(parts))
        return np.frombuffer(data, "<f4").reshape(shape)

    return ShakeMap(about["event"] and Event.model_validate(about["event"]), info, layer)
