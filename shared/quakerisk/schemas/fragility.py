"""Fragilities and their libraries as users give them."""

from collections import Counter
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    Field,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from quakerisk.errors import InputError
from quakerisk.schemas import vocabulary
from quakerisk.schemas.base import Beta, NotBoolean, Positive, Request, Share, Text, shown
from quakerisk.schemas.building import Name

CasualtyModel = Literal["hazus", "atc13", "nibs-1995"]
Direction = Literal["geomean", "maximum"]
Level = Annotated[float, Field(ge=0, le=1e6), NotBoolean]
FragilityImt = Annotated[Text, AfterValidator(vocabulary.parse_imt)]
DatasetName = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}$")]

PARAMETERS = {
    "lognormal": ("median", "beta"),
    "s_curve": ("median", "n"),
    "power_law": ("a", "b", "c"),
    "table": ("levels", "probabilities"),
    "margin": ("acmr", "beta"),
}
_ALL_PARAMETERS = dict.fromkeys(name for names in PARAMETERS.values() for name in names)


def _check_table(levels: list[float], values: list[float], field: str) -> None:
    if len(values) != len(levels):
        raise InputError(f"there are {len(values)} for {len(levels)} levels", field=field)
    for (x0, y0), (x1, y1) in pairwise(zip(levels, values, strict=True)):
        if x1 <= x0 * (1 + 1e-9):
            raise InputError(f"{x1:g} follows {x0:g}, but levels must rise", field="levels")
        if y1 < y0:
            raise InputError(f"they fall at level {x1:g}, but damage cannot fall", field=field)


