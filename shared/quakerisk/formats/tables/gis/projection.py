"""From a file's coordinates to WGS 84. PROJ is loaded only for a file that needs it."""

import json
import re
from typing import Any

import numpy as np

from quakerisk.engine.arrays import Floats
from quakerisk.errors import InputError

WGS84 = "WGS 84"
NAME_IT = 'name it with the option `crs`, as in {"crs": "EPSG:2926"}'
# EPSG:2926, 2926, urn:ogc:def:crs:EPSG::2926, http://www.opengis.net/def/crs/EPSG/0/2926
_CODE = re.compile(
    r"(?i)(?:[\w:/.-]{0,60}?(EPSG|ESRI|OGC)[:/]+(?:[\d.]+[:/])?|srid:)?(\d{1,6}|CRS84)"
)
# NAD83 lies within about 2 m of WGS 84.
_AS_THEY_ARE = {"CRS84": WGS84, "4326": WGS84, "4269": "NAD83"}
# The ways in which a definition can have PROJ open a file.
_NAMES_A_FILE = re.compile(r'(?i)(grids|init|model)\s*=|_grids|\bfile\b|parameterfile|"PROJ[ -]')
_MAX_DEFINITION = 100_000
_MARGIN = 1.0  # degrees; data often run a little past their zone


class Projection:
    """Coordinates always come as (east, north), whatever order the definition gives its axes."""

    def __init__(self, stated: Any, field: str | None = None) -> None:
        """`stated` is an authority's code, WKT, or PROJJSON as text or as a dict."""
        text = (stated if isinstance(stated, str) else json.dumps(stated)).strip()
        code = _CODE.fullmatch(text)
        self._transformer = self._area = None
        if code and code[2].upper() in _AS_THEY_ARE:
            self.name, self.in_degrees = _AS_THEY_ARE[code[2].upper()], True
            return
        import pyproj

        pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
        try:
            crs = _crs(text, code)
            self._transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
            plain = crs.source_crs if crs.is_bound else crs
            self.name, self.in_degrees = str(plain.name)[:200], bool(plain.is_geographic)
            self._area = None if self.in_degrees else plain.area_of_use
        except (pyproj.exceptions.ProjError, ValueError, RecursionError):
            whose = "this" if field else "the file's projection"
            raise InputError(
                f"{whose} is no known map projection, or it needs a file of its own; {NAME_IT}",
                field=field,
            ) from None

    def degrees(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Return longitudes and latitudes, which are not finite where there are none."""
        if self._transformer is None:
            return x, y
        # Lists, since pyproj takes an array of one for a scalar.
        lon, lat = self._transformer.transform(x.tolist(), y.tolist())
        return np.array(lon), np.array(lat)

    def is_meant_for(self, lon: Floats, lat: Floats) -> bool:
        """Whether most places lie where the projection is used, as far as that is known."""
        if self._area is None:
            return True
        west, south, east, north = self._area.bounds
        width = (east - west) % 360 or 360
        inside = (lon - west + _MARGIN) % 360 <= width + 2 * _MARGIN
        return bool((inside & (lat >= south - _MARGIN) & (lat <= north + _MARGIN)).mean() >= 0.5)


def _crs(text: str, code: re.Match[str] | None) -> Any:
    from pyproj import CRS

    if code:
        number = code[2]
        return _on_a_map(
            CRS.from_authority("ESRI" if len(number) == 6 else code[1] or "EPSG", number)
        )
    if len(text) > _MAX_DEFINITION:
        raise ValueError("too long")
    if is_json := text.startswith("{"):
        text = json.dumps(json.loads(text))  # so that no escape hides a word
    # GDAL writes "+nadgrids=@null", which is no file, into Web Mercator's definition.
    if _NAMES_A_FILE.search(re.sub(r'\+nadgrids=@null(?=[ "])', "", text)):
        raise ValueError("it names a file")
    if not is_json and not re.match(r"[A-Za-z_]+\s*\[", text):
        raise ValueError("not WKT")
    crs = _on_a_map(CRS.from_json(text) if is_json else CRS.from_wkt(text))
    shift = crs.coordinate_operation.params if crs.is_bound and crs.coordinate_operation else []
    if any(isinstance(parameter.value, str) for parameter in shift):
        raise ValueError("its datum shift is a file")
    return crs


def _on_a_map(crs: Any) -> Any:
    """Leave out any heights, and refuse a site's own grid."""
    crs = crs.sub_crs_list[0] if crs.sub_crs_list else crs
    if not (crs.is_geographic or crs.is_projected):
        raise ValueError("not tied to the earth")
    return crs
