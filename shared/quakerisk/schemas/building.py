"""A building: one flat record, the same as JSON and as a file's row."""

from typing import Annotated, Any, get_args

from pydantic import AfterValidator, BeforeValidator, Field, field_validator

from quakerisk.schemas import vocabulary
from quakerisk.schemas.base import Bounds, Number, Request, Whole

MAX_LABEL = 2000
_MONEY = Bounds(0, 1e18)
Mapped = Annotated[Number, Bounds(0, 10, "; it is in g, not percent of g")]
Period = Annotated[Number, Bounds(0.01, 20, " s")]
Latitude = Annotated[Number, Bounds(-90, 90, "; lat and lon may be swapped")]
Longitude = Annotated[Number, Bounds(-180, 180)]

# How each field of words is read. Numbers carry their Bounds, and the rest are flags.
LABEL_FIELDS: dict[str, vocabulary.Parser] = {
    "site_class": vocabulary.parse_site_class,
    "building_type": vocabulary.parse_building_type,
    "occupancy": vocabulary.parse_occupancy,
    "code_level": vocabulary.parse_code_level,
    "fragility": vocabulary.parse_name,
    "vertical_irregularity": vocabulary.parse_irregularity,
    "seismicity_region": vocabulary.parse_region,
    "level2": vocabulary.parse_findings,
    "zone": vocabulary.parse_name,
}


def parse_label(field: str, text: str) -> str | None:
    if len(text) > MAX_LABEL:
        raise ValueError(f"the text is longer than {MAX_LABEL} characters")
    return LABEL_FIELDS[field](text)


def _as_text(value: Any) -> Any:
    return str(value) if type(value) in (int, float) else value


def _split_findings(value: Any) -> Any:
    return value.split(";") if isinstance(value, str) else value


Name = Annotated[str, BeforeValidator(_as_text)]
SiteClass = Annotated[str, AfterValidator(vocabulary.parse_site_class)]
Vs30 = Annotated[Number, Bounds(50, 5000, " m/s")]


def _field(description: str) -> Any:
    return Field(None, description=description)


class Building(Request):
    id: Name | None = _field("Any text; kept as typed")
    lat: Latitude | None = _field("Degrees north")
    lon: Longitude | None = _field("Degrees east; negative in the United States")
    site_class: str | None = _field("A to F, or BC for reference rock")
    vs30: Vs30 | None = _field("m/s; used where there is no site_class, and by bssa14")
    ss: Mapped | None = _field("Mapped MCE_R at 0.2 s in g")
    s1: Mapped | None = _field("Mapped MCE_R at 1 s in g")
    building_type: str | None = _field(
        "A FEMA P-154 type, a Hazus subclass, candidates such as C1/C2, or unknown"
    )
    stories: Annotated[Whole, Bounds(1, 200, whole=True)] | None = _field("Above ground")
    year_built: (
        Annotated[
            Whole,
            Bounds(1000, 2100, "; write all four digits, or 0 for not known", whole=True),
        ]
        | None
    ) = _field("0 means not known")
    occupancy: str | None = _field("A Hazus class, such as RES1 or COM4")
    code_level: str | None = _field("pre, low, moderate or high; else from the year and region")
    period: Period | None = _field("Seconds")
    fragility: Name | None = _field("library/function, such as p695/1011; else from the type")
    vertical_irregularity: str | None = _field("none, moderate or severe")
    plan_irregularity: bool | None = None
    pre_code: bool | None = _field("Follows from the year where absent")
    post_benchmark: bool | None = _field("Follows from the year where absent")
    seismicity_region: str | None = _field("low, moderate, moderately_high, high or very_high")
    geologic_hazard: bool | None = None
    pounding: bool | None = None
    falling_hazard: bool | None = None
    deterioration: bool | None = None
    level2: Annotated[list[str], BeforeValidator(_split_findings)] | None = _field(
        'Level 2 findings, as /v1/screening-forms names them; ["none"] if it found nothing'
    )
    replacement_value: Annotated[Number, _MONEY] | None = _field("Money; the row's total")
    contents_value: Annotated[Number, _MONEY] | None = _field("Money; the row's total")
    loss_of_use_per_day: Annotated[Number, _MONEY] | None = _field("Money a day; the row's total")
    floor_area: Annotated[Number, Bounds(0, 1e12)] | None = _field("ft² of all the row's floors")
    occupants: Annotated[Number, Bounds(0, 1e9)] | None = _field("Average over day and night")
    retrofit_cost: Annotated[Number, _MONEY] | None = _field("Money; overrides the typical cost")
    count: Annotated[Number, Bounds(0, 1e9)] | None = _field("Like buildings in this row")
    zone: Name | None = _field("The group that shakes together")

    @field_validator(*(name for name in LABEL_FIELDS if name != "level2"))
    @classmethod
    def _read_words(cls, text: str | None, info: Any) -> str | None:
        return None if text is None else parse_label(info.field_name, text)

    @field_validator("level2")
    @classmethod
    def _read_findings(cls, items: list[str] | None) -> list[str] | None:
        findings = parse_label("level2", ";".join(items or ()))
        return findings.split(";") if findings else None

    @field_validator("year_built", mode="before")
    @classmethod
    def _year_zero_is_unknown(cls, year: Any) -> Any:
        return None if year == 0 and year is not False else year


NUMBER_FIELDS: dict[str, Bounds] = {
    name: part
    for name, field in Building.model_fields.items()
    for part in get_args(get_args(field.annotation)[0])
    if isinstance(part, Bounds)
}
FLAG_FIELDS = tuple(
    name for name, field in Building.model_fields.items() if bool in get_args(field.annotation)
)
