"""The risk integral by adaptive quadrature, written apart from the engine to check it."""

from itertools import pairwise
from math import erfc, exp, log, sqrt

from scipy.integrate import quad


def lognormal(median, beta):
    return lambda x: erfc(-log(x / median) / beta / sqrt(2)) / 2


def landmarks(median, beta):
    return [median * exp(beta * z) for z in (-30, -20, -12, -8, -4, -2, 0, 2, 4, 8)]


def reference_rate(levels, rates, fragility, marks=()):
    """∫ F |dG|, and all that lies beyond the last point at that point. `marks` are F's features."""
    total = fragility(levels[-1]) * rates[-1]
    for (x0, g0), (x1, g1) in pairwise(zip(levels, rates, strict=True)):
        width, drop = log(x1 / x0), log(g0 / g1)
        cuts = {log(x / x0) / width for x in marks if x0 < x < x1}
        cuts |= {n / drop for n in (2, 8, 30) if n < drop}

        def density(t, x0=x0, g0=g0, width=width, drop=drop):
            return fragility(x0 * exp(t * width)) * g0 * drop * exp(-drop * t)

        for low, high in pairwise(sorted({0, 1, *cuts})):
            total += quad(density, low, high, epsabs=0, epsrel=1e-10, limit=300, full_output=1)[0]
    return total
