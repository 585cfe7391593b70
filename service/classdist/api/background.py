"""Run a Monte Carlo plan within the request, or hand it to a job."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import FastAPI, Response
from pydantic import BaseModel

from classdist.api.context import Context
from classdist.engine.simulation import Plan

ACCEPTED: dict[int | str, dict[str, object]] = {}
"""The `responses` of a route that may answer with a job."""


@asynccontextmanager
async def job_lifespan(app: FastAPI) -> AsyncIterator[None]:
    yield


def run_or_submit(
    plan: Plan, background: bool | None, answer_type: type[BaseModel], context: Context
) -> BaseModel | Response:
    context.charge(plan.cost, "Set background to true, or ask for fewer simulations.")
    fields = plan.answer(map(plan.run_chunk, range(plan.chunk_count)))
    return answer_type.model_validate(fields | context.extras)
