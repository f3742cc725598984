"""Assess buildings that came as requests, and give each its own answer."""

from collections.abc import Hashable, Sequence
from functools import cache
from itertools import repeat
from math import isfinite, nan
from typing import Any

from pydantic import BaseModel
from pydantic_core import to_json

from quakerisk.assess.blocks import Block, blocks_of, governing_collapse_rate
from quakerisk.assess.pipeline import Assessed, Sources, assess
from quakerisk.assess.screening.forms import LEVEL2_GROUPS
from quakerisk.engine.arrays import Floats
from quakerisk.engine.scores import probability_within
from quakerisk.errors import InputError
from quakerisk.inputs.buildings import Buildings, Labels
from quakerisk.inputs.notes import Notes
from quakerisk.schemas.assessment import Assessment, RetrofitBlock, ScreeningBlock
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


def answers_as_json(
    records: Sequence[Building], sources: Sources, options: Options
) -> list[bytes | InputError]:
    """Return each building's `Assessment` as JSON, or the reason that it has none."""
    notes = Notes(len(records))
    answers = _Answers(assess(Buildings.from_records(records), sources, options, notes))
    return [
        notes.rejection(row, "building") or to_json(answers.of(row, record), inf_nan_mode="null")
        for row, record in enumerate(records)
    ]


def assess_each(
    records: Sequence[Building], sources: Sources, options: Options
) -> list[Assessment | InputError]:
    """Return each building's answer, or the reason that it has none."""
    return [
        answer if isinstance(answer, InputError) else Assessment.model_validate_json(answer)
        for answer in answers_as_json(records, sources, options)
    ]


def assess_one(record: Building, sources: Sources, options: Options) -> Assessment:
    (answer,) = assess_each([record], sources, options)
    if isinstance(answer, InputError):
        raise answer
    return answer


class _Answers:
    """A batch's figures as lists, from which plain answers are made. NaN stands for null.

    Making each answer a model first would take a fifth of a call.
    """

    def __init__(self, assessed: Assessed) -> None:
        described, damage = assessed.described, assessed.damage
        self._described, scores = described, described.screening.scores
        self._blocks = {name: _rows(block) for name, block in blocks_of(assessed).items()}
        self._governing = governing_collapse_rate(assessed).tolist()
        self._modifiers, self._level2 = scores.modifiers.tolist(), scores.level2_modifiers.tolist()
        self._values = described.buildings.replacement_value.tolist()
        self._intensities, self._ratios = damage.intensities.tolist(), damage.mean_ratios.tolist()
        self._rates = damage.state_rates.tolist()
        self._chances = probability_within(damage.state_rates, described.options.years).tolist()
        self._provenances: dict[Hashable, dict[str, Any]] = {}
        self._benefits = tuple(assessed.retrofit.benefits)

    def of(self, row: int, record: Building) -> dict[str, Any]:
        described, blocks = (
            self._described,
            {name: each[row] for name, each in self._blocks.items()},
        )
        if fields := blocks["screening"]:
            blocks["screening"] = _in_order(ScreeningBlock) | fields | self._screening(row)
        if fields := blocks["loss"]:
            fields["curve"] = self._curve(row)
        if fields := blocks["retrofit"]:
            fields["benefits"] = {name: fields.pop(f"benefits_{name}") for name in self._benefits}
            blocks["retrofit"] = _in_order(RetrofitBlock) | fields
        return {
            **_in_order(Assessment),
            **blocks,
            "id": record.id,
            "damage": self._states(row),
            "governing_collapse_rate": self._governing[row],
            "assumptions": described.notes.assume.plain(row),
            "warnings": described.notes.warn.plain(row),
            "provenance": self._provenance(row),
        }

    def _provenance(self, row: int) -> dict[str, Any]:
        described = self._described
        function = described.selection.functions[row]
        key = described.site.hazard.found.item(row), id(function and function.origin)
        if key not in self._provenances:
            self._provenances[key] = described.provenance(row).model_dump()
        return self._provenances[key]

    def _screening(self, row: int) -> dict[str, Any]:
        screening = self._described.screening
        return {
            "modifiers": _named(screening.modifier_names, self._modifiers[row]),
            "level2_modifiers": _named(LEVEL2_GROUPS, self._level2[row]) or None,
            "reasons": screening.reasons.plain(row),
        }

    def _curve(self, row: int) -> list[dict[str, Any]]:
        periods, value = self._described.options.return_periods, self._values[row]
        return [
            {"return_period": float(years), "intensity": x, "mean_ratio": y, "mean": y * value}
            for years, x, y in zip(periods, self._intensities[row], self._ratios[row], strict=True)
        ]

    def _states(self, row: int) -> list[dict[str, Any]] | None:
        selection, rates = self._described.selection, self._rates[row]
        function = selection.functions[row]
        if function is None or not function.state_names or not isfinite(rates[0]):
            return None
        table, value = function.loss_ratios, self._values[row]
        ratios = repeat(nan) if table is None else table[selection.occupancy[row]].tolist()
        return [
            {
                "state": name,
                "annual_rate": rate,
                "probability": chance,
                "loss_ratio": ratio,
                "loss": ratio * value,
            }
            for name, rate, chance, ratio in zip(
                function.state_names, rates, self._chances[row], ratios, strict=False
            )
        ]


def _rows(block: Block) -> list[dict[str, Any] | None]:
    columns = (
        map(column.values.__getitem__, column.codes.tolist())
        if isinstance(column, Labels)
        else column.tolist()
        for column in block.fields.values()
    )
    return [
        dict(zip(block.fields, cells, strict=True)) if present else None
        for present, *cells in zip(block.present.tolist(), *columns, strict=True)
    ]


@cache
def _in_order(model: type[BaseModel]) -> dict[str, Any]:
    return dict.fromkeys(model.model_fields)


def _named(names: Sequence[str], values: list[float]) -> dict[str, float]:
    return {name: value for name, value in zip(names, values, strict=False) if isfinite(value)}
