"""An answer is written without its model, and must be just what the model would write."""

import pytest

from benchmarks import workload
from quakerisk.assess.answers import answers_as_json
from quakerisk.assess.pipeline import Sources
from quakerisk.inputs import built_in
from quakerisk.schemas.assessment import Assessment
from quakerisk.schemas.building import Building
from quakerisk.schemas.options import Options
from tests.support import local

PLACE = {"lat": 37.87, "lon": -122.27}
SPARSE = [
    PLACE,
    PLACE | {"building_type": "unknown", "id": 'é"\n'},
    PLACE | {"building_type": "C1/C2", "level2": ["none"], "pounding": True},
    PLACE | {"fragility": "p695/1011", "period": 1.2},
    PLACE | {"fragility": "atc/URML-atc13", "replacement_value": 0},
    {"building_type": "URM", "seismicity_region": "high"},
]


@pytest.mark.parametrize(
    "given", [{}, {"screening_edition": "2002", "library": "hazus", "return_periods": [1, 100_000]}]
)
def test_the_bytes_are_the_models_and_the_same_alone(given):
    options = Options(**given)
    sources = Sources(built_in.hazard_set(options.hazard_set), local.library)
    records = [Building(**row) for row in SPARSE + workload.portfolio(40).to_dicts()]
    for record, answer in zip(records, answers_as_json(records, sources, options), strict=True):
        assert answer.decode() == Assessment.model_validate_json(answer).model_dump_json()
        assert [answer] == answers_as_json([record], sources, options)
