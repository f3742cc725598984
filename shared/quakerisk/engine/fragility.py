"""Fragility functions: the probability of reaching each damage state, given the shaking."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import inf, log

import numpy as np
from scipy.special import log_expit, log_ndtr, ndtr

from quakerisk.engine.arrays import Floats, Ints, groups

# A level sent through exp(log(x)) may come back a bit short of a table's first point.
_SLACK = 1e-14


@dataclass(frozen=True)
class Lognormal:
    """Φ(ln(x/median)/beta)."""

    median: float
    beta: float
    breaks: tuple[float, ...] = ()

    def ln_probability(self, ln_x: Floats) -> Floats:
        return np.asarray(log_ndtr((ln_x - log(self.median)) / self.beta))


@dataclass(frozen=True)
class SCurve:
    """1/(1 + (median/x)ⁿ), after Xian, He and Ou."""

    median: float
    n: float
    breaks: tuple[float, ...] = ()

    def ln_probability(self, ln_x: Floats) -> Floats:
        return np.asarray(log_expit(self.n * (ln_x - log(self.median))))


@dataclass(frozen=True)
class PowerLaw:
    """a·10^(−b/(x − c)) above c and at most 1, after PAGER."""

    a: float
    b: float
    c: float

    @property
    def breaks(self) -> tuple[float, ...]:
        certain = self.c + self.b / np.log10(self.a) if self.a > 1 else 0.0
        return tuple(log(x) for x in (self.c, certain) if x > 0)

    @np.errstate(divide="ignore", over="ignore")
    def ln_probability(self, ln_x: Floats) -> Floats:
        excess = np.maximum(np.exp(ln_x) - self.c, 0.0)
        return np.asarray(np.minimum(log(self.a) - self.b * log(10) / excess, 0.0))


@dataclass(frozen=True)
class Table:
    """Linear between points, 0 below the first and flat above the last."""

    levels: tuple[float, ...]
    probabilities: tuple[float, ...]

    @property
    def breaks(self) -> tuple[float, ...]:
        return tuple(log(x) for x in self.levels if x > 0)

    @np.errstate(divide="ignore")
    def ln_probability(self, ln_x: Floats) -> Floats:
        x = np.exp(ln_x)
        reached = x >= self.levels[0] * (1 - _SLACK)
        return np.asarray(np.log(np.interp(x, self.levels, self.probabilities) * reached))


Form = Lognormal | SCurve | PowerLaw | Table


@dataclass(frozen=True)
class States:
    """A building's damage states, mildest first.

    As in NRML, there is no damage at or below `no_damage_limit`, and other shaking is clamped
    between `min_level` and `max_level`.
    """

    forms: tuple[Form, ...]
    no_damage_limit: float = 0.0
    min_level: float = 0.0
    max_level: float = inf

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        """Kept, because states are the key to their quadrature rules, many times in each chunk."""
        return hash((self.forms, self.no_damage_limit, self.min_level, self.max_level))

    @cached_property
    def breaks(self) -> tuple[float, ...]:
        """The ln(levels) at which a probability may jump or bend sharply."""
        limits = (self.no_damage_limit, self.min_level, self.max_level)
        at_limits = {log(x) for x in limits if 0 < x < inf}
        return tuple(sorted(at_limits.union(*(form.breaks for form in self.forms))))

    @cached_property
    def lognormals(self) -> Floats | None:
        """ln(median) and beta of plain lognormal states, which are evaluated all at once."""
        forms = [form for form in self.forms if isinstance(form, Lognormal)]
        if self.breaks or len(forms) < len(self.forms):
            return None
        return np.array([(log(form.median), form.beta) for form in forms]).T

    def __call__(self, ln_x: Floats) -> Floats:
        """Return the probability of each state or worse, along a new last axis.

        Where curves cross, the milder state is raised to the worse one.
        """
        if self.lognormals is None:
            return uncrossed(np.exp(self.ln_uncrossed(ln_x)))
        return uncrossed(ndtr((ln_x[..., None] - self.lognormals[0]) / self.lognormals[1]))

    def ln_uncrossed(self, ln_x: Floats) -> Floats:
        """Return ln(probability) of each state's own curve, without the rule for crossings."""
        return np.stack([self._ln_probability(form, ln_x) for form in self.forms], axis=-1)

    def ln_worst(self, ln_x: Floats) -> Floats:
        """Return ln(probability) of the last state, exact far below the smallest float."""
        return self._ln_probability(self.forms[-1], ln_x)

    def _ln_probability(self, form: Form, ln_x: Floats) -> Floats:
        if not self.breaks:
            return form.ln_probability(ln_x)
        with np.errstate(divide="ignore"):
            limit, low, high = np.log([self.no_damage_limit, self.min_level, self.max_level])
        return np.where(ln_x <= limit, -np.inf, form.ln_probability(np.clip(ln_x, low, high)))


def uncrossed(each: Floats) -> Floats:
    """Raise each milder state to the worse one, in place, along the last axis."""
    for state in range(each.shape[-1] - 2, -1, -1):
        np.maximum(each[..., state], each[..., state + 1], out=each[..., state])
    return each


class StatesByRow:
    """Row i has the states choices[own[i]], and all of them have as many states."""

    def __init__(self, choices: Sequence[States], own: Ints) -> None:
        self._choices, self._choice_of_row = choices, own
        figures = [states.lognormals for states in choices]
        plain = all(each is not None for each in figures)
        self._lognormals = np.array(figures).take(own, 0) if plain else None

    def __call__(self, ln_x: Floats) -> Floats:
        """Return the probability of each state or worse at (rows, m) levels: (rows, m, states)."""
        if (figures := self._lognormals) is not None:
            return uncrossed(ndtr((ln_x[..., None] - figures[:, :1]) / figures[:, 1:]))
        found = np.empty((*ln_x.shape, len(self._choices[0].forms)))
        for choice, rows in groups(self._choice_of_row):
            found[rows] = self._choices[choice](ln_x[rows])
        return found

    def ln_worst(self, ln_x: Floats) -> Floats:
        if (figures := self._lognormals) is not None:
            return np.asarray(log_ndtr((ln_x - figures[:, 0, -1]) / figures[:, 1, -1]))
        found = np.empty(len(ln_x))
        for choice, rows in groups(self._choice_of_row):
            found[rows] = self._choices[choice].ln_worst(ln_x[rows])
        return found


def states_from_mean_damage(levels: Floats, ratios: Floats, knots: Floats) -> States:
    """Express a table of mean damage as states whose loss ratios are `knots[1:]`.

    State j rises from 0 to 1 while the mean damage goes from knot j to knot j + 1. The states' mean
    loss is then the table's, and so is anything else that is linear between the knots.
    """
    crossings = [
        levels[i] + (levels[i + 1] - levels[i]) * (knot - ratios[i]) / (ratios[i + 1] - ratios[i])
        for knot in knots
        for i in np.flatnonzero((ratios[:-1] < knot) & (knot < ratios[1:]))
    ]
    points = np.union1d(levels, crossings)
    shares = (np.interp(points, levels, ratios) - knots[:-1, None]) / np.diff(knots)[:, None]
    return States(
        tuple(Table(tuple(points.tolist()), tuple(row)) for row in shares.clip(0, 1).tolist())
    )


def increments(by_state: Floats) -> Floats:
    """Return what each state adds to the one before: the weights of "this state or worse"."""
    steps = by_state.copy()
    steps[..., 1:] -= by_state[..., :-1]
    return steps
