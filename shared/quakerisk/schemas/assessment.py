"""One building's assessment and scenario: the requests and their answers."""

from functools import cache
from hashlib import sha256
from typing import Annotated, Any

from pydantic import Field

from quakerisk.schemas.base import Answer, NotBoolean, Note, Request
from quakerisk.schemas.building import Building
from quakerisk.schemas.curves import Hazard
from quakerisk.schemas.fragility import Fragility
from quakerisk.schemas.options import Options

Figure = float | None


def _in(unit: str) -> Any:
    return Field(description=unit)


class AssessmentRequest(Request):
    building: Building
    hazard: Hazard | None = Field(None, description="In place of a stored hazard set")
    fragility: Fragility | None = Field(None, description="In place of a library's")
    options: Options = Field(default_factory=cache(Options))


class SiteBlock(Answer):
    hazard_set: str | None
    lat: Figure
    lon: Figure
    grid_step: Figure = _in("Degrees between the nodes used")
    distance_km: Figure = _in("To the nearest site of a scattered set")
    site_class: str | None
    ss: Figure = _in("g")
    s1: Figure = _in("g")
    sms: Figure = _in("g")
    sm1: Figure = _in("g")
    seismicity_region: str | None


class ScreeningBlock(Answer):
    edition: str
    region: str = Field(description="The region of the form that was used")
    building_type: str = Field(description="The type that was scored; of candidates, the lowest")
    basic_score: Figure
    modifiers: dict[str, float] = Field(description="Each Level 1 modifier that was applied")
    minimum_score: Figure
    level1_score: Figure
    level2_modifiers: dict[str, float] | None = Field(description="Each group, after its cap")
    level2_score: Figure
    score: Figure = _in("Level 2 where there is one, else Level 1")
    detailed_evaluation: bool
    reasons: list[Note] = Field(description="Every reason for a detailed evaluation")
    period: Figure = _in("Seconds; where the score was turned into risk")
    annual_collapse_rate: Figure = _in("Per year")
    probability: Figure = _in("Of collapse within `years`")
    risk_score: Figure = _in("-log10 of the collapses expected in `years`")
    pmfr: Figure = _in("risk_score minus score")


class CollapseBlock(Answer):
    fragility: str
    imt: str
    fraction: Figure = Field(
        None, description="The share of the worst state that collapses, with any irregularity"
    )
    mce_intensity: Figure = _in("g, or MMI")
    probability_at_mce: Figure
    score: Figure = _in("-log10 of probability_at_mce")
    annual_rate: Figure = _in("Per year")
    probability: Figure = _in("Of collapse within `years`")
    risk_score: Figure = _in("-log10 of the collapses expected in `years`")
    pmfr: Figure = _in("risk_score minus score")


class DamageState(Answer):
    state: str
    annual_rate: Figure = _in("Of reaching this state or worse, per year")
    probability: Figure = _in("Of the same, within `years`")
    loss_ratio: Figure
    loss: Figure = _in("Money: the cost of this state")


class LossPoint(Answer):
    return_period: float = Field(description="Years")
    intensity: Figure = _in("g, or MMI")
    mean_ratio: Figure
    mean: Figure = _in("Money")


class LossBlock(Answer):
    fragility: str
    annual_ratio: Figure = _in("Of the replacement value, per year")
    annual: Figure = _in("Money per year")
    annual_contents_ratio: Figure = Field(None, description="Of the contents value, per year")
    annual_contents: Figure = Field(None, description="Money per year, beside `annual`")
    curve: list[LossPoint]


class CasualtiesBlock(Answer):
    model: str
    annual_deaths: Figure
    annual_major_injuries: Figure
    annual_minor_injuries: Figure
    individual_risk: Figure = _in("Deaths per year for one who is always inside")


class Benefits(Answer):
    """Present values, in money."""

    casualties: Figure
    building: Figure
    contents: Figure
    loss_of_use: Figure
    total: Figure


class RetrofitBlock(Answer):
    cost: Figure = _in("Money")
    benefits: Benefits
    benefit_cost_ratio: Figure
    life_safety_ratio: Figure = _in("Counting casualties alone")
    break_even_occupants: Figure = _in("The occupancy at which benefit_cost_ratio is 1")
    casualty_model: str | None


class DataVersion(Answer):
    name: str
    version: int | None = Field(description="Null for data that came with the request")
    hash: str
    note: str | None = None

    @classmethod
    def inline(cls, given: Request) -> "DataVersion":
        digest = sha256(given.model_dump_json().encode()).hexdigest()
        return cls(name="inline", version=None, hash=digest)


class Provenance(Answer):
    version: str = Field(description="Of quakerisk")
    hazard_set: DataVersion | None
    library: DataVersion | None
    other_libraries: list[DataVersion] = Field([], description="Those that only some rows used")


class Noted(Answer):
    assumptions: list[Note] = Field(description="Every default that filled a gap")
    warnings: list[Note] = Field(description="Every doubt")


class Assessment(Noted):
    """A block that cannot be computed is null, and a warning says why."""

    id: str | None
    site: SiteBlock | None
    screening: ScreeningBlock | None
    collapse: CollapseBlock | None
    damage: list[DamageState] | None
    loss: LossBlock | None
    casualties: CasualtiesBlock | None
    retrofit: RetrofitBlock | None
    governing_collapse_rate: Figure = _in("The higher of the two collapse rates, per year")
    provenance: Provenance


class ScenarioRequest(AssessmentRequest):
    levels: list[Annotated[float, Field(ge=0, le=20), NotBoolean]] = Field(
        min_length=1,
        description="Shaking at the building, in its fragility's measure: g, or MMI. For "
        "hazus-spectrum it is the PGA of a spectrum with Sa(0.3) 2.5 and Sa(1.0) 1.5 times that",
    )


class ScenarioState(Answer):
    state: str
    probability: float = Field(description="Of this state or worse")
    probability_in_state: float


class Scenario(Answer):
    level: float
    damage: list[ScenarioState] | None
    collapse_probability: Figure
    mean_ratio: Figure
    mean: Figure = _in("Money")
    mean_contents_ratio: Figure = None
    mean_contents: Figure = Field(None, description="Money, beside `mean`")
    deaths: Figure
    major_injuries: Figure
    minor_injuries: Figure


class Scenarios(Noted):
    fragility: str
    imt: str
    direction: str
    casualty_model: str | None
    scenarios: list[Scenario]
    provenance: Provenance
