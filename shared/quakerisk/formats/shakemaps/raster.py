"""ShakeMap 4's raster.zip: for each measure, 32-bit floats in a .flt and their grid in a .hdr."""

from collections.abc import Mapping

import numpy as np

from quakerisk.engine.bilinear import Table
from quakerisk.formats.shakemaps.checks import checked_grid, checked_map, number, refusal
from quakerisk.formats.tables.archive import Archive
from quakerisk.inputs.shakemap import ShakeMap
from quakerisk.schemas.base import shown
from quakerisk.schemas.earthquakes import MapGrid

PGA = "pga_mean.flt"
_LAYERS = {
    PGA: "PGA",
    "psa0p3_mean.flt": "SA(0.3)",
    "psa1p0_mean.flt": "SA(1.0)",
    "mmi_mean.flt": "MMI",
}
_HEADER_BYTES = 4096


def read_raster(archive: Archive, members: Mapping[str, str], max_nodes: int) -> ShakeMap:
    """`members` are the archive's names, by themselves in lower case and without a folder."""
    layers, grids = dict[str, Table](), set[str]()
    for name, imt in _LAYERS.items():
        if member := members.get(name):
            header = _header(archive, members, name)
            grid = _grid(header, max_nodes)
            values = _values(archive, member, header, grid)
            with np.errstate(over="ignore", invalid="ignore"):
                layers[imt] = values if imt == "MMI" else np.exp(values)  # from ln g
            grids.add(grid.model_dump_json())
    if len(grids) > 1:
        raise refusal("the zip's layers are on different grids; send raster.zip as USGS gives it")
    return checked_map("raster.zip", None, grid, layers)


def _header(archive: Archive, members: Mapping[str, str], layer: str) -> dict[str, str]:
    name = layer.removesuffix("flt") + "hdr"
    if name not in members:
        raise refusal(f"the zip has {layer} but not {name}, which says where its nodes are")
    start = archive.start(members[name], _HEADER_BYTES)
    lines = start.decode("utf-8-sig", "replace").upper().splitlines()
    return {words[0]: words[1] for line in lines if len(words := line.split()) > 1}


def _grid(header: dict[str, str], max_nodes: int) -> MapGrid:
    west, north, nlon, nlat, wide, tall = (
        number(header.get(name), f"{name} in a .hdr")
        for name in ("ULXMAP", "ULYMAP", "NCOLS", "NROWS", "XDIM", "YDIM")
    )
    if min(wide, tall) <= 0:
        raise refusal("a .hdr's XDIM and YDIM must be above 0")
    east, south = west + wide * (nlon - 1), north - tall * (nlat - 1)
    return checked_grid(west, east, south, north, nlon, nlat, max_nodes)


def _values(archive: Archive, name: str, header: dict[str, str], grid: MapGrid) -> Table:
    if header.get("PIXELTYPE", "FLOAT") != "FLOAT":
        raise refusal(f"{shown(name)} does not hold floats; send raster.zip as USGS gives it")
    size = 4 * grid.nlon * grid.nlat
    if len(data := archive.start(name, size + 1)) != size:
        raise refusal(
            f"{shown(name)} is not of the size that its .hdr gives: {grid.nlon:,} by {grid.nlat:,} "
            f"nodes need {size:,} bytes"
        )
    order = ">" if header.get("BYTEORDER", "").startswith("M") else "<"
    values = np.frombuffer(data, f"{order}f4").astype(np.float32).reshape(grid.nlat, grid.nlon)
    filler = header.get("NODATA", header.get("NODATA_VALUE", "NAN"))
    if filler != "NAN":
        with np.errstate(over="ignore", invalid="ignore"):
            values[values == np.float32(number(filler, "NODATA in a .hdr"))] = np.nan
    return values
