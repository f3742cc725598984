"""FEMA 154 forms as data: ours, and a caller's own."""

from collections import Counter
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from quakerisk.errors import InputError
from quakerisk.schemas.base import Answer, NotBoolean, Request, shown
from quakerisk.schemas.vocabulary import TYPES

Region = Literal["low", "moderate", "moderately_high", "high", "very_high"]
CAPS = ("vertical_cap", "plan_cap", "pounding_cap")
NO_FINDINGS = "none"


def _in_tenths(value: float) -> float:
    if abs(value * 10 - round(value * 10)) > 1e-9:
        raise ValueError(f"{value} is not a whole number of tenths, as a form's figures are")
    return value


def _form_type(text: str) -> str:
    if text.strip().upper() not in TYPES:
        raise ValueError(f"{shown(text)} is not one of {', '.join(TYPES)}")
    return text.strip().upper()


def _listed_types(value: Any) -> Any:
    """Read the words of the printed form: "all", "not W1", "C1 C2"."""
    if not isinstance(value, str):
        return value
    if value in ("all", "all except W1A open front"):  # that exception is a rule between findings
        return list(TYPES)
    if value.startswith("not "):
        left_out = [_form_type(name) for name in value.split()[1:]]
        return [name for name in TYPES if name not in left_out]
    return value.split()


Tenths = Annotated[float, Field(ge=-20, le=20), NotBoolean, AfterValidator(_in_tenths)]
Penalty = Annotated[float, Field(ge=-20, le=0), NotBoolean, AfterValidator(_in_tenths)]
Credit = Annotated[float, Field(ge=0, le=20), NotBoolean, AfterValidator(_in_tenths)]
FormType = Annotated[str, AfterValidator(_form_type)]


class Level1Row(Request):
    """One column of a 2015 form. A null modifier does not apply to the type."""

    region: Region
    building_type: FormType
    basic_score: Credit
    severe_vertical: Penalty | None = None
    moderate_vertical: Penalty | None = None
    plan_irregularity: Penalty | None = None
    pre_code: Penalty | None = None
    post_benchmark: Credit | None = None
    soil_ab: Tenths | None = None
    soil_e_1_3: Tenths | None = None
    soil_e_over_3: Tenths | None = None
    minimum_score: Tenths | None = None

    @model_validator(mode="after")
    def _minimum_is_lowest(self) -> Self:
        if self.minimum_score is not None and self.minimum_score > self.basic_score:
            raise InputError("it is above the basic score", field="minimum_score")
        return self


class Level2Row(Request):
    """One finding of a Level 2 form, or the cap on a group of them."""

    region: Region
    group: Literal["vertical", "vertical_soft_storey_max_one", "plan", "pounding", "other", "cap"]
    item: Annotated[str, Field(pattern=r"^[a-z0-9_.]{1,80}$")]
    applies_to: Annotated[list[FormType], BeforeValidator(_listed_types)] = list(TYPES)
    value: Tenths

    @model_validator(mode="after")
    def _fits_its_group(self) -> Self:
        if (self.group == "cap") != (self.item in CAPS) or self.item == NO_FINDINGS:
            raise InputError(
                f"the group cap holds {', '.join(CAPS)} alone, and `none` is reserved", field="item"
            )
        if self.group != "other" and self.value > 0:
            raise InputError("only the group `other` can raise a score", field="value")
        return self


class OwnForm(Request):
    """A caller's tables. For each region that one names, it replaces ours whole."""

    level1: list[Level1Row] = Field([], max_length=85)
    level2: list[Level2Row] = Field([], max_length=500)

    @model_validator(mode="after")
    def _rows_are_distinct(self) -> Self:
        if not self.level1 and not self.level2:
            raise InputError("give the rows of level1, of level2 or of both")
        keys = {
            "level1": [(row.region, row.building_type) for row in self.level1],
            "level2": [(row.region, row.item) for row in self.level2],
        }
        for field, rows in keys.items():
            for (region, name), count in Counter(rows).most_common(1):
                if count > 1:
                    raise InputError(f"{name} stands {count} times for {region}", field=field)
        return self


class ScreeningForm(Answer):
    """One edition's form for one region. The 2015 rows can be sent back as `screening_form`."""

    edition: Literal["2015", "2002"]
    region: Region
    level1: list[dict[str, str | float | None]]
    level2: list[Level2Row] | None = Field(description="Null where we hold no figures")
    standing: str = Field(description="How far the figures are corroborated")


class BuildingType(Answer):
    building_type: str
    description: str
    subclasses: list[str] = Field(description="The Hazus subclasses that stand for it")
    damage_states: dict[str, str] = Field(description="What each state looks like")
