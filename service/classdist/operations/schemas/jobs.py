"""The bodies of /jobs."""

from datetime import datetime

from pydantic import ConfigDict, Field

from classdist.jobs.job import Status
from classdist.operations.problems import Problem
from classdist.operations.schemas.significance import BaselineAnswer, PValueAnswer
from classdist.schema import Answer, RequestModel, Warnings

LONGEST_WAIT = 3600


class JobQuery(RequestModel):
    wait: float = Field(
        0, ge=0, le=LONGEST_WAIT, description="Seconds to hold the request until the job ends."
    )


class JobAnswer(Answer):
    """A background job. Fields that do not apply to its status are left out."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "id": "6f1c0b0e9d3a4c57b2a8e41d7c905f36",
                    "kind": "pvalue",
                    "status": "running",
                    "progress": 0.4,
                    "seed": 1,
                    "created_at": "2026-03-01T12:00:00Z",
                    "estimate": {"p_value": 0.31},
                    "seconds_left": 6.5,
                    "warnings": [],
                }
            ]
        }
    )

    id: str
    kind: str = Field(description="The route that made the job: `pvalue` or `baseline`.")
    status: Status
    progress: float = Field(ge=0, le=1, description="The share of the simulations that is done.")
    seed: int = Field(description="The seed of the simulations, given or drawn.")
    created_at: datetime
    estimate: dict[str, float] | None = Field(
        None, description="The result's main figure from the simulations so far, under its name."
    )
    seconds_left: float | None = Field(None, description="While running: at the recent pace.")
    finished_at: datetime | None = None
    expires_at: datetime | None = Field(None, description="When the finished job is deleted.")
    result: PValueAnswer | BaselineAnswer | None = Field(
        None, description="Once succeeded: the body that the inline call would have returned."
    )
    problem: Problem | None = Field(None, description="Once failed: why.")
    warnings: Warnings
