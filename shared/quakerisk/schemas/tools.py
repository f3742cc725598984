"""Making fragilities: from analyses, from expert opinion and from field surveys."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from quakerisk.errors import InputError
from quakerisk.schemas.assessment import Figure, Noted
from quakerisk.schemas.base import Answer, NotBoolean, Positive, Request, Share, Text
from quakerisk.schemas.building import Name, Period
from quakerisk.schemas.curves import Curve, Imt
from quakerisk.schemas.fragility import Direction, Fragility

Count = Annotated[int, Field(ge=0, le=10**9), NotBoolean]
Index = Annotated[float, Field(ge=0, le=1e6), NotBoolean]
Rating = Literal["A", "B", "C", "D"]
Label = Annotated[Name, Field(min_length=1, max_length=200)]


def _fraction(value: float) -> float:
    if not 0 <= value <= 1:
        raise ValueError(f"{value:g} is not a fraction from 0 to 1; write 25% as 0.25")
    return value


Fraction = Annotated[float, NotBoolean, AfterValidator(_fraction)]


class OneOf(Request):
    def _exactly_one(self, *names: str) -> None:
        if sum(getattr(self, name) is not None for name in names) != 1:
            raise InputError(f"give exactly one of {', '.join(names)}", field=names[0])


class Stripe(Request):
    level: Positive = Field(description="g, or MMI")
    trials: Annotated[Count, Field(ge=1)]
    collapses: Count

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.collapses > self.trials:
            raise InputError("there are more collapses than trials", field="collapses")
        return self


class Point(Request):
    level: Positive = Field(description="g, or MMI")
    probability: Fraction


class FitRequest(OneOf):
    form: Literal["lognormal", "s_curve", "power_law"] = "lognormal"
    imt: Imt
    direction: Direction = "geomean"
    id: Label = Field("fitted", description="The fragility's, for storing it in a library")
    capacities: list[Positive] | None = Field(None, description="g at which each record collapsed")
    stripes: list[Stripe] | None = Field(None, max_length=1000)
    points: list[Point] | None = Field(None, max_length=1000, description="For power_law")

    @model_validator(mode="after")
    def _data_suit_form(self) -> Self:
        self._exactly_one("stripes", "capacities", "points")
        takes = {"lognormal": "capacities", "s_curve": "stripes", "power_law": "points"}[self.form]
        if self.stripes is None and getattr(self, takes) is None:
            kinds = " or ".join(dict.fromkeys((takes, "stripes")))
            raise InputError(f"{self.form} is fitted to {kinds}", field="form")
        return self


class FitAnswer(Noted):
    fragility: Fragility
    method: str
    r_squared: Figure = Field(description="Of the fitted against the observed fractions")


class Ratings(Request):
    """A is superior and D poor."""

    design_requirements: Rating
    test_data: Rating
    modeling: Rating


class Archetype(Request):
    id: Label
    group: Label = "1"
    period: Period = Field(description="Seconds")
    ductility: Annotated[float, Field(ge=1, le=1000), NotBoolean] = Field(description="μT")
    cmr: Annotated[float, Field(ge=1e-3, le=1000), NotBoolean] = Field(
        description="Median collapse shaking over MCE shaking"
    )


class P695Request(Request):
    seismic_design_category: Literal["Dmax", "Dmin", "C", "B"] = "Dmax"
    ratings: Ratings
    archetypes: list[Archetype] = Field(min_length=1, max_length=500)


class ArchetypeResult(Answer):
    id: str
    group: str
    beta_record_to_record: float
    beta_total: float
    spectral_shape_factor: float
    acmr: float
    acceptable_acmr_20: float
    collapse_probability_at_mce: float
    passes: bool
    fragility: Fragility


class GroupResult(Answer):
    group: str
    mean_acmr: float
    beta_total: float = Field(description="The mean of its archetypes'")
    acceptable_acmr_10: float
    passes: bool


class P695Answer(Answer):
    passes: bool
    groups: list[GroupResult]
    archetypes: list[ArchetypeResult]


class Mode(Request):
    participation: Share = Field(description="α, the mode's weight")
    initial_period: Positive = Field(description="Seconds")
    final_period: Positive = Field(description="Seconds")


class IdaLevel(OneOf):
    level: Positive = Field(description="g")
    damage_indexes: list[Index] | None = Field(None, min_length=1, description="One a record")
    modes: list[Annotated[list[Mode], Field(min_length=1)]] | None = Field(
        None, min_length=1, description="In place of damage_indexes: each record's modes"
    )

    @model_validator(mode="after")
    def _has_records(self) -> Self:
        self._exactly_one("damage_indexes", "modes")
        return self


class Margin(Request):
    median: Positive = Field(description="g at which half the records collapse")
    mce: Positive = Field(description="g")
    probability_at_mce: Annotated[float, Field(gt=0, lt=1), NotBoolean]


class IdaRequest(Request):
    imt: Imt
    id: Label = "ida"
    levels: list[IdaLevel] = Field([], max_length=200)
    margin: Margin | None = Field(None, description="Fixes the collapse curve in place of a fit")
    bounds: list[Positive] = Field(
        [0.2, 0.55, 1.0], min_length=1, max_length=10, description="The last one is collapse"
    )
    loss_ratios: list[Share] = Field([0.025, 0.2, 0.75], description="Up to each bound")
    hazard: Curve | None = None

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        if not self.levels and self.margin is None:
            raise InputError("give levels, a margin, or both", field="levels")
        if len({each.level for each in self.levels}) < len(self.levels):
            raise InputError("a level stands twice; join its records", field="levels")
        if self.bounds != sorted(set(self.bounds)):
            raise InputError("they must rise", field="bounds")
        if len(self.loss_ratios) != len(self.bounds):
            raise InputError("give one for each of the bounds", field="loss_ratios")
        return self


class IdaPoint(Answer):
    level: float
    collapse_fraction: float = Field(description="Of the records")
    collapse_probability: float = Field(description="By the curve")
    state_probabilities: list[float] | None = Field(description="Given no collapse")
    repair_loss: float = Field(description="The part of mean_ratio from buildings that stand")
    collapse_loss: float
    mean_ratio: float


class IdaAnswer(Noted):
    """The collapse curve is 1/(1 + k·level^-n)."""

    k: Figure
    n: float
    median: float = Field(description="g")
    cmr: Figure
    fragility: Fragility
    points: list[IdaPoint]
    annual_collapse_rate: Figure
    annual_ratio: Figure = Field(description="Of the replacement value, per year")


class BetaParameters(Request):
    alpha: Annotated[float, Field(ge=1e-3, le=1e9), NotBoolean]
    beta: Annotated[float, Field(ge=1e-3, le=1e9), NotBoolean]


class Belief(Answer):
    """A beta distribution of the fraction that collapses."""

    alpha: float
    beta: float
    mean: float
    median: float
    bound_90: float = Field(description="The 90th percentile")


class Membership(Request):
    """The share of buildings in each EMS-98 vulnerability class."""

    class_a: Fraction = 0
    class_b: Fraction = 0
    class_c: Fraction = 0
    class_d_or_better: Fraction = 0

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if abs((total := sum(share for _, share in self)) - 1) > 1e-6:
            raise InputError(f"the shares add up to {total:g}, not 1")
        return self


class Ems98Request(OneOf):
    structure: Text | None = Field(None, description="Such as rubble_stone or unreinforced_brick")
    membership: Membership | None = None
    intensities: list[Annotated[int, Field(ge=6, le=9), NotBoolean]] = Field(
        [6, 7, 8, 9], min_length=1, max_length=4
    )

    @model_validator(mode="after")
    def _has_buildings(self) -> Self:
        self._exactly_one("structure", "membership")
        return self


class CollapseRange(Request):
    low: Fraction
    high: Fraction


class Ems98Range(Answer):
    intensity: int
    low: float = Field(description="The fraction that collapses")
    high: float
    prior: Belief | None = Field(description="Null for a range of 0 to 0")


class Ems98Answer(Noted):
    membership: Membership
    ranges: list[Ems98Range]


class PriorRequest(OneOf):
    estimates: list[Fraction] | None = Field(None, description="Each expert's fraction")
    range: CollapseRange | None = Field(None, description="Its 5th and 95th percentiles")

    @model_validator(mode="after")
    def _has_opinion(self) -> Self:
        self._exactly_one("estimates", "range")
        return self


class PriorAnswer(Belief, Noted):
    pass


class GivenBelief(BetaParameters):
    """Only alpha and beta count. The rest may come along from an earlier answer."""

    mean: float | None = None
    median: float | None = None
    bound_90: float | None = None
    assumptions: list[dict[str, str]] | None = None
    warnings: list[dict[str, str]] | None = None


class Counts(Request):
    collapsed: Count
    surveyed: Annotated[Count, Field(ge=1)]

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.collapsed > self.surveyed:
            raise InputError("more collapsed than were surveyed", field="collapsed")
        return self


class UpdateRequest(OneOf):
    prior: GivenBelief
    fractions: list[Fraction] | None = Field(None, description="Collapsed, in each surveyed place")
    likelihood: GivenBelief | None = None
    counts: Counts | None = Field(None, description="The binomial update, which weighs by size")

    @model_validator(mode="after")
    def _has_evidence(self) -> Self:
        self._exactly_one("fractions", "likelihood", "counts")
        return self


class UpdateAnswer(Noted):
    method: Literal["pager", "binomial"]
    prior: Belief
    likelihood: Belief | None
    posterior: Belief
