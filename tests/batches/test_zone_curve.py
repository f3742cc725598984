"""A portfolio's loss curve by zones."""

import pytest

from tests.support.local import codes, portfolio

HEAD = "id,lat,lon,building_type"


@pytest.mark.parametrize(("other_lat", "warned"), [(47.6, True), (47.7, True), (45.5, False)])
def test_zones_that_one_earthquake_would_shake_are_warned_of(other_lat, warned):
    text = f"{HEAD},zone,replacement_value\na,47.6,-122.3,URM,NC1,1\nb,{other_lat},-122.3,URM,LR1,1"
    assert ("zones_too_close" in codes(portfolio(text)[1])) == warned
