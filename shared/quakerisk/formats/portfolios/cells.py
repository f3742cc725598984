"""Read one column's cells as one field. Words are read once for each distinct cell."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache

import numpy as np
import polars as pl

from quakerisk.catalog.libraries import BUILT_IN_LIBRARIES, built_in_library
from quakerisk.engine.arrays import Bools, Floats
from quakerisk.formats.portfolios import taxonomy
from quakerisk.formats.portfolios.headings import HAZARD_FIELDS, Meaning
from quakerisk.formats.portfolios.plan import PlannedColumn
from quakerisk.formats.portfolios.spellings import FLAGS, NEAREST, Spelled, spelled
from quakerisk.formats.tables.numbers import Mark, read_numbers
from quakerisk.inputs.buildings import outside, spellings_of
from quakerisk.inputs.notes import Wording
from quakerisk.schemas.base import shown, suggestion
from quakerisk.schemas.building import FLAG_FIELDS, LABEL_FIELDS, NUMBER_FIELDS
from quakerisk.schemas.reading import ReadingOptions
from quakerisk.schemas.vocabulary import not_known

TRANSLATE = "; the option `translate` can say what it means"
# A mapping replaces these parts of a taxonomy. Its height and its hazards still hold.
_MAPPED_PARTS = ("building_type", "code_level")
# Any text is a name, and every row may have its own, so these are not looked through here.
_NAMES = (Meaning("zone"), Meaning("fragility"))
_DOUBTS = ("?", "dnk", "unk", "unknown")


@dataclass
class Read:
    """`values` is null where not known or `bad`. `noted` holds the rows of each assumption."""

    values: pl.Series
    bad: Bools
    problem: Wording
    noted: dict[str, Bools] = field(default_factory=dict)


def mask(values: pl.Series) -> Bools:
    found: Bools = values.fill_null(False).to_numpy()
    return found


def plain(cells: pl.Series) -> pl.Series:
    """Return cells as codes are looked up: trimmed, in lower case, and 2.0 as 2."""
    return cells.str.strip_chars().str.to_lowercase().str.replace(r"^(-?\d+)\.00?$", "${1}")


def _looked_up(keys: pl.Series, table: Mapping[str, str], others: str | None = None) -> pl.Series:
    found = keys.replace_strict(dict(table), default=others, return_dtype=pl.String)
    return found if others is None else found.set(keys.is_null(), None)


def translated(cells: pl.Series, column: PlannedColumn, options: ReadingOptions) -> pl.Series:
    """Return what the option `translate` makes of each cell: "" for not known, null for nothing."""
    given = options.translate[column.translation or ""]
    words = {True: "yes", False: "no", None: ""}
    ours = [words[v] if v is None or isinstance(v, bool) else str(v) for v in given.values()]
    table = dict(zip(plain(pl.Series(list(given), dtype=pl.String)), ours, strict=True))
    return _looked_up(plain(cells).fill_null(""), table)


def read_cells(
    cells: pl.Series, column: PlannedColumn, meaning: Meaning, options: ReadingOptions
) -> Read:
    ours, near = None, None
    if column.translation is not None and _follows_translation(column, meaning):
        ours = translated(cells, column, options)
    if meaning.pattern:
        found = cells.str.strip_chars().str.extract(f"(?i){meaning.pattern}")
        cells = found.fill_null(cells)
    if meaning.codes or meaning.nearest:
        keys = plain(cells) if ours is None else plain(cells).set(ours.is_not_null(), None)
        if (meaning.rule or "").startswith("oed"):  # a spreadsheet may format 5103 as 5,103
            keys = keys.str.replace(r"^(\d)[,.'\s]?(\d{3})([.,]0+)?$", "${1}${2}")
        near = mask(keys.is_in(list(meaning.nearest)))
        coded = _looked_up(keys, meaning.codes | meaning.nearest, meaning.codes.get("*"))
        ours = coded if ours is None else ours.fill_null(coded)
    if meaning.field in NUMBER_FIELDS and not (meaning.rule or "").startswith("taxonomy"):
        read = _numbers(cells, ours, column, meaning)
    elif meaning in _NAMES and ours is None:
        read = Read(cells, np.zeros(len(cells), np.bool_), str)
    else:
        read = _words(cells if ours is None else ours.fill_null(cells), meaning, options)
    if near is not None:
        read.noted[NEAREST] = near | read.noted.get(NEAREST, False)
    return read


def _follows_translation(column: PlannedColumn, meaning: Meaning) -> bool:
    assert column.meaning is not None
    of_taxonomy = (meaning.rule or "").startswith("taxonomy") and meaning.field in _MAPPED_PARTS
    return meaning.field == column.meaning.field or of_taxonomy


def _figures(cells: pl.Series, decimal: Mark, strict: bool) -> tuple[Floats, Bools]:
    """Return `read_numbers` as arrays. Plain figures, as nearly all are, need only a cast."""
    if decimal == "." and not strict:
        values = cells.cast(pl.Float64, strict=False)
        if values.null_count() == cells.null_count():
            return values.to_numpy(), np.zeros(len(cells), np.bool_)
    values, unreadable = read_numbers(cells, decimal, strict)
    return values.to_numpy(), mask(unreadable)


def _numbers(
    cells: pl.Series, ours: pl.Series | None, column: PlannedColumn, meaning: Meaning
) -> Read:
    own = cells if ours is None else cells.set(ours.is_not_null(), None)
    figures, unclear = _figures(own, column.decimal or ".", column.strict)
    if ours is not None:
        given, strange = _figures(ours, ".", False)
        figures, unclear = np.where(np.isnan(figures), given, figures), unclear | strange
        cells = ours.fill_null(cells)
    if meaning.rule == "zero_unknown" or meaning.field == "year_built":
        figures = np.where(figures == 0, np.nan, figures)
    is_chief = column.meaning is not None and meaning.field == column.meaning.field
    if (factor := meaning.factor * (column.multiplier if is_chief else 1)) != 1:
        with np.errstate(over="ignore"):
            figures = figures * factor
    bounds = NUMBER_FIELDS[meaning.field]
    beyond = outside(figures, bounds)
    values = pl.Series(
        np.where(beyond, np.nan, figures) if beyond.any() else figures, nan_to_null=True
    )

    def problem(row: int) -> str:
        is_place = meaning.field in ("lat", "lon")  # which no option mends
        if not unclear[row]:
            way_out = "; see the options `translate` and `multiply`"
            return bounds.complaint(figures[row]) + ("" if is_place else way_out)
        way_out = "" if is_place else TRANSLATE
        if re.fullmatch(r"\W*\d*[.,][\W\d]*", cells[row][:100]):
            mark = "comma" if column.decimal == "," else "point"
            way_out = f" in a column with a decimal {mark}; see the option `decimal`"
        return f"{shown(cells[row])} is not a clear number{way_out}"

    return Read(values, unclear | beyond, problem)


def _words(cells: pl.Series, meaning: Meaning, options: ReadingOptions) -> Read:
    (typed, spelling), read_one = spellings_of(cells), _reader(meaning, options)
    results, problems = [], []
    for text in typed:
        try:
            result, problem = read_one(text), ""
        except ValueError as error:
            result, problem = Spelled(None), f"{error}{TRANSLATE}"
        if meaning.field in HAZARD_FIELDS and text.strip().lower() in _DOUBTS:
            result = Spelled(None, "hazard_not_known")
        results.append(result)
        problems.append(problem)
    words = [*(each.value for each in results), None]
    if meaning.field in LABEL_FIELDS:
        distinct = pl.Series(words, dtype=pl.Enum(sorted(set(filter(None, words)))))
    else:
        distinct = pl.Series(words, dtype=pl.String).cast(pl.Float64)
    noted = {
        note: np.array([*(each.note == note for each in results), False])[spelling]
        for note in sorted({each.note for each in results if each.note})
    }
    bad = np.array([*map(bool, problems), False]).take(spelling)
    return Read(distinct.gather(spelling), bad, lambda row: problems[spelling[row]], noted)


def _reader(meaning: Meaning, options: ReadingOptions) -> Callable[[str], Spelled]:
    if meaning.rule == "taxonomy":
        library = (getattr(options, "library", None) or BUILT_IN_LIBRARIES[0]).partition("@")[0]
        return lambda text: _function_or_taxonomy(meaning.field, text, library.lower())
    if meaning.rule == "taxonomy_type":
        return lambda text: _type_or_taxonomy(meaning.field, text)
    return lambda text: _cell(meaning.field, text, meaning.yes)


def _cell(name: str, text: str, yes: str | None = None) -> Spelled:
    if name in LABEL_FIELDS:
        return spelled(name, text, yes)
    if name not in FLAG_FIELDS:  # a taxonomy's height
        return Spelled(text if 1 <= int(text) <= NUMBER_FIELDS[name].high else None)
    if (flag := FLAGS.get(text.strip().lower())) is None:
        raise ValueError(f"{shown(text)} is not yes or no")
    return Spelled(None if np.isnan(flag) else str(flag))


@cache
def _functions(library: str) -> dict[str, str]:
    return {each["id"].lower(): each["id"] for each in built_in_library(library)["functions"]}


def _function_or_taxonomy(name: str, text: str, library: str) -> Spelled:
    """A library of the user's own has a function for each taxonomy, and ours has only types."""
    is_function = library not in BUILT_IN_LIBRARIES or text.strip().lower() in _functions(library)
    parts = taxonomy.parts_of(text)
    if name != "fragility":
        says_nothing = parts is None or (is_function and name not in HAZARD_FIELDS)
        return Spelled(None) if says_nothing else _part(name, text)
    if parts is not None and not is_function:
        return Spelled(None)
    if is_function or "/" in text or not_known(text):
        return spelled(name, text)
    near = suggestion(text, _functions(library).values()).replace(";", ":").removesuffix("?")
    raise ValueError(
        f"{shown(text)} is no taxonomy, and no function of the library {library}{near}"
    )


def _type_or_taxonomy(name: str, text: str) -> Spelled:
    if taxonomy.parts_of(text) is not None:
        return _part(name, text)
    return spelled(name, text) if name == "building_type" else Spelled(None)


def _part(name: str, text: str) -> Spelled:
    parts = taxonomy.parts_of(text) or {}
    if name not in parts:
        if name == "building_type":
            raise ValueError(f"the material of {shown(text)} has no FEMA type")
        return Spelled(None)
    word, near = parts[name]
    found = _cell(name, word)
    return Spelled(found.value, NEAREST if near else found.note)
