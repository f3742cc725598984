"""Assess buildings that came as requests, and give each its own answer."""

from collections.abc import Sequence
from math import isfinite
from typing import Any

from quakerisk.assess.blocks import Block, blocks_of, governing_collapse_rate
from quakerisk.assess.pipeline import Assessed, Sources, assess
from quakerisk.assess.screening.forms import LEVEL2_GROUPS
from quakerisk.engine.arrays import Floats
from quakerisk.engine.scores import probability_within
from quakerisk.errors import InputError
from quakerisk.inputs.buildings import Buildings, Labels
from quakerisk.inputs.notes import Notes
from quakerisk.schemas.assessment import Assessment
from quakerisk.schemas.building import Building
from quakerisk.schemas.options import Options


def figure(value: float) -> float | None:
    return float(value) if isfinite(value) else None


def figures(values: Floats) -> list[float | None]:
    return [value if isfinite(value) else None for value in values.tolist()]


def fields_of(block: Block, row: int) -> dict[str, Any] | None:
    if not block.present[row]:
        return None
    cells = {
        name: column[row] if isinstance(column, Labels) else column.item(row)
        for name, column in block.fields.items()
    }
    return {
        name: None if isinstance(cell, float) and not isfinite(cell) else cell
        for name, cell in cells.items()
    }


def assess_each(
    records: Sequence[Building], sources: Sources, options: Options
) -> list[Assessment | InputError]:
    """Return each building's answer, or the reason that it has none."""
    notes = Notes(len(records))
    assessed = assess(Buildings.from_records(records), sources, options, notes)
    blocks, governing = blocks_of(assessed), figures(governing_collapse_rate(assessed))
    return [
        notes.rejection(row, "building") or _answer(assessed, blocks, row, record, governing[row])
        for row, record in enumerate(records)
    ]


def assess_one(record: Building, sources: Sources, options: Options) -> Assessment:
    (answer,) = assess_each([record], sources, options)
    if isinstance(answer, InputError):
        raise answer
    return answer


def _answer(
    assessed: Assessed,
    blocks: dict[str, Block],
    row: int,
    record: Building,
    governing: float | None,
) -> Assessment:
    described, damage = assessed.described, assessed.damage
    answer: dict[str, Any] = {name: fields_of(block, row) for name, block in blocks.items()}
    value = described.buildings.replacement_value[row]
    if fields := answer["screening"]:
        screening = described.screening
        fields["modifiers"] = _named(screening.modifier_names, screening.scores.modifiers[row])
        fields["level2_modifiers"] = (
            _named(LEVEL2_GROUPS, screening.scores.level2_modifiers[row]) or None
        )
        fields["reasons"] = screening.reasons.of_row(row)
    if fields := answer["loss"]:
        ratios = damage.mean_ratios[row]
        fields["curve"] = _records(
            return_period=described.options.return_periods,
            intensity=figures(damage.intensities[row]),
            mean_ratio=figures(ratios),
            mean=figures(ratios * value),
        )
    if fields := answer["retrofit"]:
        fields["benefits"] = {
            name: fields[f"benefits_{name}"] for name in assessed.retrofit.benefits
        }
    return Assessment.model_validate(
        {
            **answer,
            "id": record.id,
            "damage": _states(assessed, row),
            "governing_collapse_rate": governing,
            "assumptions": described.notes.assume.of_row(row),
            "warnings": described.notes.warn.of_row(row),
            "provenance": described.provenance(row),
        }
    )


def _named(names: Sequence[str], values: Floats) -> dict[str, float]:
    return {name: v for name, v in zip(names, values.tolist(), strict=False) if isfinite(v)}


def _records(**columns: Sequence[Any]) -> list[dict[str, Any]]:
    return [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]


def _states(assessed: Assessed, row: int) -> list[dict[str, Any]] | None:
    described = assessed.described
    function, rates = described.selection.functions[row], assessed.damage.state_rates[row]
    if function is None or not function.state_names or not isfinite(rates[0]):
        return None
    rates, table = rates[: len(function.state_names)], function.loss_ratios
    ratios = rates * float("nan") if table is None else table[described.selection.occupancy[row]]
    return _records(
        state=function.state_names,
        annual_rate=figures(rates),
        probability=figures(probability_within(rates, described.options.years)),
        loss_ratio=figures(ratios),
        loss=figures(ratios * described.buildings.replacement_value[row]),
    )
