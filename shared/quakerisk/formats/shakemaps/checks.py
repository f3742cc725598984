"""What every ShakeMap must be, whichever file it came in."""

from math import isfinite
from typing import Literal

import numpy as np

from quakerisk.engine.bilinear import Table
from quakerisk.errors import InputError, TooLargeError
from quakerisk.inputs.shakemap import ShakeMap
from quakerisk.schemas.base import shown
from quakerisk.schemas.earthquakes import Event, MapGrid, ShakeMapInfo

FIELD = "shakemap"
_STRONGEST = 30.0  # g, or degrees of intensity: several times anything recorded
_FELT = 0.01  # g


def refusal(message: str) -> InputError:
    return InputError(message, field=FIELD)


def wrong_file(what: str) -> InputError:
    return refusal(
        f"this is {what}; send grid.xml or raster.zip, from the downloads of the event's ShakeMap"
    )


def number(text: str | None, name: str) -> float:
    if text is None:
        raise refusal(f"the map does not give its {name}")
    try:
        value = float(text)
    except ValueError:
        value = np.nan
    if not isfinite(value):
        raise refusal(f"the map's {name} is {shown(text)}, which is not a number")
    return value


def checked_grid(
    west: float, east: float, south: float, north: float, nlon: float, nlat: float, limit: int
) -> MapGrid:
    """`limit` is the most nodes that a map may have."""
    if min(nlon, nlat) < 2 or nlon % 1 or nlat % 1:
        raise refusal(f"the map is {nlon:g} by {nlat:g} nodes; each must be a whole number from 2")
    if nlon * nlat > limit:
        raise TooLargeError(
            f"the map has {nlon * nlat:,.0f} nodes, and the limit is {limit:,}; cut it to the "
            "buildings' area, or ask the operator to raise QUAKERISK_MAX_SHAKEMAP_NODES",
            field=FIELD,
        )
    span = east - west + (360 if east < west else 0)  # east is the lesser across the date line
    if not (-90.001 <= south < north - 1e-6 < 90.001 and 1e-6 < span <= 360 and abs(west) <= 360):
        raise refusal(
            f"the map runs from lon {west:g} to {east:g} and from lat {south:g} to {north:g}, "
            "which is no area in degrees"
        )
    if not -180 <= west < 180:
        west = (west + 180) % 360 - 180
    return MapGrid(
        west=west,
        east=round(west + span, 10),
        south=south,
        north=north,
        nlon=int(nlon),
        nlat=int(nlat),
    )


def checked_map(
    form: Literal["grid.xml", "raster.zip"],
    event: Event | None,
    grid: MapGrid,
    layers: dict[str, Table],
) -> ShakeMap:
    """Mark as gaps the figures that can only be fillers, and refuse those that cannot be at all."""
    for imt, layer in layers.items():
        layer[layer < 0] = np.nan
        if (layer > _STRONGEST).any():
            raise refusal(
                f"the map's {imt} reaches {np.nanmax(layer):.3g}{'' if imt == 'MMI' else ' g'}, "
                f"which no earthquake does: its figures are not in the units of a {form}"
            )
    if not (layers["PGA"] > 0).any():
        raise refusal("the map has no shaking: its PGA is NaN or 0 at every node")
    felt = layers["PGA"] >= _FELT
    for layer in layers.values():
        layer[felt & (layer == 0)] = np.nan  # taken at its word, it would mean no damage
    held = {imt: layer for imt, layer in layers.items() if (layer > 0).any()}
    highest = float(f"{np.nanmax(held['PGA']):.6g}")
    info = ShakeMapInfo(format=form, grid=grid, measures=sorted(held), highest_pga=highest)
    return ShakeMap(event, info, held.__getitem__)
