"""/distribution and /gamma: the model at given parameters."""

from fastapi import APIRouter, Request, Response

from classdist.api.context import Context
from classdist.api.exchange import ComputingRoute, respond
from classdist.api.intake_spec import body_spec, query_spec
from classdist.api.negotiation import with_formats
from classdist.api.renderings.model import DISTRIBUTION_FORMATS
from classdist.api.schemas.model import DistributionAnswer, DistributionRequest
from classdist.api.schemas.parameters import GivenParameters, Parameters
from classdist.engine import distribution

router = APIRouter(tags=["Model"], route_class=ComputingRoute)

_WORK_PER_RANK = 1e-5


@router.get(
    "/distribution",
    response_model=DistributionAnswer,
    operation_id="get_distribution",
    openapi_extra=with_formats(query_spec(DistributionRequest), DISTRIBUTION_FORMATS),
)
@router.post(
    "/distribution",
    response_model=DistributionAnswer,
    openapi_extra=with_formats(body_spec(DistributionRequest), DISTRIBUTION_FORMATS),
)
async def compute_distribution(request: Request) -> Response:
    """The probabilities of the first m ranks, with the quantities behind them."""
    return await respond(request, DistributionRequest, _distribution, DISTRIBUTION_FORMATS)


@router.get(
    "/gamma",
    response_model=Parameters,
    operation_id="get_gamma",
    openapi_extra=query_spec(GivenParameters),
)
@router.post("/gamma", response_model=Parameters, openapi_extra=body_spec(GivenParameters))
async def convert_parameters(request: Request) -> Response:
    """Convert between N̄, γ and z at one n0."""
    return await respond(request, GivenParameters, _gamma)


def _distribution(body: DistributionRequest, context: Context) -> DistributionAnswer:
    context.require_within("max_classes", body.m, f"m asks for {body.m:,} classes")
    context.charge((body.m + body.n0 / 20) * _WORK_PER_RANK, "Ask for fewer ranks.")
    result = distribution(body.resolve(), body.m, normalization=body.normalization)
    return DistributionAnswer.model_validate(result)


def _gamma(body: GivenParameters, _: Context) -> Parameters:
    return Parameters.model_validate(body.resolve())
