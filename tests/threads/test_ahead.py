"""Work that is done ahead comes in order, fails where it would have, and ends with its user."""

import threading
from functools import partial

import pytest

from quakerisk.threads import ahead, map_ahead

WAYS = [lambda make, items: ahead(map(make, items)), map_ahead, partial(map_ahead, helpers=3)]


@pytest.mark.parametrize("way", WAYS)
def test_results_before_a_failure_come_in_order(way):
    results = way(lambda number: 12 // number, [1, 2, 3, 0, 4])
    assert [next(results) for _ in range(3)] == [12, 6, 4]
    with pytest.raises(ZeroDivisionError):
        next(results)


@pytest.mark.parametrize("way", WAYS)
def test_closing_ends_the_helpers_with_little_made_in_vain(way):
    helpers = []

    def make(number):
        helpers.append(threading.current_thread())
        return number

    results = way(make, range(100))
    assert next(results) == 0
    results.close()
    assert 2 <= len(helpers) <= 4
    assert not any(helper.is_alive() for helper in helpers)
