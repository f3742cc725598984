"""Tables as JSON, JSON Lines and GeoJSON."""

import json
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from math import isnan
from pathlib import Path
from typing import Any

import polars as pl

from quakerisk.engine.arrays import Ints
from quakerisk.errors import InputError
from quakerisk.formats.tables import geojson
from quakerisk.formats.tables.gis.places import PLACE_COLUMNS, Placer
from quakerisk.formats.tables.json_outline import Outline, json_fault, loads, outline
from quakerisk.formats.tables.table import Table, batch_of, cell_too_large, check_headings, checked
from quakerisk.formats.tables.upload import Opened
from quakerisk.settings import MIB, Settings

_LISTS = ("buildings", "features")
_TYPES = {int: "Int64", float: "Float64", bool: "Boolean"}
_MAX_RECORD = 16 * MIB
_BATCH = 2000

# The field that a key stands for, if any: a feature's properties may hold its id or its place.
FieldOf = Callable[[str], str | None]
_Numbered = list[tuple[int, Any]]  # a batch of records, each with its number or its line


def outline_of(source: Opened, settings: Settings) -> Outline:
    return outline(source.path, settings, _LISTS)


def records_in(shape: Outline) -> Ints | None:
    """Return the cuts between the file's records, or None if it has a record to a line."""
    head = shape.head
    listed = head if isinstance(head, list) else head.get("buildings", head.get("features"))
    if not isinstance(listed, list) or len(listed) != 1 or not shape.lists:
        return None
    if shape.more:
        raise InputError("the file is not valid JSON: more text follows its end")
    return shape.lists[listed[0]]


def read_json(
    source: Opened, shape: Outline, field_of: FieldOf, settings: Settings, crs: str | None = None
) -> Table:
    """`crs` is the projection of any features, in place of the one that the file states."""
    cuts = records_in(shape)
    rows: Iterable[_Numbered]
    is_collection = isinstance(shape.head, dict) and "features" in shape.head
    is_feature = _is_feature(shape.head)
    stated = geojson.check_crs(shape.head) if (is_collection or is_feature) and not crs else "CRS84"
    if cuts is not None:
        rows = _listed(source.path, cuts)
    elif shape.more:
        rows = _lines(source.path, settings.max_nesting)
    else:
        rows = [[(1, shape.head)]]
    kind = "jsonl" if shape.more else "json"
    if isinstance(shape.head, dict) and str(shape.head.get("type")).startswith("Feature"):
        kind = "geojson"
    table = Table(source.reading(format=kind), [], iter(()))
    # Made for the first feature, so that plain records are not said to have a projection.
    placer = cache(lambda: Placer(table, stated, crs))
    table.batches = _batches(rows, table, cache(field_of), placer)
    return table


def _listed(path: Path, cuts: Ints) -> Iterator[_Numbered]:
    with path.open("rb") as file:
        first = 0
        while first < len(cuts) - 1:
            fitting = int(cuts.searchsorted(cuts[first] + MIB)) - 1
            last = max(min(fitting, first + _BATCH), first + 1)
            if cuts[last] - cuts[first] > _MAX_RECORD:
                raise cell_too_large(f"record {first + 1}")
            file.seek(cuts[first] + 1)
            text = file.read(cuts[last] - cuts[first] - 1)
            try:
                some = list(enumerate(json.loads(b"[" + text + b"]"), first + 1))
            except ValueError as error:
                inside = (
                    len(error.doc[: error.pos].encode())
                    if isinstance(error, json.JSONDecodeError)
                    else 1
                )
                record = min(max(int(cuts.searchsorted(cuts[first] + inside)), first + 1), last)
                raise InputError(
                    f"the file is not valid JSON at record {record}: {json_fault(error)}"
                ) from None
            if some:
                yield some
            first = last


