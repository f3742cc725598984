"""Making fragilities. Each one that comes back can be sent to an assessment, or stored."""

from quakerisk.api.bodies import check_levels
from quakerisk.api.routing import router_for
from quakerisk.api.service import TheService
from quakerisk.schemas import tools
from quakerisk.tools import analyses, opinions

router = router_for("Making fragilities")


@router.post("/v1/fragility-fits", summary="Fit a collapse fragility to data")
def fragility_fit(request: tools.FitRequest) -> tools.FitAnswer:
    """To collapse capacities, stripes or fractions. Levels are in g, or MMI."""
    return analyses.fit_fragility(request)


@router.post("/v1/p695-evaluations", summary="Evaluate a structural system by FEMA P-695")
def p695_evaluation(request: tools.P695Request) -> tools.P695Answer:
    """Adjusted collapse margins against the acceptable ones. Periods are in seconds."""
    return analyses.evaluate_p695(request)


@router.post("/v1/ida-losses", summary="Loss from incremental dynamic analysis")
def ida_loss(request: tools.IdaRequest, service: TheService) -> tools.IdaAnswer:
    """Levels are in g, and losses are fractions of the replacement value."""
    check_levels(request, service.settings)
    return analyses.ida_losses(request)


@router.post("/v1/ems98-ranges", summary="The fraction that collapses, by EMS-98")
def ems98_ranges(request: tools.Ems98Request) -> tools.Ems98Answer:
    """A range of fractions from 0 to 1, and a prior, at each intensity from VI to IX."""
    return opinions.ems98_ranges(request)


@router.post("/v1/expert-priors", summary="A prior from experts' estimates, or from a range")
def expert_prior(request: tools.PriorRequest) -> tools.PriorAnswer:
    """A beta distribution of the fraction that collapses, from 0 to 1, at one intensity."""
    return opinions.expert_prior(request)


@router.post("/v1/bayesian-updates", summary="Update a prior with field data")
def bayesian_update(request: tools.UpdateRequest) -> tools.UpdateAnswer:
    """From surveyed fractions, from 0 to 1, or from counts of buildings."""
    return opinions.bayesian_update(request)