class _Sparse(Request):
    """Written without the fields that it does not use, so that it reads as it would be typed."""

    # With no return type, the published schema stays that of the fields.
    @model_serializer(mode="wrap")
    def _without_nulls(self, write: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        fields: dict[str, Any] = write(self)
        return {name: value for name, value in fields.items() if value is not None}


class State(_Sparse):
    """The probability of reaching one damage state, or a worse one."""

    name: Annotated[str, Field(min_length=1, max_length=100)]
    form: Literal["lognormal", "s_curve", "power_law", "table", "margin"] = "lognormal"
    median: Positive | None = Field(None, description="lognormal, s_curve: in g, or MMI")
    beta: Beta | None = Field(None, description="lognormal, margin: the deviation of ln(level)")
    n: Annotated[float, Field(ge=0.01, le=200), NotBoolean] | None = Field(
        None, description="s_curve: 1/(1 + (median/x)^n)"
    )
    a: Positive | None = Field(None, description="power_law: a·10^(-b/(x - c))")
    b: Positive | None = None
    c: Annotated[float, Field(ge=-1e3, le=1e3), NotBoolean] | None = None
    levels: list[Level] | None = Field(None, min_length=2, description="table")
    probabilities: list[Share] | None = Field(None, description="table")
    acmr: Positive | None = Field(None, description="margin: the median over the site's MCE")
    loss_ratio: Share | None = Field(None, description="Repair cost over replacement value")

    @model_validator(mode="after")
    def _fits_its_form(self) -> Self:
        needed = PARAMETERS[self.form]
        for name in _ALL_PARAMETERS:
            if (getattr(self, name) is None) == (name in needed):
                verb = "needs it" if name in needed else "does not use it"
                takes = " and ".join(needed)
                raise InputError(f"the {self.form} form {verb}: it takes {takes}", field=name)
        if self.levels is not None and self.probabilities is not None:
            _check_table(self.levels, self.probabilities, "probabilities")
        return self


class MeanDamage(Request):
    """Mean loss ratio against shaking: linear between points, 0 below and flat above."""

    levels: list[Level] = Field(min_length=2)
    ratios: list[Share]

    @model_validator(mode="after")
    def _rises(self) -> Self:
        _check_table(self.levels, self.ratios, "ratios")
        return self


_FourMedians = Annotated[
    list[Annotated[float, Field(ge=0.01, le=1000), NotBoolean]], Field(min_length=4, max_length=4)
]
_FourBetas = Annotated[
    list[Annotated[float, Field(ge=0.3, le=1.5), NotBoolean]], Field(min_length=4, max_length=4)
]
_OnCapacity = Annotated[float, Field(ge=0.001, le=1000), NotBoolean]


class Part(Request):
    """Lognormal curves of slight, moderate, extensive and complete damage to one part."""

    medians: _FourMedians
    betas: _FourBetas

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.medians != sorted(self.medians):
            raise InputError("they fall; list the mildest state first", field="medians")
        return self


class CapacitySpectrum(Request):
    """A building class for Hazus's capacity-spectrum method."""

    dy: _OnCapacity = Field(description="The displacement at yield, in inches")
    ay: _OnCapacity = Field(description="The acceleration at yield, in g")
    du: _OnCapacity = Field(description="The ultimate displacement, in inches")
    au: _OnCapacity = Field(description="The ultimate acceleration, in g")
    kappa: Share = Field(description="The share of a full hysteresis loop that damps")
    damping: Annotated[float, Field(ge=1, le=30), NotBoolean] = Field(
        description="In the elastic range, in percent of critical"
    )
    structural: Part = Field(description="Medians are displacements, in inches")
    drift: Part = Field(description="Non-structural parts that drift damages; in inches")
    acceleration: Part = Field(description="Non-structural parts that shaking damages; in g")

    @model_validator(mode="after")
    def _bends_over(self) -> Self:
        if self.du <= self.dy:
            raise InputError("it must be above dy", field="du")
        most = self.ay + self.ay / self.dy * (self.du - self.dy) / 2
        if not self.ay * 1.001 < self.au < most * 0.999:
            message = f"an ellipse from the yield point needs it between ay and {most:.4g}"
            raise InputError(message, field="au")
        if self.dy / self.ay > 978:
            raise InputError("with this ay, the elastic period would be over 10 s", field="dy")
        return self


def _one_type(text: str) -> str:
    name = vocabulary.parse_building_type(text)
    if name not in vocabulary.TYPE_OF:
        raise ValueError(f"{shown(text)} is not one FEMA P-154 type or Hazus subclass")
    return name


OneType = Annotated[Text, AfterValidator(_one_type)]


class Fragility(_Sparse):
    id: Annotated[Name, Field(min_length=1, max_length=200)] | None = Field(
        None, description="Its name within a library"
    )
    description: Annotated[str, Field(max_length=2000)] | None = None
    imt: FragilityImt = Field(description="PGA, MMI or SA(T); SA alone is the building's period")
    direction: Direction = "geomean"
    states: list[State] = Field([], max_length=12, description="Mildest first")
    mean_damage: MeanDamage | None = Field(None, description="In place of `states`")
    spectrum: CapacitySpectrum | None = Field(
        None, description="In place of `states`: Hazus's four, by the capacity-spectrum method"
    )
    collapse_fraction: Share | None = Field(
        None, description="The share of the last state that collapses; 1 if it is named collapse"
    )
    no_damage_limit: Level | None = Field(None, description="No damage at or below this level")
    min_level: Level | None = Field(None, description="Weaker shaking counts as this")
    max_level: Positive | None = Field(None, description="Stronger shaking counts as this")
    building_type: OneType | None = Field(None, description="The type that it is chosen for")
    code_level: Literal["pre", "low", "moderate", "high"] | None = None
    soil: Literal["rock", "firm", "soft"] | None = None
    loss_model: Literal["hazus"] | None = Field(
        None, description="Take the four states' loss ratios from Hazus, by occupancy"
    )
    casualty_model: CasualtyModel | None = None

    @model_validator(mode="before")
    @classmethod
    def _margins_are_maximum_direction(cls, data: Any) -> Any:
        states = data.get("states") if isinstance(data, dict) else None
        first = states[0] if isinstance(states, list) and states else None
        form = first.get("form") if isinstance(first, dict) else getattr(first, "form", None)
        return {"direction": "maximum", **data} if form == "margin" else data

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        ratios = [state.loss_ratio for state in self.states if state.loss_ratio is not None]
        medians = [state.median or state.acmr for state in self.states]
        margins = sum(state.form == "margin" for state in self.states)
        limits = (self.no_damage_limit, self.min_level, self.max_level)
        ways = sum(map(bool, (self.states, self.mean_damage, self.spectrum)))
        faults = (
            ("states", ways != 1, "give states or mean_damage or spectrum, and only one"),
            (
                "spectrum",
                self.spectrum
                and (self.imt, self.direction, self.loss_model) != ("PGA", "geomean", "hazus"),
                "it needs the imt PGA, the direction geomean and the loss_model hazus",
            ),
            (
                "collapse_fraction",
                self.spectrum and not self.collapse_fraction,
                "spectrum needs it",
            ),
            ("states", len({s.name for s in self.states}) < len(self.states), "two share a name"),
            ("states", 0 < len(ratios) < len(self.states), "give a loss_ratio for all or none"),
            ("states", ratios != sorted(ratios), "loss ratios fall; list the mildest state first"),
            (
                "states",
                all(medians) and len(medians) > 1 and (medians[0] or 0) > (medians[-1] or 0),
                "the first median is above the last; list the mildest state first",
            ),
            ("states", 0 < margins < len(self.states), "margin cannot mix with other forms"),
            ("imt", margins and not self.imt.startswith("SA"), "the margin form needs SA or SA(T)"),
            ("direction", margins and self.direction != "maximum", "a margin's is maximum"),
            ("direction", self.imt == "MMI" and self.direction != "geomean", "MMI has none"),
            (
                "no_damage_limit",
                (margins or not self.states) and any(limits),
                "limits on the level do not go with the margin form, mean_damage or spectrum",
            ),
            ("min_level", (self.min_level or 0) >= (self.max_level or 1e7), "must be < max_level"),
            (
                "loss_model",
                self.loss_model and not self.spectrum and (len(self.states) != 4 or ratios),
                "hazus needs four states with no loss_ratio of their own",
            ),
            (
                "collapse_fraction",
                self.mean_damage and self.collapse_fraction is not None,
                "mean_damage has no last state to take a share of",
            ),
        )
        for field, fault, message in faults:
            if fault:
                raise InputError(message, field=field)
        return self


class FragilityLibrary(Request):
    name: DatasetName
    description: Annotated[str, Field(max_length=2000)] | None = None
    functions: list[Fragility] = Field(min_length=1, max_length=20_000)

    @model_validator(mode="after")
    def _ids_are_distinct(self) -> Self:
        ids = [(function.id or "").strip().lower() for function in self.functions]
        if "" in ids:
            raise InputError(
                "a library's function needs one", field=f"functions.{ids.index('')}.id"
            )
        name, count = Counter(ids).most_common(1)[0]
        if count > 1:
            raise InputError(f"{count} have the id {shown(name)}, in any case", field="functions")
        return self
