"""Work that is too long for a request: ordering it as a job, and describing that job."""

from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from classdist.engine.simulation import Plan
from classdist.jobs.job import Job
from classdist.jobs.plans import rebuild_plan
from classdist.operations.problems import make_problem
from classdist.operations.schemas.jobs import JobAnswer
from classdist.operations.schemas.significance import BaselineAnswer, PValueAnswer
from classdist.schema import RequestModel

_RESULT_TYPES: dict[str, type[BaseModel]] = {"pvalue": PValueAnswer, "baseline": BaselineAnswer}


@dataclass(frozen=True)
class JobOrder:
    """What an operation returns in place of its answer. The caller stores it."""

    request: RequestModel
    plan: Plan
    file_fields: dict[str, Any]
    """What the result will say of the table's file."""

    def fingerprint(self) -> str:
        """Equal for equal requests, unlike the plan, which may hold a newly drawn seed."""
        # Counts stay integers in fields that are declared as floats, which Pydantic would warn of.
        return self.request.model_dump_json(exclude_defaults=True, warnings=False)


def describe_job(job: Job) -> JobAnswer:
    plan = rebuild_plan(job.kind, job.plan)
    fields = {
        "id": job.id,
        "kind": job.kind,
        "status": job.status,
        "progress": job.count / job.plan["simulations"],
        "seed": job.plan["seed"],
        "created_at": job.created_at,
        "estimate": (plan.estimate(job.count, job.hits) or None) if plan and job.count else None,
        "seconds_left": round(job.pace * job.chunks_left, 2) if job.status == "running" else None,
        "finished_at": job.finished_at,
        "expires_at": job.expires_at,
        "result": job.result and _RESULT_TYPES[job.kind].model_validate(job.result),
        "problem": job.failure and make_problem(500, job.failure.code, job.failure.message),
        "warnings": job.warnings,
    }
    return JobAnswer.model_validate({name: one for name, one in fields.items() if one is not None})
