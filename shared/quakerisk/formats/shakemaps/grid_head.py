"""What a grid.xml says before its figures: the event, the grid and the columns."""

import re
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from quakerisk.errors import InputError
from quakerisk.formats.shakemaps.checks import checked_grid, number, refusal, wrong_file
from quakerisk.formats.tables.markup import read_xml
from quakerisk.schemas.base import shown
from quakerisk.schemas.earthquakes import Event, MapGrid
from quakerisk.settings import Settings

_MEASURES = {"PGA": "PGA", "PSA03": "SA(0.3)", "PSA10": "SA(1.0)", "MMI": "MMI"}
_TO_G = {"pctg": 0.01, "%g": 0.01, "": 0.01, "g": 1.0}
_LONGEST_TEXT = 200


@dataclass(frozen=True)
class Head:
    """`names` are the columns' in their order. `measures` has each one's column and its factor."""

    event: Event
    grid: MapGrid
    names: list[str]
    measures: dict[str, tuple[int, float]]


def read_head(data: bytes, settings: Settings) -> Head:
    """`data` is the file up to its <grid_data>."""
    root, parts = _parsed(data, settings), dict[str, list[dict[str, str]]]()
    for child in root:
        parts.setdefault(child.tag, []).append(child.attrib)
    if "grid_specification" not in parts:
        raise refusal("the map has no grid_specification")
    west, east, south, north, nlon, nlat = (
        number(parts["grid_specification"][0].get(name), name)
        for name in ("lon_min", "lon_max", "lat_min", "lat_max", "nlon", "nlat")
    )
    grid = checked_grid(west, east, south, north, nlon, nlat, settings.max_shakemap_nodes)
    fields = _in_order(parts.get("grid_field", []))
    names = [field.get("name", "").strip().upper() for field in fields]
    event = _event(root.attrib, parts.get("event", [{}])[0])
    return Head(event, grid, names, _measures(names, fields))


def _parsed(data: bytes, settings: Settings) -> Element:
    try:
        text = data.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")
    # ShakeMap writes a place's name as it comes, whatever the encoding that it declares.
    text = re.sub(r"&(?!#?\w+;)", "&amp;", text)
    return read_xml(f"{text}</shakemap_grid>".encode(), settings.max_nesting)


def _in_order(fields: list[dict[str, str]]) -> list[dict[str, str]]:
    indexes = [number(field.get("index"), "index of a grid_field") for field in fields]
    if sorted(indexes) != list(range(1, len(fields) + 1)):
        raise refusal("the indexes of the map's grid_fields do not count up from 1")
    return [fields[indexes.index(index)] for index in sorted(indexes)]


def _measures(names: list[str], fields: list[dict[str, str]]) -> dict[str, tuple[int, float]]:
    if "PGA" not in names:
        if "STDPGA" in names:
            raise wrong_file("uncertainty.xml, which holds only the scatter of the shaking")
        raise refusal(f"the map has no PGA, only {shown(', '.join(names))}")
    measures = {}
    for column, (name, field) in enumerate(zip(names, fields, strict=True)):
        if name not in _MEASURES:
            continue
        if names.count(name) > 1:
            raise refusal(f"the map has two columns named {name}")
        units = "g" if name == "MMI" else field.get("units", "").strip().lower()
        if units not in _TO_G:
            raise refusal(f"the map's {name} is in {shown(units)}; it must be in pctg, %g or g")
        measures[_MEASURES[name]] = column, _TO_G[units]
    return measures


def _event(root: dict[str, str], event: dict[str, str]) -> Event:
    """The event only labels the results, so a part that cannot be read is left out."""

    def text(name: str) -> str | None:
        return (event.get(name) or root.get(name) or "").strip()[:_LONGEST_TEXT] or None

    def figure(name: str) -> float | None:
        try:
            return number(event.get(name), name)
        except InputError:
            return None

    return Event(
        id=text("event_id"),
        description=text("event_description"),
        type=(text("shakemap_event_type") or "").upper() or None,
        time=text("event_timestamp"),
        magnitude=figure("magnitude"),
        depth_km=figure("depth"),
        lat=figure("lat"),
        lon=figure("lon"),
        shakemap_version=text("shakemap_version"),
    )
