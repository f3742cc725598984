"""A risk study: every fragility at every site."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from quakerisk.errors import InputError
from quakerisk.schemas.assessment import Figure, Provenance
from quakerisk.schemas.base import Answer, Bounds, NotBoolean, Number, Request, Text, Years
from quakerisk.schemas.building import Latitude, Longitude, Mapped, Name, Period, SiteClass, Vs30
from quakerisk.schemas.curves import Hazard
from quakerisk.schemas.fragility import Fragility
from quakerisk.schemas.jobs import JobName
from quakerisk.schemas.options import ShakingOptions, distinct_rising
from quakerisk.schemas.portfolio import CountedNote, RejectedRow

_EDGE = 1e-9


class StudySite(Request):
    id: Annotated[Name, Field(max_length=200)] | None = None
    lat: Latitude | None = None
    lon: Longitude | None = None
    site_class: SiteClass | None = None
    vs30: Vs30 | None = None
    ss: Mapped | None = None
    s1: Mapped | None = None
    period: Period | None = Field(None, description="Seconds; for fragilities that name none")
    hazard: Hazard | None = Field(None, description="In place of the hazard set")

    @model_validator(mode="after")
    def _is_somewhere(self) -> Self:
        if self.hazard is None and (self.lat is None or self.lon is None):
            raise InputError("a site needs lat and lon, or its own hazard", field="lat")
        return self


class Area(Request):
    """Points from the south-west corner, `step` degrees apart."""

    south: Annotated[Number, Bounds(-90, 90)]
    west: Longitude
    north: Annotated[Number, Bounds(-90, 90)]
    east: Longitude
    step: Annotated[float, Field(ge=1e-5, le=90), NotBoolean]
    site_class: SiteClass | None = Field(None, description="BC maps the risk with no soil")
    period: Period | None = Field(None, description="Seconds; for fragilities that name none")

    @property
    def shape(self) -> tuple[int, int]:
        spans = (self.north - self.south, self.east - self.west)
        rows, columns = (int(span / self.step + _EDGE) + 1 for span in spans)
        return rows, columns

    @model_validator(mode="after")
    def _is_upright(self) -> Self:
        if self.south > self.north:
            raise InputError("it must not be above north", field="south")
        if self.west > self.east:
            raise InputError("it must not be above east", field="west")
        return self


def _listed(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


class StudyOptions(ShakingOptions):
    years: Annotated[
        list[Years],
        Field(min_length=1, max_length=10),
        BeforeValidator(_listed),
        AfterValidator(distinct_rising),
    ] = Field([50], description="A risk score and a PMFR are given for each")


NamedOrInline = Annotated[
    Annotated[Text, Tag("name")] | Annotated[Fragility, Tag("inline")],
    Discriminator(lambda value: "name" if isinstance(value, str) else "inline"),
]


class StudyRequest(Request):
    sites: list[StudySite] | None = Field(None, min_length=1)
    area: Area | None = Field(None, description="In place of `sites`: a risk map")
    fragilities: list[NamedOrInline] = Field(
        min_length=1, description="Inline, or library/function; library/* is all of one"
    )
    options: StudyOptions = StudyOptions()
    name: JobName | None = Field(None, description="For you to know the job by")

    @property
    def site_count(self) -> int:
        rows, columns = self.area.shape if self.area else (len(self.sites or ()), 1)
        return rows * columns

    @model_validator(mode="after")
    def _has_places(self) -> Self:
        if (self.sites is None) == (self.area is None):
            raise InputError("give either `sites` or `area`", field="sites")
        return self


class Means(Answer):
    name: str | None
    cells: int = Field(description="Those that were assessed")
    means: dict[str, Figure] = Field(description="Of score, annual_rate, risk_score_50, pmfr_50...")


class StudySummary(Answer):
    kind: Literal["risk-integral"] = "risk-integral"
    rows: int
    assessed: int
    rejected: int
    sites: int
    outside_hazard_set: int = Field(description="Rows whose site has no hazard")
    years: list[float]
    area: Area | None
    overall: Means
    by_fragility: list[Means]
    by_site: list[Means] | None = Field(description="Null for a map")
    rejected_rows: list[RejectedRow] = Field(description="The first 100")
    assumptions: list[CountedNote]
    warnings: list[CountedNote]
    provenance: Provenance
