"""The options of an assessment, for one building or a portfolio."""

from functools import cache
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from quakerisk.errors import InputError
from quakerisk.schemas.base import Beta, Money, NotBoolean, Request, Years
from quakerisk.schemas.defaults import DEFAULT_HAZARD, DEFAULT_LIBRARY
from quakerisk.schemas.forms import FormType, OwnForm
from quakerisk.schemas.fragility import CasualtyModel

Year = Annotated[int, Field(ge=1000, le=2100), NotBoolean]
Days = Annotated[float, Field(ge=0, le=36_500), NotBoolean]
Reference = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}(@[0-9]{1,6})?$")]
Amplification = Literal["asce7-10", "bssa14", "none"]
Scatter = Literal["printed", "reduced"]
DirectionRatios = Literal[
    "nehrp",
    "p695_far_field",
    "p695_near_pulse",
    "p695_near_no_pulse",
    "wus_far_field",
    "wus_near_field",
    "ceus",
]


def distinct_rising(values: list[float]) -> list[float]:
    return sorted(set(values))


class RetrofitOptions(Request):
    discount_rate: Annotated[float, Field(ge=0, le=0.99), NotBoolean] = Field(
        0.07, description="A year; 0.07 is 7%"
    )
    life_years: Years = 50
    price_index: Annotated[float, Field(ge=1e-6, le=1e9), NotBoolean] = Field(
        2.06, description="From 1995 US dollars to your money; scales built-in figures only"
    )
    death_value: Money | None = Field(None, description="Default: 2,200,000 × price_index")
    major_injury_value: Money | None = Field(None, description="Default: 12,500 × price_index")
    minor_injury_value: Money | None = Field(None, description="Default: 1,250 × price_index")
    cost_per_square_foot: Money | None = Field(None, description="Replaces the typical costs")
    days_out_of_use: list[Days] = Field(
        [0, 110, 350, 365], min_length=1, max_length=12, description="In each damage state"
    )
    budget: Money | None = Field(None, description="A portfolio's summary says what this buys")

    @model_validator(mode="after")
    def _days_rise(self) -> Self:
        if self.days_out_of_use != sorted(self.days_out_of_use):
            raise InputError("a worse state cannot take fewer days", field="days_out_of_use")
        return self


class ShakingOptions(Request):
    """How hazard is found and converted to a fragility's measure."""

    hazard_set: Reference = Field(DEFAULT_HAZARD, description="A name, or name@version")
    library: Reference = Field(DEFAULT_LIBRARY, description="A name, or name@version")
    amplification: Amplification = "asce7-10"
    direction_ratios: DirectionRatios = "nehrp"
    period_scaling: bool = Field(True, description="false uses the 1 s curve at every period")
    hazus_beta: Beta | None = Field(
        None, description="Replaces the hazus library's 0.64; with no `library`, it chooses hazus"
    )
    hazus_scatter: Scatter | None = Field(
        None,
        description="For hazus-spectrum: `reduced` takes the scatter of ground motion out of its "
        "betas. Default: printed, but reduced in an earthquake job",
    )

    @model_validator(mode="after")
    def _hazus_beta_means_hazus(self) -> Self:
        # Left unset, so that it never overrides the library of a job that is run again.
        if self.hazus_beta is not None and "library" not in self.model_fields_set:
            self.__dict__["library"] = "hazus"
        return self


class Options(ShakingOptions):
    years: Years = Field(50, description="The span of probabilities and risk scores")
    screening_edition: Literal["2015", "2002", 2015, 2002] = "2015"
    score_anchor: Literal["region", "site"] = Field(
        "region",
        description="The shaking at which a score holds: the median of the form's region, or the "
        "site's own MCE. The 2002 edition always takes the site's",
    )
    cutoff: Annotated[float, Field(ge=0, le=20), NotBoolean] = Field(
        2.0, description="A lower score calls for a detailed evaluation"
    )
    code_year: Year | None = Field(None, description="Default: 1941, and 1973 for PC1")
    code_family: Literal["ibc", "ubc", "boca"] = "ibc"
    benchmark_year: Year | dict[FormType, Year] | None = Field(
        None, description="One year, or one for each type; else by code_family"
    )
    screening_form: OwnForm | None = None
    return_periods: Annotated[
        list[Annotated[float, Field(ge=1, le=1e8), NotBoolean]], AfterValidator(distinct_rising)
    ] = Field([72, 100, 250, 475, 975, 2475, 10000], min_length=1, max_length=30)
    casualty_model: CasualtyModel | None = Field(None, description="Default: the library's")
    zone_degrees: Annotated[float, Field(ge=0.01, le=360), NotBoolean] | None = Field(
        None, description="For a portfolio's loss curve: rows in one cell this size shake together"
    )
    retrofit: RetrofitOptions = Field(default_factory=cache(RetrofitOptions))

    @property
    def edition(self) -> str:
        return str(self.screening_edition)

    @model_validator(mode="after")
    def _own_forms_are_2015(self) -> Self:
        if self.screening_form and self.edition != "2015":
            raise InputError("a form of your own follows the 2015 layout", field="screening_form")
        return self
