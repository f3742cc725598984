"""Fragility libraries, ready to compute with."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from math import inf

import numpy as np

from quakerisk.catalog.consequences import DAMAGE_STATES, atc13_knots, repair_ratios
from quakerisk.engine import fragility as forms
from quakerisk.engine.arrays import Floats, Ints
from quakerisk.engine.capacity_spectrum import PARTS, Capacity, SpectrumFragility
from quakerisk.engine.fragility import Lognormal, States
from quakerisk.errors import InputError
from quakerisk.schemas.assessment import DataVersion
from quakerisk.schemas.base import shown, suggestion
from quakerisk.schemas.defaults import DEFAULT_LIBRARY
from quakerisk.schemas.fragility import PARAMETERS, Fragility, FragilityLibrary, State
from quakerisk.schemas.vocabulary import CODE_LEVELS, OCCUPANCIES, SUBCLASSES, TYPE_OF

SOILS = ("rock", "firm", "soft")
_FORMS: dict[str, Callable[..., forms.Form]] = {
    "lognormal": Lognormal,
    "margin": Lognormal,  # of shaking measured in multiples of the site's MCE
    "s_curve": forms.SCurve,
    "power_law": forms.PowerLaw,
    "table": lambda levels, probabilities: forms.Table(tuple(levels), tuple(probabilities)),
}


def _form(state: State) -> forms.Form:
    return _FORMS[state.form](*(getattr(state, name) for name in PARAMETERS[state.form]))


@dataclass(frozen=True, eq=False)
class Function:
    """One fragility. A table of mean damage has `states` for computing, but no `state_names`.

    One with a `spectrum` is computed from that. Its `states` are the structure's, against the
    reference PGA, for the tools that take one curve.
    """

    name: str
    origin: DataVersion
    given: Fragility
    beta: float | None = None

    @classmethod
    def inline(cls, given: Fragility) -> "Function":
        return cls(given.id or "inline", DataVersion.inline(given), given)

    @property
    def imt(self) -> str:
        return self.given.imt

    @property
    def maximum(self) -> bool:
        return self.given.direction == "maximum"

    @cached_property
    def state_names(self) -> tuple[str, ...]:
        return DAMAGE_STATES if self.given.spectrum else tuple(s.name for s in self.given.states)

    @cached_property
    def state_count(self) -> int:
        return len(self.state_names) or len(self.states.forms)

    @cached_property
    def spectrum(self) -> SpectrumFragility | None:
        if (given := self.given.spectrum) is None:
            return None
        capacity = Capacity(given.dy, given.ay, given.du, given.au, given.kappa, given.damping)
        medians, betas = (
            np.array([getattr(getattr(given, part), kind) for part in PARTS])
            for kind in ("medians", "betas")
        )
        return SpectrumFragility(capacity, medians, betas)

    @cached_property
    def is_margin(self) -> bool:
        return any(state.form == "margin" for state in self.given.states)

    @cached_property
    def states(self) -> States:
        given = self.given
        if self.spectrum:
            return self.spectrum.on_reference_pga()
        if table := given.mean_damage:
            levels, ratios = np.array(table.levels), np.array(table.ratios)
            return forms.states_from_mean_damage(levels, ratios, atc13_knots())
        change = {} if self.beta is None else {"beta": self.beta}
        each = tuple(_form(state.model_copy(update=change)) for state in given.states)
        return States(
            each, given.no_damage_limit or 0, given.min_level or 0, given.max_level or inf
        )

    @cached_property
    def collapse_fraction(self) -> float | None:
        if self.given.collapse_fraction is not None:
            return self.given.collapse_fraction
        return (
            1.0 if self.state_names and self.state_names[-1].strip().lower() == "collapse" else None
        )

    @cached_property
    def loss_ratios(self) -> Floats | None:
        """(OCCUPANCIES, states), or None for a fragility that says nothing of loss."""
        if self.given.loss_model == "hazus":
            return repair_ratios(OCCUPANCIES)
        if self.given.mean_damage:
            return np.tile(atc13_knots()[1:], (len(OCCUPANCIES), 1))
        ratios = [state.loss_ratio for state in self.given.states]
        return None if None in ratios else np.tile(np.array(ratios), (len(OCCUPANCIES), 1))

    @cached_property
    def building_type(self) -> str | None:
        """The type or subclass that it is for: as stated, or as its id opens ("C1M-low")."""
        head = (self.given.id or "").partition("-")[0].upper()
        return self.given.building_type or (head if head in TYPE_OF else None)

    @cached_property
    def code_level(self) -> str | None:
        tail = (self.given.id or "").partition("-")[2].lower()
        return self.given.code_level or (tail if tail in CODE_LEVELS else None)

    @cached_property
    def crosses(self) -> bool:
        """Whether a worse state is likelier than a milder one, by a visible margin, anywhere."""
        if len(self.given.states) < 2:
            return False
        each = np.exp(self.states.ln_uncrossed(np.linspace(-7, 2.5, 200)))
        return bool((np.diff(each) > 1e-4).any())


@lru_cache(maxsize=1024)
def with_beta(function: Function, beta: float) -> Function:
    return replace(function, beta=beta)


class Library:
    def __init__(self, origin: DataVersion, given: FragilityLibrary) -> None:
        self.origin = origin
        self.functions = [Function(f"{origin.name}/{f.id}", origin, f) for f in given.functions]
        self._by_id = {(f.given.id or "").strip().lower(): f for f in self.functions}

    def find(self, function_id: str) -> Function | None:
        return self._by_id.get(function_id.strip().lower())

    def lacks(self, function_id: str, suggest: bool = True) -> str:
        message = f"the library {self.origin.name} has no function {shown(function_id)}"
        if not suggest:
            return message
        ids = [function.given.id or "" for function in self.functions[:500]]
        alike = [name for name in ids if name.lower().startswith(function_id.lower())]
        return message + suggestion(function_id, alike or ids)

    @cached_property
    def spectrum_levels(self) -> Ints:
        """Each function's code level if it has a spectrum, else -1; and -1 for no function."""
        return np.array([*(level_of(f) if f.given.spectrum else -1 for f in self.functions), -1])

    @cached_property
    def choices(self) -> Ints:
        """The position of the function for (SUBCLASSES and one for not known, level, soil), or -1.

        A subclass takes its own functions, else its type's, else those of another height. A code
        level that is missing takes the next one down. Of several that fit, the first is chosen.
        """
        table = np.full((len(SUBCLASSES) + 1, len(CODE_LEVELS), len(SOILS)), -1, np.intp)
        typed = [(i, f, f.building_type) for i, f in enumerate(self.functions) if f.building_type]
        for row, subclass in enumerate(SUBCLASSES):
            kin = [each for each in typed if TYPE_OF[each[2]] == TYPE_OF[subclass]]
            for level, soil in np.ndindex(table.shape[1:]):
                fitting = [
                    (name != subclass, name != TYPE_OF[subclass], -own_level, position)
                    for position, function, name in kin
                    if function.given.soil in (None, SOILS[soil])
                    if (own_level := level_of(function)) <= level
                ]
                if fitting:
                    table[row, level, soil] = min(fitting)[-1]
        return table


def level_of(function: Function | None) -> int:
    """Return a function's code level as a position in CODE_LEVELS, or -1."""
    return CODE_LEVELS.index(function.code_level) if function and function.code_level else -1


# Opens a library by its name, or name@version. Raises InputError where there is none.
Libraries = Callable[[str], Library]


def find_function(
    reference: str, chosen: Library, libraries: Libraries, suggest: bool = True
) -> Function:
    """Resolve `library/function`, or a function of the chosen library (whose id may hold "/").

    `suggest` has an error name the nearest function, which takes tens of milliseconds.
    """
    if function := chosen.find(reference):
        return function
    name, slash, function_id = reference.partition("/")
    if not slash:
        raise InputError(chosen.lacks(reference, suggest))
    try:
        named = chosen if name.lower() == chosen.origin.name != DEFAULT_LIBRARY else libraries(name)
    except InputError as error:
        raise InputError(f"{error.message} (and {chosen.lacks(reference, suggest)})") from None
    if function := named.find(function_id):
        return function
    raise InputError(named.lacks(function_id, suggest))
