"""Reach the job store from the event loop: store a job, ask for one, or wait for one."""

import time
from collections.abc import Callable

import anyio
from anyio import to_thread
from fastapi import Request

from classdist.engine.errors import InputError
from classdist.jobs.errors import StoreUnavailable
from classdist.jobs.job import Job
from classdist.jobs.service import Idempotency, Jobs
from classdist.operations.jobs import JobOrder

LONGEST_KEY = 255
_STORE_QUEUE_SECONDS = 5
_SHORTEST_POLL, _LONGEST_POLL = 0.02, 0.25


def owner_of(request: Request) -> str:
    """A digest of the caller's API key; empty where the service has no keys."""
    owner: str = request.scope.get("owner", "")
    return owner


async def submit_job(request: Request, order: JobOrder) -> Job:
    key = request.headers.get("idempotency-key")
    if key is not None and not 1 <= len(key) <= LONGEST_KEY:
        raise InputError(
            f"Idempotency-Key has {len(key):,} characters; it must have 1 to {LONGEST_KEY}."
        )

    def submit(jobs: Jobs) -> Job:
        idempotency = Idempotency(key, order.fingerprint()) if key else None
        return jobs.submit(order.plan, order.file_fields, owner_of(request), idempotency)

    return await ask_store(request, submit)


async def ask_store(request: Request, action: Callable[[Jobs], Job]) -> Job:
    """Run `action` in the store's own threads. One that has begun is never given up."""
    state = request.app.state
    with anyio.move_on_after(_STORE_QUEUE_SECONDS):
        return await to_thread.run_sync(action, state.jobs, limiter=state.store_threads)
    raise StoreUnavailable("The job store does not answer in time. Try again later.")


async def await_job(request: Request, job_id: str, seconds: float) -> Job:
    """The job once it ends, or as it is when the time is up, the caller leaves or we stop."""
    start, owner = time.monotonic(), owner_of(request)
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
