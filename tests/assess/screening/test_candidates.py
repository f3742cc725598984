"""A building that may be of several types."""

from tests.support.local import SHOP, assess


def test_the_order_of_candidates_changes_nothing():
    poor = SHOP | {"vertical_irregularity": "severe", "plan_irregularity": True}
    one, other = (assess(poor | {"building_type": types}) for types in ("C1/C2", "C2/C1"))
    assert one["screening"]["score"] == 0.3
    assert one["collapse"] == other["collapse"]


def test_a_candidate_with_no_score_calls_for_an_evaluation():
    answer = assess(SHOP | {"building_type": "W1/MH"}, screening_edition="2002")
    assert answer["screening"]["detailed_evaluation"]
