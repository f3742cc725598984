"""Fragility libraries as our JSON, as CSV, or as NRML."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from quakerisk.errors import InputError
from quakerisk.formats.libraries.nrml import Json, read_nrml
from quakerisk.formats.portfolios.headings import key
from quakerisk.formats.tables.delimited import read_delimited
from quakerisk.formats.tables.json_outline import loads
from quakerisk.formats.tables.table import SHORT_ROW
from quakerisk.formats.tables.upload import Opened, opened
from quakerisk.notes import noted
from quakerisk.schemas.base import parse, shown
from quakerisk.schemas.datasets import LibraryUpload
from quakerisk.schemas.fragility import Fragility, FragilityLibrary, State
from quakerisk.schemas.vocabulary import not_known
from quakerisk.settings import Settings

_OF_STATE = [name for name in State.model_fields if name != "name"]
_OF_FUNCTION = [name for name in Fragility.model_fields if name not in ("states", "mean_damage")]
_COLUMNS = {key(name): name for name in (*_OF_STATE, *_OF_FUNCTION, "state")} | {
    **dict.fromkeys(("FUNCTION", "FUNCTIONID", "TAXONOMY"), "id"),
    **dict.fromkeys(("DAMAGESTATE", "LIMITSTATE"), "state"),
    "MEDIANG": "median",
}
_FIGURES = {
    *("median", "beta", "n", "a", "b", "c", "acmr", "loss_ratio", "collapse_fraction"),
    *("no_damage_limit", "min_level", "max_level", "levels", "probabilities"),
}
_LOWER_CASE = {"form", "direction", "code_level", "soil", "loss_model", "casualty_model"}


def read_library(
    path: Path, upload: LibraryUpload, settings: Settings
) -> tuple[FragilityLibrary, dict[str, str]]:
    """Return the library, and warnings about its file."""
    small = settings.model_copy(update={"max_unpacked_bytes": settings.max_library_bytes})
    with opened(path, small, upload.encoding) as source:
        warnings = source.assumptions | source.warnings
        if source.kind == "json":
            data = loads(source.path.read_bytes(), settings.max_nesting)
            data = {"functions": data} if isinstance(data, list) else data
        elif source.kind == "xml":
            data = read_nrml(source.path.read_bytes(), settings.max_nesting)
        elif source.kind == "text":
            data = _read_csv(source, warnings)
        else:
            raise InputError(f"a library is JSON, CSV or NRML, and this is {source.kind}")
    data |= upload.model_dump(include={"name", "description"}, exclude_none=True)
    if "name" not in data:
        raise InputError("the library needs a name: add ?name=... to the address", field="name")
    library = _parse_naming_functions(data)
    if upload.collapse_fraction is not None or upload.loss_ratios:
        data["functions"] = [_completed(function, upload) for function in library.functions]
        library = _parse_naming_functions(data)
    return library, warnings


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
    return len({_COLUMNS[key(text)] for text in cells if key(text) in _COLUMNS})


def _value(name: str, text: str) -> Any:
    """A fragility holds no thousands, so a comma inside a number is a decimal mark."""
    if name not in _FIGURES:
        return text.lower() if name in _LOWER_CASE else text
    numbers = [word.replace(",", ".") for word in re.split(r",?[;|\s]+", text.replace("−", "-"))]
    return numbers if name in ("levels", "probabilities") else " ".join(numbers)


def _read_csv(source: Opened, warnings: dict[str, str]) -> Json:
    table = read_delimited(source, _header_score)
    names = [_COLUMNS.get(key(heading)) for heading in table.headings]
    if missing := [name for name in ("id", "state", "imt") if name not in names]:
        raise InputError(
            f"the CSV has no column {' or '.join(missing)}. It needs a row for each function and "
            "state, with id, state, imt, and the form's figures, such as median and beta"
        )
    if twice := [name for name in names if name and names.count(name) > 1]:
        raise InputError(f"two columns mean {twice[0]}; remove one")
    if unread := [
        shown(h) for h, name in zip(table.headings, names, strict=True) if h and not name
    ]:
        warnings |= noted("columns_not_read", "of_library", columns=", ".join(unread[:20]))
    functions: dict[str, Json] = {}
    for line, fault, *cells in (row for batch in table.batches for row in batch.iter_rows()):
        row = {
            name: _value(name, text.strip())
            for name, text in zip(names, cells, strict=True)
            if name and text and not not_known(text)
        }
        if fault not in (None, SHORT_ROW):
            raise InputError(f"line {line}: {fault}")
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
