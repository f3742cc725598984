"""An earthquake job: its options, its ShakeMap and its summary."""

from typing import Literal

from pydantic import Field

from quakerisk.schemas.assessment import Figure, Provenance
from quakerisk.schemas.base import Answer
from quakerisk.schemas.portfolio import CountedNote, ListedRow, PortfolioOptions, RejectedRow
from quakerisk.schemas.reading import ColumnReading, Reading


class EarthquakeOptions(PortfolioOptions):
    """A portfolio's options, so that one set serves both jobs.

    Those about annual risk and retrofit do nothing, and `hazus_scatter` is `reduced` unless set.
    """


class Event(Answer):
    """The earthquake, as its map describes it."""

    id: str | None
    description: str | None
    type: str | None = Field(description="ACTUAL, SCENARIO or TEST")
    time: str | None = Field(description="As the map writes it, in UTC")
    magnitude: Figure
    depth_km: Figure
    lat: Figure
    lon: Figure
    shakemap_version: str | None


class MapGrid(Answer):
    """The outer nodes, in degrees. Across the date line, `east` is above 180."""

    west: float
    east: float
    south: float
    north: float
    nlon: int
    nlat: int


class ShakeMapInfo(Answer):
    format: Literal["grid.xml", "raster.zip"]
    grid: MapGrid
    measures: list[str]
    highest_pga: float = Field(description="In g")


class EarthquakeTotals(Answer):
    """Expected figures. Each is over the rows that have it, and null if none has."""

    buildings: Figure
    replacement_value: Figure
    collapses: Figure = Field(description="`collapse_probability` times `count`")
    loss: Figure
    contents_loss: Figure
    deaths: Figure
    major_injuries: Figure
    minor_injuries: Figure


class StateCount(Answer):
    state: str = Field(description="`none` is no damage")
    buildings: float = Field(description="Expected in this state")
    or_worse: float = Field(description="Expected in this state or a worse one")
    rows: int = Field(description="Those whose fragility has this state")


class EarthquakeBreakdown(EarthquakeTotals):
    name: str | None
    rows: int
    coverage: dict[str, int]
    damage: list[StateCount]
    rejected: int | None = Field(None, description="By `group_by`: rows left out of the totals")
    other_values: int | None = Field(
        None, description="Set on the last entry of a long list: it sums this many values or more"
    )


class BuildingToInspect(ListedRow):
    building_type: str | None
    fragility: str
    site_lat: float
    site_lon: float
    shaking_pga: float
    collapse_probability: Figure
    loss_ratio: Figure
    loss_mean: Figure
    deaths: Figure


class GroupToInspect(Answer):
    """Rows of one type and fragility, whose figure is the same to one digit."""

    building_type: str | None
    fragility: str
    collapse_probability: Figure
    loss_ratio: Figure = Field(description="Only where there is no chance of collapse to rank by")
    rows: int
    buildings: float
    first_rows: list[BuildingToInspect] = Field(
        description="Its first three, and any more that are among the first 25"
    )


class EarthquakeSummary(Answer):
    kind: Literal["earthquake"] = "earthquake"
    event: Event | None = Field(description="Null for a raster.zip, which names none")
    shakemap: ShakeMapInfo
    rows: int
    assessed: int
    rejected: int
    off_map: int = Field(description="The rejected rows at whose place the map has no shaking")
    rejected_value: Figure = Field(description="The replacement value in rejected rows")
    damage: list[StateCount]
    totals: EarthquakeTotals
    coverage: dict[str, int] = Field(description="How many rows each total covers")
    first_to_inspect: list[BuildingToInspect] = Field(description="The 25 likeliest to collapse")
    groups_to_inspect: list[GroupToInspect] = Field(description="The same ranking, by like rows")
    breakdowns: dict[str, list[EarthquakeBreakdown]] = Field(
        description="By `shaking`, `building_type`, `zone` and each of `group_by`; worst first"
    )
    rejected_rows: list[RejectedRow] = Field(
        description="The first 100, with those off the map last"
    )
    assumptions: list[CountedNote]
    warnings: list[CountedNote]
    columns: list[ColumnReading] = Field(description="How each column was read")
    file: Reading
    provenance: Provenance
