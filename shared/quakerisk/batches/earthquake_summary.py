"""Reduce an earthquake job's chunks, in their order, to its summary."""

from collections.abc import Iterable, Iterator
from typing import Any

import polars as pl

from quakerisk.batches import inspection, job_notes, tallies
from quakerisk.batches.earthquake import MEASURES, PGA_BANDS, listed_rejections
from quakerisk.batches.frames import Tally
from quakerisk.batches.groups import GroupSums
from quakerisk.inputs.shakemap import ShakeMap
from quakerisk.notes import noted
from quakerisk.schemas.earthquakes import (
    EarthquakeBreakdown,
    EarthquakeOptions,
    EarthquakeSummary,
    StateCount,
)
from quakerisk.schemas.reading import ColumnReading, Reading

_LISTED_ZONES = 200
_ANNUAL_OPTIONS = {
    "years",
    "return_periods",
    "zone_degrees",
    "retrofit",
    "cutoff",
    "loss_curve_model",
}


def _breakdown(row: dict[str, Any]) -> EarthquakeBreakdown:
    coverage = {name: row[f"covers_{name}"] for name in MEASURES}
    totals = {name: row[name] if coverage[name] else None for name in MEASURES}
    states = [name.removeprefix("having ") for name in row if name.startswith("having ")]
    damage = [
        StateCount(
            state=name, buildings=row[f"in {name}"], or_worse=row[f"reaching {name}"], rows=n
        )
        for name in states
        if (n := row[f"having {name}"])
    ]
    counts = {name: row.get(name) for name in ("rows", "rejected", "other_values")}
    return EarthquakeBreakdown(
        name=row["key"], coverage=coverage, damage=damage, **counts, **totals
    )


def _breakdowns(tally: Tally, groups: GroupSums) -> dict[str, list[EarthquakeBreakdown]]:
    strongest_first = pl.col("key").cast(pl.Enum(PGA_BANDS[::-1]))
    tables = {"shaking": tallies.resummed(tally["shaking"]).sort(strongest_first)}
    for name in ("building_type", "zone"):
        order = -pl.col("collapses"), -pl.col("loss"), -pl.col("rows"), "key"
        tables[name] = tallies.resummed(tally[name]).sort(order).head(_LISTED_ZONES)
    for name, table in groups.tables("collapses").items():
        while name in tables:
            name = f"input_{name}"
        tables[name] = table
    return {name: [_breakdown(row) for row in table.to_dicts()] for name, table in tables.items()}


def _job_warnings(
    shakemap: ShakeMap, options: EarthquakeOptions, rows: int, assessed: int, off_map: int
) -> dict[str, str]:
    warnings, kind = dict[str, str](), shakemap.event.type if shakemap.event else None
    if off_map:
        wording = "of_all" if off_map == rows else None
        warnings |= noted("off_map", wording, rows=off_map, total=rows, area=shakemap.area)
    if kind in ("SCENARIO", "TEST"):
        warnings |= noted("scenario_map", type=kind.lower())
    if assessed:
        warnings |= noted("district_not_building")
    if unused := sorted(options.model_fields_set & _ANNUAL_OPTIONS):
        warnings |= noted("options_without_effect", names=", ".join(unused))
    return warnings


def summarise_earthquake(
    shakemap: ShakeMap,
    chunks: Iterable[Tally],
    keys: pl.DataFrame,
    options: EarthquakeOptions,
    columns: list[ColumnReading],
    reading: Reading,
) -> EarthquakeSummary:
    groups = GroupSums(options.group_by)

    def folded() -> Iterator[Tally]:
        for tally in chunks:
            groups.add(tally)
            yield tally

    tally = tallies.joined(folded())
    overall, left_out = (
        tallies.resummed(tally[name], overall=True).row(0, named=True)
        for name in ("shaking", "left_out")
    )
    whole = _breakdown(overall | {"key": None})
    first_rows, first_groups = inspection.ranking(tally)
    warnings = (
        _job_warnings(shakemap, options, keys.height, whole.rows, left_out["off_map"])
        | job_notes.by_code(reading.warnings)
        | job_notes.partial_totals(whole.coverage, whole.rows)
        | job_notes.repeated_ids(keys["id_hash"])
        | groups.warnings()
    )
    return EarthquakeSummary(
        event=shakemap.event,
        shakemap=shakemap.info,
        rows=keys.height,
        assessed=whole.rows,
        rejected=left_out["rows"],
        off_map=left_out["off_map"],
        rejected_value=(
            left_out["replacement_value"]
            if left_out["covers_replacement_value"] or not left_out["rows"]
            else None
        ),
        damage=whole.damage,
        totals=whole.model_dump(include=set(MEASURES)),
        coverage=whole.coverage,
        first_to_inspect=first_rows,
        groups_to_inspect=first_groups,
        breakdowns=_breakdowns(tally, groups),
        rejected_rows=listed_rejections(tally["rejected"]).to_dicts(),
        assumptions=job_notes.of_all(job_notes.by_code(reading.assumptions), keys.height)
        + tallies.counted_notes(tally, "assumptions"),
        warnings=job_notes.of_all(warnings, keys.height) + tallies.counted_notes(tally, "warnings"),
        columns=columns,
        file=reading,
        provenance=tallies.provenance(tally, options.library),
    )
