"""Figures in plain words, rounded to what they can claim."""

from collections.abc import Sequence
from math import expm1

NOT_KNOWN = "n/a"


def _digits(value: float, count: int) -> str:
    rounded = float(f"{value:.{count}g}")
    return f"{rounded:,.0f}" if abs(rounded) >= 1000 else f"{rounded:.{count + 3}g}"


def amount(value: float | None) -> str:
    """Write a figure to three digits, such as 16,600 or 1.25 million. A small count stays whole."""
    if value is None:
        return NOT_KNOWN
    for size, word in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if abs(value) >= 0.9995 * size:
            return f"{_digits(value / size, 3)} {word}"
    return _digits(value, 3 if abs(value) >= 1 else 2)


def count(value: float | None) -> str:
    return NOT_KNOWN if value is None else f"{value:,.0f}"


def expected(value: float | None) -> str:
    """Write an expected number of buildings or people, which may be a fraction of one."""
    if value is None or value >= 9.95:
        return count(value)
    return f"{value:.1f}" if value >= 0.095 else f"{value:.2f}" if value >= 0.005 else "<0.01"


def rare(value: float | None) -> str:
    """Write a yearly number for a table, with no exponent."""
    return "<0.0001" if value is not None and 0 < value < 1e-4 else amount(value)


def percent(share: float | None) -> str:
    if share is None:
        return NOT_KNOWN
    return f"{_digits(100 * share, 2)}%" if share >= 1e-5 else "under 0.001%"


def brief(value: float | None) -> str:
    """Write an amount for a crowded table, such as 1.25M."""
    return NOT_KNOWN if value is None else compact(float(f"{value:.3g}"))


def compact(value: float) -> str:
    """Write an axis label, such as 250k."""
    for size, letter in ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= size:
            return f"{value / size:.6g}{letter}"
    return f"{value:.6g}"


def one_in(annual_rate: float | None, years: float) -> str:
    """Write the chance of collapse within `years`, such as "1 in 25"."""
    if annual_rate is None:
        return NOT_KNOWN
    chance = -expm1(-annual_rate * years)
    if chance > 0.4:
        return "over 99%" if chance > 0.99 else f"{chance:.0%}"
    return (
        f"1 in {_digits(1 / chance, 2 if chance < 0.1 else 1)}"
        if chance > 1e-6
        else "under 1 in a million"
    )


def one_in_range(falling_rates: Sequence[float | None], years: float) -> str:
    """Write the chances of like buildings, such as "1 in 24 to 27"."""
    first, last = one_in(falling_rates[0], years), one_in(falling_rates[-1], years)
    if first == last:
        return first
    return f"{first} to {last.removeprefix('1 in ') if first.startswith('1 in ') else last}"
