"""One building."""

from anyio import to_thread
from fastapi import Response

from quakerisk.api.bodies import check_count, check_levels
from quakerisk.api.routing import router_for
from quakerisk.api.service import Caller, TheCaller
from quakerisk.assess.answers import answers_as_json, assess_one
from quakerisk.assess.pipeline import Sources
from quakerisk.assess.scenarios import run_scenarios
from quakerisk.errors import InputError
from quakerisk.inputs.hazard import InlineHazard
from quakerisk.inputs.library import Function
from quakerisk.schemas.assessment import Assessment, AssessmentRequest, ScenarioRequest, Scenarios
from quakerisk.schemas.building import Building
from quakerisk.usgs.source import NAME as USGS

router = router_for("Buildings")


def _sources(request: AssessmentRequest, caller: Caller) -> Sources:
    data, hazard, fragility = caller.service.data, request.hazard, request.fragility
    if hazard or fragility:
        check_levels(request, caller.service.settings)
    return Sources(
        InlineHazard(hazard) if hazard else data.hazard(caller.owner, request.options.hazard_set),
        data.libraries(caller.owner),
        Function.inline(fragility) if fragility else None,
    )


@router.post("/v1/assessments", summary="Assess one building", response_model=Assessment)
async def assess(request: AssessmentRequest, caller: TheCaller) -> Response:
    """Its screening score, collapse risk, damage, loss, casualties, and whether a retrofit pays.

    Shaking is in g, rates are per year, areas are in ft², and money is in your own currency.
    """
    options = request.options
    # A call to the USGS service is slow and may fail, and must not do that to other requests.
    if request.hazard or request.fragility or options.hazard_set.lower().startswith(USGS):
        answer: str | bytes = await to_thread.run_sync(
            lambda: assess_one(
                request.building, _sources(request, caller), options
            ).model_dump_json()
        )
    else:
        key = caller.owner, options.model_dump_json(exclude_unset=True)
        named = request.building.fragility  # in any library, or in none, which is slow to explain
        at_hand = None if named else caller.service.data.at_hand(caller.owner, options)

        def work(buildings: list[Building]) -> list[bytes | InputError]:
            if at_hand is None:
                caller.service.data.keep_at_hand(caller.owner, options)
            return answers_as_json(buildings, at_hand or _sources(request, caller), options)

        answer = await caller.service.batcher.assess(key, request.building, work, bool(at_hand))
    return Response(answer, media_type="application/json")


@router.post("/v1/scenarios", summary="Damage, loss and casualties at given shaking")
def scenarios(request: ScenarioRequest, caller: TheCaller) -> Scenarios:
    """`levels` are the shaking at the building itself, in g (or MMI), with no soil added."""
    check_count(len(request.levels), "levels", caller.service.settings)
    return run_scenarios(request, _sources(request, caller))
