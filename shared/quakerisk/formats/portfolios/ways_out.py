"""Tie the options `columns`, `translate` and `multiply` to a table's columns, or refuse them."""

from collections.abc import Iterable, Sequence

from quakerisk.errors import InputError
from quakerisk.formats.portfolios import headings
from quakerisk.formats.portfolios.naming import same_heading
from quakerisk.formats.portfolios.plan import PlannedColumn
from quakerisk.schemas.base import shown, suggestion
from quakerisk.schemas.building import NUMBER_FIELDS
from quakerisk.schemas.reading import ReadingOptions


def _no_column(name: str, names: Iterable[str], option: str) -> InputError:
    near = suggestion(name, names, 0)
    return InputError(f"the file has no column {shown(name)}{near}", field=f"options.{option}")


def check_map(names: Sequence[str], options: ReadingOptions) -> None:
    present = set(map(headings.key, names))
    for name in options.columns:
        if headings.key(name) not in present:
            raise _no_column(name, names, "columns")


def factors_of(options: ReadingOptions) -> dict[str, list[float | str]]:
    return {name: v if isinstance(v, list) else [v] for name, v in options.multiply.items()}


def _named(name: str, columns: list[PlannedColumn], option: str) -> list[PlannedColumn]:
    """Return the column with this heading, or else those that are read as this field."""
    found = [each for each in columns if same_heading(name, each.heading)]
    found = found or [each for each in columns if each.meaning and each.meaning.field == name]
    if not found:
        raise _no_column(name, (each.heading for each in columns), option)
    return found


def _read(name: str, columns: list[PlannedColumn], option: str) -> list[PlannedColumn]:
    found = _named(name, columns, option)
    if not any(each.meaning or each.basis == "option" for each in found):
        raise InputError(
            f"the column {shown(name)} is not read as any field; map it with the option `columns`",
            field=f"options.{option}",
        )
    return [each for each in found if each.meaning]


def apply(columns: list[PlannedColumn], options: ReadingOptions) -> None:
    for name in options.translate:
        for column in _read(name, columns, "translate"):
            if column.meaning and column.meaning.field == "id":
                raise InputError("ids are kept as typed", field="options.translate")
    for name, factors in factors_of(options).items():
        for column in _read(name, columns, "multiply"):
            if column.meaning and column.meaning.field not in NUMBER_FIELDS:
                raise InputError(
                    f"the column {shown(name)} is read as {column.meaning.field}, which is no "
                    "number; the option `translate` changes words",
                    field="options.multiply",
                )
            for factor in factors:
                if isinstance(factor, str):
                    column.times.append(_named(factor, columns, "multiply")[0].index)
                else:
                    column.multiplier *= factor
