"""How a portfolio's file is to be read, and how it was."""

import codecs
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, field_validator

from quakerisk.schemas.base import Answer, Note, Request, Text, shown, suggestion
from quakerisk.schemas.building import Building


def _text_encoding(name: str) -> str:
    try:
        b"a".decode(name, "ignore")
        codec = codecs.lookup(name).name
    except (LookupError, ValueError):
        codec = ""
    if codec in ("", "idna", "punycode", "unicode-escape", "raw-unicode-escape", "utf-7"):
        raise ValueError(f"{shown(name)} is not an encoding: try utf-8, utf-16 or cp1252")
    return codec


Encoding = Annotated[Text, AfterValidator(_text_encoding)]


class ReadingOptions(Request):
    defaults: Building = Field(Building(), description="Fills fields that a row lacks")
    columns: dict[Text, Text | None] = Field(
        {}, max_length=500, description="The field for each heading; null keeps a column unread"
    )
    decimal: Literal[".", ","] | None = Field(None, description="Default: each column's own")
    encoding: Encoding | None = Field(None, description="Default: detected")
    sheet: Text | None = Field(None, description="Of a workbook. Default: the one with buildings")
    costs_per_building: bool | None = Field(
        None, description="true: OpenQuake's structural and contents are multiplied by number"
    )

    @field_validator("columns")
    @classmethod
    def _map_to_fields(cls, columns: dict[str, str | None]) -> dict[str, str | None]:
        fields, mapping = Building.model_fields, dict[str, str | None]()
        for heading, field in columns.items():
            if field is None or field in fields:
                mapping[heading] = field
            elif heading in fields:  # written the other way round, which can mean only one thing
                mapping[field] = heading
            else:
                raise ValueError(f"{shown(field)} is not a field{suggestion(field, fields, 0)}")
        return mapping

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


class SkippedRow(Answer):
    row: int
    reason: str


class Reading(Answer):
    """How a file was read."""

    format: str
    encoding: str | None = None
    separator: str | None = None
    sheet: str | None = None
    header_row: int | None = None
    skipped_rows: list[SkippedRow] = Field([], description="Totals rows, the first 100")
    assumptions: list[Note] = []
    warnings: list[Note] = []
