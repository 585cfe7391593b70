"""Run a Monte Carlo plan within the request, or hand it to a job; and wait for jobs."""

import signal
import threading
import time
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager
from types import FrameType
from typing import Any
from urllib.parse import quote

import anyio
from anyio import to_thread
from fastapi import FastAPI, Request, Response
from pydantic import BaseModel
from starlette.types import Receive, Scope, Send

from classdist.api.context import Context
from classdist.api.negotiation import JSON
from classdist.api.schemas.jobs import JobAnswer, describe_job
from classdist.engine.errors import InputError
from classdist.engine.simulation import Plan
from classdist.jobs.errors import StoreUnavailable
from classdist.jobs.job import Job
from classdist.jobs.service import Idempotency, Jobs

_INLINE_WORK = 2
_LONGEST_KEY = 255
_STORE_THREADS = 4
_STORE_QUEUE_SECONDS = 5
_SHORTEST_POLL, _LONGEST_POLL = 0.02, 0.25

ACCEPTED: dict[int | str, dict[str, Any]] = {
    202: {
        "model": JobAnswer,
        "description": "The work became a job. A request that is repeated with the same "
        "`Idempotency-Key` header gets the same job.",
        "headers": {"Location": {"description": "The job's path.", "schema": {"type": "string"}}},
    }
}
"""The `responses` of a route that may answer with a job."""


@asynccontextmanager
async def job_lifespan(app: FastAPI) -> AsyncIterator[None]:
    jobs = app.state.jobs = Jobs(app.state.settings)
    app.state.store_threads = anyio.CapacityLimiter(_STORE_THREADS)
    jobs.start()
    try:
        with _noticing_shutdown() as app.state.stopping:
            yield
    finally:
        jobs.stop()


@contextmanager
def _noticing_shutdown() -> Iterator[threading.Event]:
    """An event that is set on SIGTERM. The lifespan itself ends only after the last request."""
    stopping = threading.Event()
    handlers = {}
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGINT, signal.SIGTERM):
            if callable(handler := signal.getsignal(number)):
                handlers[number] = handler

    def notice(number: int, frame: FrameType | None) -> None:
        if not stopping.is_set():
            stopping.set()
        handlers[signal.Signals(number)](number, frame)

    for number in handlers:
        signal.signal(number, notice)
    try:
        yield stopping
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)


def run_or_submit(
    plan: Plan, background: bool | None, answer_type: type[BaseModel], context: Context
) -> BaseModel | Response:
    # Unasked, a job's JSON must not end up in a file that was meant to be a picture.
    if background is None and context.format == "json":
        # Half of a request's allowance is left for the fit that comes first.
        background = plan.cost > min(_INLINE_WORK, context.settings.max_request_work / 2)
    if background:
        return _submit(plan, context)
    context.charge(plan.cost, "Set background to true, or ask for fewer simulations.")
    fields = plan.answer(map(plan.run_chunk, range(plan.chunk_count)))
    return answer_type.model_validate(fields | context.extras)


def _submit(plan: Plan, context: Context) -> Response:
    what = f"simulations is {plan.simulations:,}, about {plan.cost:,.0f} seconds of work"
    context.require_within("max_job_work", plan.cost, what)
    extras, owner, idempotency = context.extras, context.owner, _idempotency(context)
    return _Submission(lambda jobs: jobs.submit(plan, extras, owner, idempotency))


class _Submission(Response):
    """Stores its job as it is sent, so that no computing thread waits for the store."""

    def __init__(self, submit: Callable[[Jobs], Job]) -> None:
        super().__init__()
        self._submit = submit

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        job = await ask_store(Request(scope), self._submit)
        location = f"{quote(scope.get('root_path', ''))}/jobs/{job.id}"
        await job_response(job, 202, {"Location": location})(scope, receive, send)


def _idempotency(context: Context) -> Idempotency | None:
    key = context.request.headers.get("idempotency-key")
    if key is None:
        return None
    if not 1 <= len(key) <= _LONGEST_KEY:
        raise InputError(
            f"Idempotency-Key has {len(key):,} characters; it must have 1 to {_LONGEST_KEY}."
        )
    # The request, not the plan, which holds a new seed each time that the service draws one.
    assert context.body is not None
    # Counts stay integers in fields that are declared as floats, which Pydantic would warn of.
    return Idempotency(key, context.body.model_dump_json(exclude_defaults=True, warnings=False))


def job_response(job: Job, status: int = 200, headers: dict[str, str] | None = None) -> Response:
    body = describe_job(job).model_dump_json(exclude_unset=True)
    return Response(body, status, {"Cache-Control": "no-store"} | (headers or {}), JSON)


async def ask_store(request: Request, action: Callable[[Jobs], Job]) -> Job:
    """Run `action` in the store's own threads. One that has begun is never given up."""
    state = request.app.state
    with anyio.move_on_after(_STORE_QUEUE_SECONDS):
        return await to_thread.run_sync(action, state.jobs, limiter=state.store_threads)
    raise StoreUnavailable("The job store does not answer in time. Try again later.")


async def await_job(request: Request, job_id: str, seconds: float) -> Job:
    """The job once it ends, or as it is when the time is up, the caller leaves or we stop."""
    start, owner = time.monotonic(), Context(request).owner
    while True:
        job = await ask_store(request, lambda jobs: jobs.find(job_id, owner))
        waited = time.monotonic() - start
        if job.is_finished or waited >= seconds:
            return job
        if request.app.state.stopping.is_set() or await request.is_disconnected():
            return job
        pause = min(
            max(job.pace * job.chunks_left / 2, waited / 100, _SHORTEST_POLL), _LONGEST_POLL
        )
        await anyio.sleep(min(pause, seconds - waited))
