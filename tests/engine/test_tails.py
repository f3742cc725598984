"""The integral past a curve's end, against that of a curve that goes on."""

import numpy as np
import pytest
from scipy.special import ndtr

from quakerisk.engine.curves import Curves
from quakerisk.engine.integral import lognormal_rate
from quakerisk.engine.tails import lognormal_tail_share


@pytest.mark.parametrize(("slope", "median"), [(2, 0.5), (3, 4), (5, 1.5)])
def test_it_is_what_a_straight_curve_would_add(slope, median):
    x, ln_median = np.linspace(-3, 9, 25), np.log([median])
    rates = (-9 - slope * x)[None]
    whole, cut = (Curves.on_levels(x, np.where(x <= end, rates, -np.inf)) for end in (9, 0))
    added = lognormal_rate(whole, ln_median, 0.8) - lognormal_rate(cut, ln_median, 0.8)
    assert lognormal_tail_share(cut, ln_median, 0.8) * np.exp(-9) == pytest.approx(added, rel=1e-3)


def test_with_no_slope_it_is_all_that_the_fragility_has_left():
    curves = Curves.on_levels(np.array([0.0, 1.0]), np.array([[-5, -np.inf], [-5, -5]]))
    assert lognormal_tail_share(curves, np.zeros(2), 0.8) == pytest.approx(ndtr([0, -1.25]))
