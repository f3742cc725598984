"""Small tables that each chunk of a job leaves, and that add up to its summary."""

from collections.abc import Iterable, Sequence

import numpy as np
import polars as pl

from quakerisk.assess.pipeline import VERSION, Described
from quakerisk.batches.frames import Tally
from quakerisk.engine.arrays import Ints
from quakerisk.inputs.buildings import Labels
from quakerisk.schemas.assessment import DataVersion, Provenance
from quakerisk.schemas.portfolio import CountedNote, RejectedRow
from quakerisk.schemas.vocabulary import TYPES, UNKNOWN_TYPE

LISTED_REJECTIONS = 100


def common_tally(described: Described, results: pl.DataFrame) -> Tally:
    notes, functions = described.notes, described.selection.functions
    counted = [
        (kind, code, remark.message, rows)
        for kind, remarks in (("assumptions", notes.assume), ("warnings", notes.warn))
        for code, remark in remarks.by_code.items()
        if (rows := np.count_nonzero(remark.rows & ~notes.rejected))
    ]
    used = [functions.values[code] for code in np.unique(functions.codes[~notes.rejected])]
    origins = {("library", f.origin.model_dump_json()) for f in used if f}
    if (described.site.hazard.found & ~notes.rejected).any():
        origins.add(("hazard_set", described.hazard_origin.model_dump_json()))
    listed = pl.DataFrame([results[name] for name in ("row", "id", "error")]).drop_nulls("error")
    words = dict.fromkeys(("kind", "code", "message"), pl.String())
    faults = listed.with_columns(
        field=pl.Series([notes.errors[row][0] for row in sorted(notes.errors)], dtype=pl.String)
    ).group_by("field", maintain_order=True)
    return {
        "notes": pl.DataFrame(counted, {**words, "rows": pl.Int64()}, orient="row"),
        "origins": pl.DataFrame(
            sorted(origins), {"kind": pl.String, "origin": pl.String}, orient="row"
        ),
        "rejected": listed.head(LISTED_REJECTIONS),
        "rejections": faults.agg(pl.first("error"), rows=pl.len()),
    }


def summed(table: pl.DataFrame, key: pl.Series) -> pl.DataFrame:
    """Sum every column over the rows of each key, a null counting as 0. Keys come as `key`.

    Rows are added in their order. polars adds them in an order that changes from run to run, and
    the last digits of a total would change with it.
    """
    return summed_by_each(table, [key])[0]


def summed_by_each(table: pl.DataFrame, keys: Sequence[pl.Series]) -> list[pl.DataFrame]:
    """Like `summed`, for several keys."""
    kinds = {column.name: np.float64 if column.dtype.is_float() else np.int64 for column in table}
    columns = table.select(pl.all().cast(pl.Float64).fill_null(0)).get_columns()
    figures, tables = [column.to_numpy() for column in columns], []
    for key in keys:
        group = _group_numbers(key)
        used, examples = (
            np.bincount(group).nonzero()[0],
            np.zeros(group.max(initial=0) + 1, np.intp),
        )
        examples[group] = np.arange(len(group))
        sums = {
            name: np.bincount(group, values)[used].astype(kind)
            for (name, kind), values in zip(kinds.items(), figures, strict=True)
        }
        tables.append(pl.DataFrame({"key": key.gather(examples[used]), **sums}))
    return tables


def _group_numbers(key: pl.Series) -> Ints:
    """Number the keys in their order, null first."""
    codes = key.to_physical()
    numbers = codes.cast(pl.Int64) + 1 if key.dtype == pl.Enum else codes.rank("dense")
    return numbers.fill_null(0).to_numpy().astype(np.intp)


def resummed(sums: pl.DataFrame, overall: bool = False) -> pl.DataFrame:
    """Add up the stacked results of `summed`: by key, or all into one row."""
    if overall:
        sums = pl.concat([sums, sums.clear(1)]).with_columns(key=0)
    return summed(sums.drop("key"), sums["key"])


def with_coverage(table: pl.DataFrame, measures: Sequence[str]) -> pl.DataFrame:
    """Return the measures, and whether a row has each: summed, that is a total's coverage."""
    return table.select(
        *measures,
        pl.col(measures).is_not_null().name.prefix("covers_"),
        rows=pl.repeat(1, pl.len()),
    )


def counted_notes(tally: Tally, kind: str) -> list[CountedNote]:
    notes = (
        tally["notes"].filter(kind=kind).group_by("code").agg(pl.first("message"), pl.sum("rows"))
    )
    return [CountedNote(**row) for row in notes.sort(-pl.col("rows"), "code").iter_rows(named=True)]


def rejected_rows(tally: Tally) -> list[RejectedRow]:
    return [RejectedRow(**row) for row in tally["rejected"].head(LISTED_REJECTIONS).to_dicts()]


def provenance(tally: Tally, library: str) -> Provenance:
    """`library` is the one that the options chose; it is named first if any row used it."""

    def used(kind: str) -> list[DataVersion]:
        texts = tally["origins"].filter(kind=kind)["origin"].unique().sort()
        return [DataVersion.model_validate_json(text) for text in texts]

    chosen = library.partition("@")[0].lower()
    libraries = sorted(used("library"), key=lambda origin: origin.name != chosen)
    stored = sorted(used("hazard_set"), key=lambda origin: origin.version is None)
    return Provenance(
        version=VERSION,
        hazard_set=stored[0] if stored else None,
        library=libraries[0] if libraries else None,
        other_libraries=libraries[1:],
    )


def joined(tallies: Iterable[Tally]) -> Tally:
    """Stack each table of several tallies, in their order."""
    parts: dict[str, list[pl.DataFrame]] = {}
    for tally in tallies:
        for name, table in tally.items():
            parts.setdefault(name, []).append(table)
    return {name: pl.concat(tables) for name, tables in parts.items()}


def building_types(described: Described) -> Labels[str]:
    """Return the type that each row was screened as, or none where it names none."""
    kind = (described.screening.structure.type + 2) * described.buildings.building_type.known
    return Labels(kind, (None, UNKNOWN_TYPE, *TYPES))
