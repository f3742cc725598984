"""A portfolio job: its options and its summary."""

from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field

from quakerisk import old_names
from quakerisk.schemas.assessment import Figure, Provenance
from quakerisk.schemas.base import Answer, Note, Request, Text
from quakerisk.schemas.jobs import JobName
from quakerisk.schemas.options import Options
from quakerisk.schemas.reading import ColumnReading, Reading, ReadingOptions

LossCurveModel = Literal["events", "zones"]
GroupBy = Text | Annotated[list[Text], Field(max_length=10)] | None


class PortfolioOptions(ReadingOptions, Options):
    """How a portfolio's file is read, and its buildings assessed."""

    loss_curve_model: LossCurveModel | None = Field(
        None, description="Default: events, but zones if a `zone` or `zone_degrees` is given"
    )
    group_by: GroupBy = Field(None, description="Your own columns to break the totals down by")


class PortfolioRequest(Request):
    """The JSON body of a portfolio job. Give `buildings` or `from_job`."""

    buildings: list[dict[str, Any]] | None = Field(None, description="Records like `Building`")
    from_job: Text | None = Field(
        None, description="Run that job's rows again; `options` are laid over its own"
    )
    options: PortfolioOptions = PortfolioOptions()
    name: JobName | None = Field(None, description="For you to know the job by")


class CountedNote(Note):
    rows: int


class Totals(Answer):
    """Each is over the rows that have the figure, and null if none has."""

    buildings: Figure
    replacement_value: Figure
    annual_loss: Figure
    annual_contents: Figure = Field(None, description="The annual loss of contents, which is apart")
    annual_collapses: Figure = Field(description="By the fragilities, times `count`")
    governing_annual_collapses: Figure = Field(description="By the higher rate, times `count`")
    annual_deaths: Figure
    annual_major_injuries: Figure
    annual_minor_injuries: Figure
    detailed_evaluations: Figure = Field(description="Buildings that need one")


class Breakdown(Totals):
    name: str | None
    rows: int
    coverage: dict[str, int]
    rejected: int | None = Field(None, description="By `group_by`: rows left out of the totals")
    other_values: int | None = Field(
        None, description="Set on the last entry of a long list: it sums this many values or more"
    )


class Breakdowns(Answer):
    """Each column of `group_by` adds a list under its own name."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, list[Breakdown]]

    building_type: list[Breakdown]
    site_class: list[Breakdown]
    zone: list[Breakdown] = Field(description="The 200 with the largest annual loss")


class PortfolioLossPoint(Answer):
    return_period: float
    loss: Figure


class ExceedancePoint(Answer):
    loss: float
    annual_rate: float


class ZoneModel(Answer):
    source: Literal["zone column", "zone_degrees", "one zone"]
    zones: int
    widest_km: Figure
    statement: str


class EventModel(Answer):
    events: int = Field(description="Sampled earthquakes")
    cells: int = Field(description="The buildings of a cell shake as one")
    statement: str = Field(description="What the model does, and what it leaves out")


class ExceedanceRow(Answer):
    """Losses with a chance of 1 in `return_period` of being exceeded in a year."""

    return_period: float
    oep: Figure = Field(description="Of the year's largest loss")
    oep_tvar: Figure = Field(description="The mean largest loss of the years beyond `oep`")
    aep: Figure = Field(description="Of the year's total loss")
    aep_tvar: Figure = Field(description="The mean total loss of the years beyond `aep`")


class LossSource(Answer):
    name: str
    kind: Literal["fault", "background", "other faults"]
    annual_loss: float
    share: float = Field(description="Of the portfolio's annual loss")
    magnitude: Figure = Field(description="Of its typical earthquake: the mean, weighted by loss")
    annual_rate: Figure = Field(description="Of its earthquakes within 0.5 of that magnitude")
    mean_loss: Figure = Field(description="In one of those earthquakes")


class ScoreCount(Answer):
    score: float
    rows: int


class ListedRow(Answer):
    row: int
    id: str | None


class WorstBuilding(ListedRow):
    building_type: str | None
    governing_collapse_rate: Figure
    screening_score: Figure
    screening_annual_collapse_rate: Figure
    collapse_annual_rate: Figure
    loss_annual: Figure


class WorstGroup(Answer):
    """Rows of one type and score, whose governing rates lie in the same fifth of a decade."""

    building_type: str | None
    screening_score: Figure
    governing_collapse_rate: Figure = Field(description="The highest of its buildings'")
    lowest_governing_collapse_rate: Figure = None
    rows: int
    buildings: float = Field(description="The rows, times `count`")
    loss_annual: Figure = Field(description="Of all the rows that have one")
    first_rows: list[ListedRow] = Field(description="The first five in the file")


class RejectedRow(ListedRow):
    error: str


class RankedRetrofit(ListedRow):
    benefit_cost_ratio: float
    cost: float
    benefit: float
    cumulative_cost: float
    cumulative_benefit: float


class RetrofitSpend(Answer):
    rows: int
    cost: float
    benefit: float


class Budget(RetrofitSpend):
    budget: float


class Retrofits(Answer):
    casualty_models: list[str]
    all: RetrofitSpend
    paying: RetrofitSpend = Field(description="Those with a ratio of 1 or more")
    budget: Budget | None = Field(description="In rank order, until the next does not fit")
    ranking: list[RankedRetrofit] = Field(description="The best 100")
    curve: list[RetrofitSpend] = Field(description="Cumulative figures along the whole ranking")


class PortfolioSummary(Answer):
    kind: Literal["portfolio"] = "portfolio"
    rows: int
    assessed: int
    rejected: int
    rejected_value: Figure = Field(description="The replacement value in rejected rows")
    totals: Totals
    coverage: dict[str, int] = Field(description="How many rows each total covers")
    loss_curve: list[PortfolioLossPoint] | None
    exceedance_curve: list[ExceedancePoint] | None
    loss_curve_model: LossCurveModel = Field("zones", description="What made the curves")
    event_model: EventModel | None = None
    zone_model: ZoneModel = Field(description="Its `statement` is that of the model in use")
    exceedance_table: list[ExceedanceRow] | None = None
    loss_sources: list[LossSource] | None = Field(
        None, description="By events: the ten costliest faults, the background, and the rest"
    )
    breakdowns: Breakdowns
    scores: list[ScoreCount] = Field(description="The spread of screening scores")
    worst_buildings: list[WorstBuilding]
    worst_groups: list[WorstGroup] | None = Field(None, description="The worst 25 of like rows")
    retrofits: Retrofits | None
    rejected_rows: list[RejectedRow] = Field(description="The first 100")
    assumptions: list[CountedNote]
    warnings: list[CountedNote]
    columns: list[ColumnReading] = Field(description="How each column was read")
    file: Reading
    provenance: Provenance


old_names.keep(__name__)
