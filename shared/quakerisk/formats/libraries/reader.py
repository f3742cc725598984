"""Fragility libraries as our JSON, as CSV, as NRML, or as pelicun keeps them."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from quakerisk.errors import InputError
from quakerisk.formats.libraries.gathering import WHAT_IS_READ, Json
from quakerisk.formats.libraries.nrml import read_nrml
from quakerisk.formats.libraries.pelicun import is_pelicun, read_pelicun
from quakerisk.formats.portfolios.headings import key
from quakerisk.formats.tables.delimited import read_delimited
from quakerisk.formats.tables.json_outline import loads
from quakerisk.formats.tables.table import SHORT_ROW, Table
from quakerisk.formats.tables.upload import Opened, opened
from quakerisk.notes import noted
from quakerisk.schemas.base import parse, shown
from quakerisk.schemas.datasets import LibraryUpload
from quakerisk.schemas.fragility import Fragility, FragilityLibrary, State
from quakerisk.schemas.vocabulary import not_known
from quakerisk.settings import Settings

_OF_STATE = [name for name in State.model_fields if name != "name"]
_OF_FUNCTION = [
    name for name in Fragility.model_fields if name not in ("states", "mean_damage", "spectrum")
]
_COLUMNS = {key(name): name for name in (*_OF_STATE, *_OF_FUNCTION, "state")} | {
    **dict.fromkeys(("FUNCTION", "FUNCTIONID", "TAXONOMY"), "id"),
    **dict.fromkeys(("DAMAGESTATE", "LIMITSTATE"), "state"),
    "MEDIANG": "median",
}
_FIGURES = {
    *("median", "beta", "n", "a", "b", "c", "acmr", "loss_ratio", "collapse_fraction"),
    *("no_damage_limit", "min_level", "max_level", "levels", "probabilities"),
}
_SHAKECAST = re.compile(r"(?i)^(METRIC:|(EXTERNAL_)?FACILITY_(ID|TYPE|MODEL)$)|\bALPHA\b")
_LOWER_CASE = {"form", "direction", "code_level", "soil", "loss_model", "casualty_model"}


def read_library(
    path: Path, upload: LibraryUpload, settings: Settings
) -> tuple[FragilityLibrary, dict[str, str]]:
    """Return the library, and warnings about its file."""
    small = settings.model_copy(update={"max_unpacked_bytes": settings.max_library_bytes})
    with opened(path, small, upload.encoding) as source:
        warnings = source.assumptions | source.warnings
        if source.kind == "json":
            data = _read_json(source, settings)
        elif source.kind == "xml":
            data = read_nrml(source.path.read_bytes(), settings.max_nesting, warnings)
        elif source.kind == "text":
            data = _read_csv(source, warnings)
        else:
            raise InputError(f"the file is {source.kind}. {WHAT_IS_READ}")
    data |= upload.model_dump(include={"name", "description"}, exclude_none=True)
    if "name" not in data:
        raise InputError("the library needs a name: add ?name=... to the address", field="name")
    library = _parse_naming_functions(data)
    if upload.collapse_fraction is not None or upload.loss_ratios:
        data["functions"] = [_completed(function, upload) for function in library.functions]
        library = _parse_naming_functions(data)
    return library, warnings


def _read_json(source: Opened, settings: Settings) -> Json:
    data = loads(source.path.read_bytes(), settings.max_nesting)
    first = data[0] if isinstance(data, list) and data else data
    if isinstance(first, dict) and first.keys() & {"fragilityCurves", "demandTypes", "mappings"}:
        raise InputError(
            "the file is an IN-CORE fragility set or mapping, whose curves are formulas that we do "
            f"not run. A curve norm.cdf((log(x) − μ)/β) has the median e^μ. {WHAT_IS_READ}"
        )
    return {"functions": data} if isinstance(data, list) else dict(data)


def _parse_naming_functions(data: Json) -> FragilityLibrary:
    try:
        return parse(FragilityLibrary, data)
    except InputError as error:
        place = re.match(r"functions\.(\d+)", error.field or "")
        function = data["functions"][int(place[1])] if place else None
        if not isinstance(function, dict) or "id" not in function:
            raise
        message = f"function {shown(function['id'])}: {error.message}"
        raise InputError(message, field=error.field, more=error.more) from None


def _completed(function: Fragility, upload: LibraryUpload) -> Json:
    data = function.model_dump()
    if upload.collapse_fraction is not None and function.states:
        data.setdefault("collapse_fraction", upload.collapse_fraction)
    lacks_ratios = (
        function.states and not function.loss_model and "loss_ratio" not in data["states"][0]
    )
    if upload.loss_ratios and lacks_ratios:
        if len(upload.loss_ratios) != len(function.states):
            message = f"{shown(function.id)} has {len(function.states)} states; give one for each"
            raise InputError(message, field="loss_ratios")
        for state, ratio in zip(data["states"], upload.loss_ratios, strict=True):
            state["loss_ratio"] = ratio
    return data


def _header_score(cells: Sequence[str]) -> int:
    return len({_COLUMNS[key(text)] for text in cells if key(text) in _COLUMNS}) + is_pelicun(cells)


def _value(name: str, text: str) -> Any:
    """A fragility holds no thousands, so a comma inside a number is a decimal mark."""
    if name not in _FIGURES:
        return text.lower() if name in _LOWER_CASE else text
    numbers = [word.replace(",", ".") for word in re.split(r",?[;|\s]+", text.replace("−", "-"))]
    return numbers if name in ("levels", "probabilities") else " ".join(numbers)


def _rows(table: Table) -> Iterator[tuple[int, dict[int, str]]]:
    """Yield each row that holds anything: its line, and its filled cells by position."""
    for line, fault, *cells in (row for batch in table.batches for row in batch.iter_rows()):
        if fault not in (None, SHORT_ROW):
            raise InputError(f"line {line}: {fault}")
        if row := {i: text.strip() for i, text in enumerate(cells) if text and not not_known(text)}:
            yield line, row


def _read_csv(source: Opened, warnings: dict[str, str]) -> Json:
    table = read_delimited(source, _header_score)
    if is_pelicun(table.headings):
        keys = list(map(key, table.headings))
        rows = ({keys[i]: text for i, text in row.items()} for _, row in _rows(table))
        return read_pelicun(rows, warnings)
    names = [_COLUMNS.get(key(heading)) for heading in table.headings]
    if missing := [name for name in ("id", "state", "imt") if name not in names]:
        if any(_SHAKECAST.search(heading) for heading in table.headings):
            raise InputError(
                "the file is ShakeCast's, whose ALPHA is a median (for PGA and PSA, in percent of "
                f"g) and whose GREEN to RED are the states slight to complete. {WHAT_IS_READ}"
            )
        raise InputError(f"the CSV has no column {' or '.join(missing)}. {WHAT_IS_READ}")
    if twice := [name for name in names if name and names.count(name) > 1]:
        raise InputError(f"two columns mean {twice[0]}; remove one")
    if unread := [
        shown(h) for h, name in zip(table.headings, names, strict=True) if h and not name
    ]:
        warnings |= noted("columns_not_read", "of_library", columns=", ".join(unread[:20]))
    functions: dict[str, Json] = {}
    for line, cells in _rows(table):
        row = {name: _value(name, text) for i, text in cells.items() if (name := names[i])}
        if row and not {"id", "state"} <= row.keys():
            raise InputError(f"line {line}: the row needs an id and a state")
        if not row:
            continue
        function = functions.setdefault(row["id"], {"states": []})
        for name in row.keys() & _OF_FUNCTION:
            if function.setdefault(name, row[name]) != row[name]:
                raise InputError(f"line {line}: {name} differs from the function's earlier rows")
        function["states"].append(
            {"name": row["state"], **{n: row[n] for n in row.keys() & _OF_STATE}}
        )
    return {"functions": list(functions.values())}
