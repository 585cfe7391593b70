"""/prior and /prior/network."""

from fastapi import APIRouter, Request, Response

from classdist.api.exchange import ComputingRoute, respond
from classdist.api.intake_spec import body_spec, query_spec
from classdist.api.negotiation import with_formats
from classdist.api.network.files import NETWORK_FORMATS
from classdist.api.network.tables import estimate_network
from classdist.api.renderings.priors import PRIOR_FORMATS
from classdist.api.schemas.networks import NetworkAnswer, NetworkRequest
from classdist.api.schemas.priors import PriorAnswer, PriorRequest

router = APIRouter(tags=["Priors"], route_class=ComputingRoute)


@router.get(
    "/prior",
    response_model=PriorAnswer,
    operation_id="get_prior",
    openapi_extra=with_formats(query_spec(PriorRequest), PRIOR_FORMATS),
)
@router.post(
    "/prior",
    response_model=PriorAnswer,
    openapi_extra=with_formats(body_spec(PriorRequest), PRIOR_FORMATS),
)
async def estimate_a_node(request: Request) -> Response:
    """A node's probabilities and Dirichlet prior, from a ranking, a few counts, or both."""
    return await respond(request, PriorRequest, PriorRequest.answer, PRIOR_FORMATS)


@router.post(
    "/prior/network",
    response_model=NetworkAnswer,
    openapi_extra=with_formats(body_spec(NetworkRequest), NETWORK_FORMATS),
)
async def estimate_a_network(request: Request) -> Response:
    """Every table of a Bayesian network, as JSON or as a BIF, Hugin NET or GeNIe XDSL file."""
    return await respond(request, NetworkRequest, estimate_network, NETWORK_FORMATS)
