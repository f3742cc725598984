"""Stored hazard sets and fragility libraries."""

from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from quakerisk.errors import InputError
from quakerisk.schemas.assessment import Noted, Provenance, SiteBlock
from quakerisk.schemas.base import Answer, NotBoolean, Note, Request, Share, Text, Years
from quakerisk.schemas.building import Latitude, Longitude, Vs30
from quakerisk.schemas.curves import Imt, Units
from quakerisk.schemas.fragility import DatasetName
from quakerisk.schemas.reading import Encoding


class HazardImport(Request):
    """What a hazard file does not say about itself."""

    name: DatasetName
    description: Annotated[str, Field(max_length=2000)] | None = None
    imt: Imt | None = Field(None, description="For files whose content and name give none")
    units: Units | None = Field(None, description="Of the levels")
    values: Literal["rates", "probabilities", "motions"] | None = Field(
        None, description="What the cells hold, where the file leaves it open"
    )
    years: Years | None = Field(None, description="The time span of probabilities")
    vs30: Vs30 | None = Field(
        None, description="760 marks reference rock, which is amplified; else the site's own ground"
    )
    lat: Latitude | None = Field(None, description="For a file of one site with no coordinates")
    lon: Longitude | None = None
    edition: Text | None = Field(None, description="For a USGS reply that holds several")
    coordinate_order: Literal["lat_lon", "lon_lat"] | None = Field(
        None, description="For gridded text, where the values leave it open"
    )
    layout: Literal["grid", "sites"] | None = Field(None, description="Default: detected")
    limit_km: Annotated[float, Field(gt=0, le=1000), NotBoolean] = Field(
        10, description="How far a building may be from the nearest of scattered sites"
    )
    encoding: Encoding | None = None

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        if (self.lat is None) != (self.lon is None):
            raise InputError("give both lat and lon, or neither", field="lat")
        if self.values == "rates" and self.years is not None:
            raise InputError("rates are annual; `years` goes with probabilities", field="years")
        return self


class Dataset(Answer):
    name: str
    version: int
    hash: str
    built_in: bool
    created_at: datetime | None = Field(description="Null for the USGS service")
    description: str | None
    assumptions: list[Note] = []
    warnings: list[Note] = []


class Bounds(Answer):
    south: float
    west: float
    north: float
    east: float


class HazardSetInfo(Dataset):
    kind: Literal["hazard-import"] = Field("hazard-import", description="As a job's summary")
    layout: Literal["grid", "sites", "service"]
    sites: int | None
    grid_steps: list[float] = Field(description="Degrees")
    limit_km: float | None
    bounds: Bounds
    vs30: float | None = Field(description="760 is reference rock; else the site's own ground")
    measures: list[str]
    mapped_values_from: str | None = Field(
        None, description="The built-in set that gives Ss, S1 and the regions, wherever it reaches"
    )


class LibraryInfo(Dataset):
    functions: list[str] = Field(description="Their ids")


def _split(value: object) -> object:
    return value.split(",") if isinstance(value, str) else value


class LibraryUpload(Request):
    """What a CSV or NRML file does not say. JSON may hold its own name."""

    name: DatasetName | None = None
    description: Annotated[str, Field(max_length=2000)] | None = None
    collapse_fraction: Share | None = Field(None, description="For functions that give none")
    loss_ratios: Annotated[list[Share], BeforeValidator(_split)] | None = Field(
        None, description="Likewise, one for each state"
    )
    encoding: Encoding | None = None


class CurveAnswer(Answer):
    """In the shape that requests take a curve in."""

    imt: str
    levels: list[float] = Field(description="g, or MMI")
    rates: list[float] = Field(description="Per year")
    vs30: float | None = Field(description="760 where the curve is for reference rock")


class SiteCurves(Noted):
    site: SiteBlock
    curves: list[CurveAnswer]
    provenance: Provenance
