"""Looking inside the risk integral: its methods, risk-targeted motions, and the tornado."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from quakerisk.errors import InputError
from quakerisk.schemas.assessment import Figure, Noted
from quakerisk.schemas.base import Answer, Beta, NotBoolean, Number, Request, Years
from quakerisk.schemas.building import Mapped, Period, SiteClass
from quakerisk.schemas.curves import Curve
from quakerisk.schemas.defaults import DEFAULT_HAZARD
from quakerisk.schemas.fragility import Fragility
from quakerisk.schemas.options import DirectionRatios, Reference
from quakerisk.schemas.studies import StudySite

Method = Literal["default", "hazard_slope", "fitted_hazard", "porter_2006"]
Chance = Annotated[float, Field(ge=1e-9, le=0.999), NotBoolean]


class IntegralRequest(Request):
    hazard: Curve
    fragility: Fragility
    years: Years = 50
    method: Method = "default"
    degree: Annotated[int, Field(ge=3, le=6), NotBoolean] = Field(4, description="fitted_hazard's")
    deaggregate: bool = False
    site_class: SiteClass | None = Field(None, description="Amplifies a curve with vs30 760")
    period: Period | None = Field(None, description="Seconds; for a fragility that names none")
    ss: Mapped | None = Field(None, description="g; anchors a margin, on a curve with vs30 760")
    s1: Mapped | None = None
    direction_ratios: DirectionRatios = "nehrp"
    period_scaling: bool = True


class StateRate(Answer):
    state: str
    annual_rate: Figure = Field(description="Of this state or worse, per year")
    probability: Figure = Field(description="Within `years`")


class Band(Answer):
    low: float = Field(description="g, or MMI")
    high: Figure = Field(description="Null for all shaking beyond the curve's last point")
    share: float
    cumulative_share: float


class Deaggregation(Answer):
    """Of the last state's rate, by the default method."""

    bands: list[Band]
    share_rarer_than_2475_years: float


class IntegralAnswer(Noted):
    method: Method
    imt: str
    annual_rate: Figure = Field(description="Of collapse, per year")
    probability: Figure = Field(description="Of collapse within `years`")
    risk_score: Figure
    gap_from_default: Figure = Field(
        description="This method's last state over the default's, less 1"
    )
    states: list[StateRate]
    deaggregation: Deaggregation | None


class TargetRequest(Request):
    hazard: Curve
    beta: Beta = 0.6
    collapse_probability: Chance = Field(0.1, description="At the risk-targeted level")
    target_probability: Chance = Field(0.01, description="Of collapse within `years`")
    uniform_probability: Chance = Field(0.02, description="Of exceedance within `years`")
    years: Years = 50


class TargetAnswer(Noted):
    """In the curve's own measure and direction."""

    imt: str
    risk_targeted: Figure = Field(description="g")
    uniform_hazard: Figure = Field(description="g")
    risk_coefficient: Figure
    fragility: Fragility | None = Field(description="That of a building designed for this level")


class Range(Request):
    low: Number
    base: Number
    high: Number

    @model_validator(mode="after")
    def _is_ordered(self) -> Self:
        if not self.low <= self.base <= self.high:
            raise InputError("low, base and high must not fall", field="base")
        return self


class SensitivityInputs(Request):
    median: Range = Field(Range(low=0.165, base=1.3, high=3.09), description="g")
    beta: Range = Range(low=0.5, base=0.8, high=1.0)
    risk_coefficient: Range = Range(low=0.8, base=0.9, high=1.17)
    slope: Range | None = Field(None, description="M of ln G = M·x + B, per g; else from `sites`")
    intercept: Range | None = Field(None, description="B of the same line; else from `sites`")

    @model_validator(mode="after")
    def _are_possible(self) -> Self:
        limits = {
            **{"median": (1e-3, 100), "beta": (0.01, 5), "risk_coefficient": (0.01, 100)},
            **{"slope": (-5000, -0.01), "intercept": (-20, 10)},
        }
        for name, (low, high) in limits.items():
            given = getattr(self, name)
            if given and not low <= given.low <= given.high <= high:
                raise InputError(f"its values must lie from {low:g} to {high:g}", field=name)
        return self


class SensitivityRequest(Request):
    sites: list[StudySite] = Field([], max_length=200, description="They give the hazard's range")
    imt: Literal["SA(1.0)", "SA(0.2)", "PGA"] = "SA(1.0)"
    hazard_set: Reference = DEFAULT_HAZARD
    inputs: SensitivityInputs = SensitivityInputs()
    output: Literal["pmfr", "score", "risk_score", "annual_rate"] = "pmfr"
    years: Years = 50

    @model_validator(mode="after")
    def _has_hazard(self) -> Self:
        if not self.sites and not (self.inputs.slope and self.inputs.intercept):
            raise InputError("give sites, or both inputs.slope and inputs.intercept", field="sites")
        return self


class Swing(Answer):
    input: str
    low: float
    base: float
    high: float
    output_at_low: float
    output_at_high: float
    swing: float


class SensitivityAnswer(Noted):
    output: str
    base_output: float
    swings: list[Swing] = Field(description="The widest first")
