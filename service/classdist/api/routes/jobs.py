"""/jobs."""

from typing import Annotated

from fastapi import APIRouter, Path, Query, Request, Response

from classdist.api.background import ask_store, await_job, job_response
from classdist.api.context import Context
from classdist.api.schemas.jobs import JobAnswer, JobQuery

router = APIRouter(tags=["Jobs"])

JobId = Annotated[str, Path(alias="id", description="The `id` of a 202 answer.")]
Options = Annotated[JobQuery, Query()]


@router.get("/jobs/{id}", response_model=JobAnswer)
async def get_job(request: Request, job_id: JobId, options: Options) -> Response:
    """A job's progress and, once it has ended, its `result` or `problem`."""
    return job_response(await await_job(request, job_id, options.wait))


@router.delete("/jobs/{id}", response_model=JobAnswer)
async def cancel_job(request: Request, job_id: JobId, _: Options) -> Response:
    """Cancel a job. It ends at once, so `wait` has no effect. A job that had ended is unchanged."""
    owner = Context(request).owner
    return job_response(await ask_store(request, lambda jobs: jobs.cancel(job_id, owner)))
