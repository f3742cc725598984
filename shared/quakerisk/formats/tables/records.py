"""Tables as JSON, JSON Lines and GeoJSON."""

import json
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import polars as pl

from quakerisk.engine.arrays import Ints
from quakerisk.errors import InputError
from quakerisk.formats.tables import geojson
from quakerisk.formats.tables.json_outline import Outline, json_fault, loads, outline
from quakerisk.formats.tables.table import Table, batch_of, cell_too_large, check_headings, checked
from quakerisk.formats.tables.upload import Opened
from quakerisk.settings import MIB, Settings

_LISTS = ("buildings", "features")
_GEOMETRY = {"geometry_lon": "lon", "geometry_lat": "lat"}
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


def read_json(source: Opened, shape: Outline, field_of: FieldOf, settings: Settings) -> Table:
    cuts = records_in(shape)
    rows: Iterable[_Numbered]
    if isinstance(shape.head, dict):
        geojson.check_crs(shape.head)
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
    table.batches = _batches(rows, table, field_of)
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


def _flat(record: Any, field_of: FieldOf) -> tuple[dict[str, Any], str | None]:
    """Return a record's cells, and its fault if it has one."""
    if not isinstance(record, dict):
        return {}, record.message if isinstance(record, InputError) else "it is not a JSON object"
    if not {"geometry", "properties"} <= record.keys():
        return record, None
    properties = record.get("properties")
    cells = dict(properties) if isinstance(properties, dict) else {}
    fields = {field: name for name in cells if (field := field_of(name))}
    if "id" in record and "id" not in fields:
        cells["id"] = record["id"]
    try:
        place = (
            geojson.centre(record["geometry"])
            if record["geometry"] is not None
            else tuple(cells.get(fields.get(field, "")) for field in _GEOMETRY.values())
        )
    except ValueError as error:
        return cells, str(error)
    return cells | dict(zip(_GEOMETRY, place, strict=True)), None


def _text(value: Any) -> str:
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        value = ";".join(value)
    if isinstance(value, str):
        return value if value.isascii() else value.encode(errors="replace").decode()
    return repr(value) if type(value) in (int, float) else json.dumps(value)


def _batches(rows: Iterable[_Numbered], table: Table, field_of: FieldOf) -> Iterator[pl.DataFrame]:
    names: dict[str, set[type]] = {}
    for some in rows:
        records, faults = zip(*(_flat(record, field_of) for _, record in some), strict=True)
        for name in dict.fromkeys(name for record in records for name in record):
            if name not in names:
                if name in _GEOMETRY:
                    table.claims[len(names)] = _GEOMETRY[name]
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
