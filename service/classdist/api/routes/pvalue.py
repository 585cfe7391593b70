"""/pvalue."""

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel

from classdist.api.background import ACCEPTED, run_or_submit
from classdist.api.context import Context
from classdist.api.exchange import ComputingRoute, respond
from classdist.api.intake_spec import body_spec
from classdist.api.negotiation import with_formats
from classdist.api.renderings.simulation import SIMULATION_FORMATS
from classdist.api.schemas.pvalue import PValueAnswer, PValueRequest
from classdist.engine.fitting import fit_cost
from classdist.engine.pvalue import plan_significance

router = APIRouter(tags=["Significance"], route_class=ComputingRoute)


@router.post(
    "/pvalue",
    response_model=PValueAnswer,
    responses=ACCEPTED,
    openapi_extra=with_formats(body_spec(PValueRequest), SIMULATION_FORMATS),
)
async def test_the_fit(request: Request) -> Response:
    """Test by Monte Carlo whether the table could be a random sample of the model.

    A small p-value speaks against the model. A large one does not prove it.
    """
    return await respond(request, PValueRequest, _pvalue, SIMULATION_FORMATS)


def _pvalue(body: PValueRequest, context: Context) -> BaseModel | Response:
    table, _ = body.table(context)
    if body.parameters is None:
        context.charge(fit_cost(table.m), "Send fewer classes.")
    plan = plan_significance(
        table,
        test=body.test,
        simulations=body.simulations,
        seed=body.seed,
        sample_size=body.sample_size,
        parameters=body.parameters.resolve() if body.parameters else None,
    )
    return run_or_submit(plan, body.background, PValueAnswer, context)
