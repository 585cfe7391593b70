"""/baseline."""

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel

from classdist.api.background import ACCEPTED, run_or_submit
from classdist.api.context import Context
from classdist.api.exchange import ComputingRoute, respond
from classdist.api.intake_spec import body_spec
from classdist.api.negotiation import with_formats
from classdist.api.renderings.simulation import SIMULATION_FORMATS
from classdist.api.schemas.baseline import BaselineAnswer, BaselineRequest
from classdist.engine.baseline import plan_baseline
from classdist.engine.fitting import fit_cost
from classdist.engine.table import Table

router = APIRouter(tags=["Significance"], route_class=ComputingRoute)


@router.post(
    "/baseline",
    response_model=BaselineAnswer,
    responses=ACCEPTED,
    openapi_extra=with_formats(body_spec(BaselineRequest), SIMULATION_FORMATS),
)
async def fit_random_noise(request: Request) -> Response:
    """Fit many tables of uniform random numbers, and place a table's error among theirs.

    Sorted noise is fitted well too, so a low error says little by itself.
    """
    return await respond(request, BaselineRequest, _baseline, SIMULATION_FORMATS)


def _baseline(body: BaselineRequest, context: Context) -> BaseModel | Response:
    table = body.table_or_length(context)
    if isinstance(table, Table):
        context.charge(fit_cost(table.m), "Send fewer classes.")
    plan = plan_baseline(table, simulations=body.simulations, seed=body.seed)
    return run_or_submit(plan, body.background, BaselineAnswer, context)
