"""Inside the risk integral."""

from typing import Literal

from fastapi import Response

from quakerisk.api.bodies import check_levels
from quakerisk.api.routes.pages import report_response
from quakerisk.api.routing import router_for
from quakerisk.api.service import TheCaller, TheService
from quakerisk.report.tornado import tornado_report
from quakerisk.schemas.integrals import (
    IntegralAnswer,
    IntegralRequest,
    SensitivityAnswer,
    SensitivityRequest,
    TargetAnswer,
    TargetRequest,
)
from quakerisk.tools import integrals, sensitivity

router = router_for("Risk integrals")


@router.post("/v1/risk-integrals", summary="Integrate one fragility against one hazard curve")
def risk_integral(request: IntegralRequest, service: TheService) -> IntegralAnswer:
    """By any of four methods, with each band's share. Levels are in g, rates per year."""
    check_levels(request, service.settings)
    return integrals.risk_integral(request)


@router.post("/v1/risk-targeted-motions", summary="The design level for a target collapse risk")
def risk_targeted_motion(request: TargetRequest, service: TheService) -> TargetAnswer:
    """In g, in the curve's own direction. The ASCE 7-10 maps use a beta of 0.8."""
    check_levels(request, service.settings)
    return integrals.risk_targeted(request)


@router.post(
    "/v1/sensitivities",
    summary="Which input moves the risk most: the tornado",
    response_model=SensitivityAnswer,
    responses={200: {"content": {"text/html": {}}}},
)
def sensitivities(
    request: SensitivityRequest, caller: TheCaller, format: Literal["json", "html"] = "json"
) -> SensitivityAnswer | Response:
    """Varies one input at a time. Medians are in g. `format=html` answers with the chart."""
    check_levels(request, caller.service.settings)
    hazard = caller.service.data.hazard(caller.owner, request.hazard_set)
    answer = sensitivity.sensitivities(request, hazard)
    return report_response(tornado_report(answer)) if format == "html" else answer
