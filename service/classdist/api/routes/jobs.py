"""/jobs."""

from typing import Annotated

from fastapi import APIRouter, Path, Request, Response

from classdist.api.background import ask_store, await_job, job_response
from classdist.api.context import Context
from classdist.api.exchange import respond
from classdist.api.intake import parse_request
from classdist.api.intake_spec import query_spec
from classdist.api.negotiation import choose_format, with_formats
from classdist.api.renderings.simulation import SIMULATION_FORMATS, result_of
from classdist.api.schemas.jobs import JobAnswer, JobQuery, describe_job

router = APIRouter(tags=["Jobs"])

JobId = Annotated[str, Path(alias="id", description="The `id` of a 202 answer.")]


@router.get(
    "/jobs/{id}",
    response_model=JobAnswer,
    openapi_extra=with_formats(query_spec(JobQuery), SIMULATION_FORMATS),
)
async def get_job(request: Request, job_id: JobId) -> Response:
    """A job's progress and, once it has ended, its `result` or `problem`.

    As CSV or a picture, the answer is the result alone, or 409 if the job has none.
    """
    is_json = choose_format(request, SIMULATION_FORMATS) == "json"
    job = await await_job(request, job_id, _options(request).wait)
    if is_json:
        return job_response(job, headers={"Vary": "Accept"})
    result = result_of(describe_job(job))
    return await respond(request, JobQuery, lambda *_: result, SIMULATION_FORMATS)


@router.delete("/jobs/{id}", response_model=JobAnswer, openapi_extra=query_spec(JobQuery))
async def cancel_job(request: Request, job_id: JobId) -> Response:
    """Cancel a job. It ends at once, so `wait` has no effect. A job that had ended is unchanged."""
    _options(request)
    owner = Context(request).owner
    return job_response(await ask_store(request, lambda jobs: jobs.cancel(job_id, owner)))


def _options(request: Request) -> JobQuery:
    return parse_request(b"", JobQuery, Context(request))
