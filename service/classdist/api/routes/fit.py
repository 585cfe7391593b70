"""/fit and /fit/batch."""

from fastapi import APIRouter, Request, Response

from classdist.api.batch import fit_batch
from classdist.api.context import Context
from classdist.api.exchange import ComputingRoute, respond
from classdist.api.fit_answers import fit_table
from classdist.api.intake_spec import body_spec
from classdist.api.negotiation import with_formats
from classdist.api.renderings.fit import BATCH_FORMATS, FIT_FORMATS, with_figure
from classdist.api.schemas.batch import BatchAnswer, BatchRequest
from classdist.api.schemas.fit import FitAnswer, FitRequest

router = APIRouter(tags=["Fit"], route_class=ComputingRoute)


@router.post(
    "/fit", response_model=FitAnswer, openapi_extra=with_formats(body_spec(FitRequest), FIT_FORMATS)
)
async def fit_a_table(request: Request) -> Response:
    """Fit the model's two parameters to a frequency table.

    On request, also fit its rivals, extend it beyond the table, and give bootstrap intervals.
    """
    return await respond(request, FitRequest, _fit, FIT_FORMATS)


@router.post(
    "/fit/batch",
    response_model=BatchAnswer,
    openapi_extra=with_formats(body_spec(BatchRequest), BATCH_FORMATS),
)
async def fit_many_tables(request: Request) -> Response:
    """Fit many named tables, and summarise them. A bad table spoils no other."""
    return await respond(request, BatchRequest, fit_batch, BATCH_FORMATS)


def _fit(body: FitRequest, context: Context) -> FitAnswer:
    return fit_table(with_figure(body, context), context)
