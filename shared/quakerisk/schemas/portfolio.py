"""A portfolio job: its options and its summary."""

from typing import Any, Literal

from pydantic import Field

from quakerisk import old_names
from quakerisk.schemas.assessment import Figure, Provenance
from quakerisk.schemas.base import Answer, Note, Request, Text
from quakerisk.schemas.options import Options
from quakerisk.schemas.reading import ColumnReading, Reading, ReadingOptions


class PortfolioOptions(ReadingOptions, Options):
    """How a portfolio's file is read, and its buildings assessed."""


class PortfolioRequest(Request):
    """The JSON body of a portfolio job. Give `buildings` or `from_job`."""

    buildings: list[dict[str, Any]] | None = Field(None, description="Records like `Building`")
    from_job: Text | None = Field(
        None, description="Run that job's rows again; `options` are laid over its own"
    )
    options: PortfolioOptions = PortfolioOptions()


class CountedNote(Note):
    rows: int


class Totals(Answer):
    """Each is over the rows that have the figure, and null if none has."""

    buildings: Figure
    replacement_value: Figure
    annual_loss: Figure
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


class Breakdowns(Answer):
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
    zone_model: ZoneModel
    breakdowns: Breakdowns
    scores: list[ScoreCount] = Field(description="The spread of screening scores")
    worst_buildings: list[WorstBuilding]
    retrofits: Retrofits | None
    rejected_rows: list[RejectedRow] = Field(description="The first 100")
    assumptions: list[CountedNote]
    warnings: list[CountedNote]
    columns: list[ColumnReading] = Field(description="How each column was read")
    file: Reading
    provenance: Provenance


old_names.keep(__name__)
