"""/fit."""

from fastapi import APIRouter, Request, Response

from classdist.api.context import Context
from classdist.api.exchange import respond
from classdist.api.intake_spec import body_spec
from classdist.api.schemas.fit import ErrorCurves, FitAnswer, FitRequest
from classdist.api.schemas.parameters import Parameters
from classdist.engine.fitting import fit_cost, fit_shares

router = APIRouter(tags=["Fit"])


@router.post("/fit", response_model=FitAnswer, openapi_extra=body_spec(FitRequest))
async def fit_a_table(request: Request) -> Response:
    """Fit the model's two parameters to a frequency table."""
    return await respond(request, FitRequest, _fit)


def _fit(body: FitRequest, context: Context) -> FitAnswer:
    table, labels = body.table(context)
    options = body.options()
    points = options.grid_points
    context.require_within(
        "max_grid_points", points, f"z_step and n0_max make a grid of {points:,} points"
    )
    cost = fit_cost(table.m, options, error_curves=body.error_curves)
    context.charge(cost, "Lower n0_max, or send fewer classes.")
    fitted = fit_shares(table.shares, options, error_curves=body.error_curves)
    answer = FitAnswer.model_validate(
        {
            "m": table.m,
            "parameters": Parameters.model_validate(fitted.parameters),
            "error": fitted.error,
            "labels": labels,
            "ranks": table.ranks.tolist(),
            "observed": table.in_callers_order(table.shares).tolist(),
            "probabilities": table.in_callers_order(fitted.probabilities).tolist(),
            "warnings": fitted.warnings,
        }
        | context.extras
    )
    if fitted.error_curves is not None:
        answer.error_curves = ErrorCurves.model_validate(fitted.error_curves)
    return answer
