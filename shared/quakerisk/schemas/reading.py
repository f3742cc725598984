"""How a portfolio's file is to be read, and how it was."""

import codecs
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, field_validator

from quakerisk.schemas.base import Answer, NotBoolean, Note, Request, Text, shown, suggestion
from quakerisk.schemas.building import MAX_LABEL, Building


def _text_encoding(name: str) -> str:
    try:
        b"a".decode(name, "ignore")
        codec = codecs.lookup(name).name
    except (LookupError, ValueError):
        codec = ""
    if codec in ("", "idna", "punycode", "unicode-escape", "raw-unicode-escape", "utf-7"):
        raise ValueError(f"{shown(name)} is not an encoding: try utf-8, utf-16 or cp1252")
    return codec


def _is_factor(value: Any) -> bool:
    return isinstance(value, str) or (type(value) in (int, float) and 1e-12 <= value <= 1e12)


Encoding = Annotated[Text, AfterValidator(_text_encoding)]
Factor = Annotated[float, Field(ge=1e-12, le=1e12), NotBoolean]
Cell = Annotated[str, Field(max_length=MAX_LABEL)]
Translation = Annotated[dict[Cell, bool | int | float | Cell | None], Field(max_length=20_000)]
# What a column can say besides a building's own fields.
HELPER_FIELDS = ("currency", "floor_area_unit")
Basis = Literal["option", "format", "heading", "dialect", "words", "cells"]


class ReadingOptions(Request):
    defaults: Building = Field(Building(), description="Fills fields that a row lacks")
    columns: dict[Text, Text | None] = Field(
        {}, max_length=500, description="The field for each heading; null keeps a column unread"
    )
    decimal: Literal[".", ","] | None = Field(None, description="Default: each column's own")
    encoding: Encoding | None = Field(None, description="Default: detected")
    sheet: Text | None = Field(
        None,
        description="Of a workbook, or a layer of a GIS file or zip. Default: the one with "
        "buildings",
    )
    crs: Annotated[str, Field(max_length=10_000)] | None = Field(
        None, description="The projection of a GIS file, such as EPSG:2926. Default: its own"
    )
    costs_per_building: bool | None = Field(
        None, description="true: OpenQuake's structural and contents are multiplied by number"
    )
    dialect: Text | None = Field(
        None, description="The source whose conventions apply, or none. Default: recognised"
    )
    translate: dict[Text, Translation] = Field(
        {}, max_length=100, description="For a heading, what its cells mean; null is not known"
    )
    multiply: dict[Text, float | Text | list[float | Text]] = Field(
        {},
        max_length=100,
        description="For a heading: a factor, another heading, or a list of them",
    )
    exchange_rates: dict[Text, Factor] = Field(
        {}, max_length=500, description="What one unit of each currency is worth in the results'"
    )

    @field_validator("columns")
    @classmethod
    def _map_to_fields(cls, columns: dict[str, str | None]) -> dict[str, str | None]:
        fields, mapping = (*Building.model_fields, *HELPER_FIELDS), dict[str, str | None]()
        for heading, field in columns.items():
            if field is None or field in fields:
                mapping[heading] = field
            elif heading in fields:  # written the other way round, which can mean only one thing
                mapping[field] = heading
            else:
                raise ValueError(f"{shown(field)} is not a field{suggestion(field, fields, 0)}")
        return mapping

    @field_validator("multiply", mode="before")
    @classmethod
    def _factors_or_headings(cls, given: Any) -> Any:
        for name, value in given.items() if isinstance(given, dict) else ():
            factors = value if isinstance(value, list) else [value]
            if len(factors) > 5 or not all(map(_is_factor, factors)):
                raise ValueError(
                    f"give {shown(name)} a number from 1e-12 to 1e12, another column's heading, or "
                    "a list of up to five of them"
                )
        return given

    @field_validator("defaults")
    @classmethod
    def _no_default_id(cls, defaults: Building) -> Building:
        if defaults.id is not None:
            raise ValueError("`id` cannot have a default")
        return defaults


class ColumnReading(Answer):
    column: str = Field(description="Its heading in the file")
    field: str | None = Field(description="Null where it was only carried to the results")
    note: str | None = None
    decimal: Literal[".", ","] | None = None
    basis: Basis | None = Field(None, description="What told its field; words and cells guess")
    other_fields: list[str] = Field([], description="What else was read from it")
    hint: str | None = Field(None, description="Of an unread column: a field that it may hold")


class SkippedRow(Answer):
    row: int
    reason: str


class Reading(Answer):
    """How a file was read."""

    format: str
    encoding: str | None = None
    separator: str | None = None
    sheet: str | None = None
    crs: str | None = Field(None, description="The projection of a GIS file's geometry")
    header_row: int | None = None
    dialect: str | None = Field(None, description="The source whose conventions were followed")
    units: list[str] = Field([], description="The cells of a row of units under the header")
    skipped_rows: list[SkippedRow] = Field([], description="Units and totals, the first 100")
    assumptions: list[Note] = []
    warnings: list[Note] = []
