"""The geometry of charts. templates/charts.html draws it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from math import ceil, floor, log10

from quakerisk.report.words import compact

WIDTH, HEIGHT = 420, 280
LEFT, RIGHT, TOP, BOTTOM = 62, WIDTH - 26, 14, HEIGHT - 46


@dataclass(frozen=True)
class Axis:
    """Maps values from `low` to `high` onto pixels from `start` to `stop`."""

    title: str
    low: float
    high: float
    start: float
    stop: float
    log: bool = False
    label: Callable[[float], str] = compact
    most_ticks: int = 6

    def __call__(self, value: float) -> float:
        scale = log10 if self.log else float
        share = (scale(value) - scale(self.low)) / ((scale(self.high) - scale(self.low)) or 1)
        return round(self.start + share * (self.stop - self.start), 1)

    @property
    def ticks(self) -> list[tuple[float, str]]:
        if self.log:
            values = [10.0**p for p in range(ceil(log10(self.low)), floor(log10(self.high)) + 1)]
        else:
            most = self.most_ticks if abs(self.stop - self.start) > 150 else 3
            step = round_step(self.high - self.low, most)
            values = [
                step * n
                for n in range(ceil(self.low / step - 1e-9), floor(self.high / step + 1e-9) + 1)
            ]
        return [(self(value), self.label(value)) for value in values]


def round_step(span: float, most: int = 6) -> float:
    """Return the least of 1, 2 or 5 times a power of ten that covers `span` in `most` steps."""
    span = span if span > 1e-300 else 1.0
    power = 10.0 ** floor(log10(span / most))
    return next(power * n for n in (1, 2, 5, 10) if span / (power * n) <= most * (1 + 1e-9))


def from_zero(title: str, top: float, start: float, stop: float) -> Axis:
    step = round_step(top)
    return Axis(title, 0, max(ceil(top / step), 1) * step, start, stop)


@dataclass(frozen=True)
class Shape:
    """An SVG path, and the class that styles it."""

    style: str
    path: str


@dataclass(frozen=True)
class Chart:
    """`labels` are (x, y, anchor, text). `summary` says in words what it shows."""

    summary: str
    x: Axis
    y: Axis
    shapes: list[Shape]
    labels: list[tuple[float, float, str, str]] = field(default_factory=list)
    width: float = WIDTH
    height: float = HEIGHT


def line(style: str, x: Axis, y: Axis, points: Sequence[tuple[float, float]]) -> Shape:
    return Shape(style, "M" + "L".join(f"{x(a)} {y(b)}" for a, b in points))


def dots(style: str, x: Axis, y: Axis, points: Sequence[tuple[float, float]]) -> Shape:
    """Each dot is a stroke of no length with a round cap."""
    return Shape(style, "".join(f"M{x(a)} {y(b)}h0" for a, b in points))


def box(x0: float, y0: float, x1: float, y1: float) -> str:
    return f"M{x0:.1f} {y0:.1f}H{x1:.1f}V{y1:.1f}H{x0:.1f}z"
