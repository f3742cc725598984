"""Damage where each building's shaking is given."""

import numpy as np
import pytest

from quakerisk.assess.damage.given_shaking import Motions, damage_at
from quakerisk.assess.pipeline import Sources, describe
from quakerisk.inputs import built_in
from quakerisk.inputs.buildings import Buildings
from quakerisk.inputs.notes import Notes
from quakerisk.schemas.building import Building
from quakerisk.schemas.options import Options
from tests.support.local import SHOP, assess, library, scenarios

NAN = float("nan")


def shaken(building, *motions, scatter="printed", **options):
    """Return one building's damage under each of the motions, and the codes of each one's notes."""
    notes, records = Notes(len(motions)), [Building(**building)] * len(motions)
    sources = Sources(built_in.hazard_set("us-2018"), library)
    described = describe(Buildings.from_records(records), sources, Options(**options), notes)
    result = damage_at(described, Motions(*np.array(motions, float).T), scatter)
    said = [notes.warn.of_row(row) + notes.assume.of_row(row) for row in range(len(motions))]
    return result, [{note.code for note in each} for each in said]


def test_the_lesser_of_the_two_displacements_counts():
    # Sa(0.3) 0.7324 and Sa(1.0) 0.6048 each displace this class by its complete median.
    result, _ = shaken(SHOP, (9, 0.7324, 9), (9, 9, 0.6048), (0, 0, 0))
    assert result.states[:, -1] == pytest.approx([0.5, 0.5, 0], rel=1e-3)
    assert result.collapse == pytest.approx(0.15 * result.states[:, -1])
    assert (result.loss_ratio[2], result.level[2]) == (0, 0)


def test_pga_serves_where_an_ordinate_is_not_known_and_no_shaking_is_not_zero():
    result, notes = shaken(SHOP, (0.4, 1, 0.6), (0.4, NAN, 9), (NAN, 1, NAN), (NAN, NAN, NAN))
    (scenario,) = scenarios(SHOP, [0.4])["scenarios"]
    assert list(result.known) == [True, True, False, False]
    assert result.loss_ratio[:2] == pytest.approx([scenario["mean_ratio"]] * 2)
    assert result.contents_ratio[0] == pytest.approx(scenario["mean_contents_ratio"])
    assert 20 * result.casualties[0, 2] == pytest.approx(scenario["deaths"])
    assert ["spectrum_from_pga" in each for each in notes] == [False, True, False, False]
    assert ["shaking_lacks_measure" in each for each in notes] == [False, False, True, False]


def test_the_option_overrides_the_callers_scatter():
    def ratio(scatter, **options):
        return shaken(SHOP, (0.1, 0.2, 0.05), scatter=scatter, **options)[0].loss_ratio[0]

    assert ratio("reduced") == ratio("printed", hazus_scatter="reduced")
    assert ratio("reduced") < ratio("printed") == ratio("reduced", hazus_scatter="printed")


@pytest.mark.parametrize(
    ("fields", "level"),
    [
        ({"fragility": "hazus/URML-pre"}, 0.5),
        ({"fragility": "pager/RS"}, -1.6 + 3.7 * np.log10(0.5 * 980.665)),
        ({"fragility": "p695/1011"}, 0.6 / 1.49),
        ({"fragility": "p695-groups/rc_smf-1", "period": 0.25}, 1.2 * (1.1 + 0.1 / 3)),
        ({"fragility": "p695-groups/rc_smf-1", "period": 0.8}, 0.6 * 1.3 / 0.8),
    ],
)
def test_another_fragility_takes_its_own_measure(fields, level):
    result, _ = shaken(SHOP | fields, (0.5, 1.2, 0.6))
    assert result.level[0] == pytest.approx(level, rel=1e-6)
    (same,) = scenarios(SHOP | fields, [result.level[0]])["scenarios"]
    assert result.collapse[0] == pytest.approx(same["collapse_probability"])


def test_a_scenario_counts_an_irregularity_as_the_assessment_does():
    soft = SHOP | {"vertical_irregularity": "severe"}
    (ruin,) = scenarios(soft, [20])["scenarios"]
    fraction = assess(soft)["collapse"]["fraction"]
    assert ruin["collapse_probability"] == pytest.approx(fraction)
    assert ruin["deaths"] == pytest.approx(20 * ((1 - fraction) * 0.0002 + fraction * 0.1))
    assert (ruin["mean_ratio"], ruin["mean_contents_ratio"]) == pytest.approx((1, 0.5))


@pytest.mark.parametrize("kind", ["W1", "C1H", "URM", "MH"])
def test_more_shaking_never_lowers_a_scenario(kind):
    levels = [0, *np.geomspace(1e-5, 20, 300)]
    each = scenarios(SHOP | {"building_type": kind}, levels)["scenarios"]
    for name in ("collapse_probability", "mean_ratio", "mean_contents_ratio", "deaths"):
        assert (np.diff([scenario[name] for scenario in each]) >= -1e-15).all(), name