def _lines(path: Path, nesting: int) -> Iterator[_Numbered]:
    some: _Numbered = []
    size = 0
    with path.open("rb") as file:
        for number, line in enumerate(iter(lambda: file.readline(_MAX_RECORD), b""), 1):
            if len(line) == _MAX_RECORD:
                raise cell_too_large(f"line {number}")
            if not line.strip():
                continue
            try:
                some.append((number, loads(line.rstrip(), nesting, "the line")))
            except InputError as error:
                some.append((number, error))
            size += len(line)
            if len(some) == _BATCH or size > MIB:
                yield some
                some, size = [], 0
    if some:
        yield some


def _is_feature(record: Any) -> bool:
    return isinstance(record, dict) and "geometry" in record and "properties" in record


def _flat(record: Any) -> tuple[dict[str, Any], str | None]:
    """Return a record's cells, and its fault if it has one."""
    if isinstance(record, dict):
        return record, None
    return {}, record.message if isinstance(record, InputError) else "it is not a JSON object"


def _flattened(
    records: list[Any], field_of: FieldOf, placer: Callable[[], Placer]
) -> list[tuple[dict[str, Any], str | None]]:
    flat = list(map(_flat, records))
    if features := [index for index, record in enumerate(records) if _is_feature(record)]:
        found = placer().in_degrees(geojson.centres([records[i]["geometry"] for i in features]))
        places = zip(found.x.tolist(), found.y.tolist(), strict=True)
        for row, (index, place) in enumerate(zip(features, places, strict=True)):
            flat[index] = _cells_of(records[index], place, field_of), found.faults.get(row)
    return flat


def _cells_of(feature: dict[str, Any], place: tuple[Any, ...], field_of: FieldOf) -> dict[str, Any]:
    """A feature with no geometry keeps the place that its properties give."""
    cells = feature["properties"] if isinstance(feature["properties"], dict) else {}
    fields = {field: name for name in cells if (field := field_of(name))}
    if "id" in feature and "id" not in fields:
        cells["id"] = feature["id"]
    if isnan(place[0]):
        place = tuple(cells.get(fields.get(field, "")) for field in PLACE_COLUMNS.values())
    return cells | dict(zip(PLACE_COLUMNS, place, strict=True))


def _text(value: Any) -> str:
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        value = ";".join(value)
    if isinstance(value, str):
        return value if value.isascii() else value.encode(errors="replace").decode()
    return repr(value) if type(value) in (int, float) else json.dumps(value)


def _batches(
    rows: Iterable[_Numbered], table: Table, field_of: FieldOf, placer: Callable[[], Placer]
) -> Iterator[pl.DataFrame]:
    names: dict[str, set[type]] = {}
    for some in rows:
        records, faults = zip(*_flattened([r for _, r in some], field_of, placer), strict=True)
        for name in dict.fromkeys(name for record in records for name in record):
            if name not in names:
                if name in PLACE_COLUMNS:
                    table.claims[len(names)] = PLACE_COLUMNS[name]
                names[name] = set()
                table.headings.append(_text(name))
                check_headings(table.headings)
        columns = []
        for index, (name, seen) in enumerate(names.items()):
            values = [record.get(name) for record in records]
            seen.update(map(type, values))
            kinds = {_TYPES.get(kind) for kind in seen - {type(None)}}
            texts = [None if value is None else _text(value) for value in values]
            if int in seen and max(len(text or "") for text in texts) > 24:
                seen.add(str)  # too long for any number type, so it stays text
            table.types.pop(index, None)
            if str not in seen and kinds in ({"Int64", "Float64"}, *({k} for k in _TYPES.values())):
                table.types[index] = min(kind or "" for kind in kinds)
            columns.append(texts)
        # A record with no cells is still a row, and must not be dropped like an empty line.
        reasons = [
            f or (None if any(v is not None for v in r.values()) else "the record is empty")
            for r, f in zip(records, faults, strict=True)
        ]
        yield checked(batch_of([number for number, _ in some], reasons, columns), table.headings)
