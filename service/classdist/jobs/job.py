"""A job's record and every change that it can undergo. A store applies each change atomically.

A job of n chunks has n + 1 steps: the chunks, then the conclusion that merges them. A step is
leased to a worker, and is handed out again when the lease lapses. Only the first outcome counts,
so a step may safely run twice.

These models are the stored format: a change to them needs a new `store.FORMAT_VERSION`.
"""

from typing import Any, Literal, get_args

from pydantic import BaseModel

from classdist.engine.simulation import Tally

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
STATUSES: tuple[Status, ...] = get_args(Status)

MAX_ATTEMPTS = 5
# A job with no more chunks left than this, a few seconds' work, goes before the others.
_SHORT_CHUNKS = 30
_PACE_WINDOW = 30


class Lease(BaseModel):
    holder: str = ""
    until: float = 0
    attempts: int = 0


class Remark(BaseModel):
    code: str
    message: str


class Job(BaseModel):
    id: str
    owner: str
    idempotency_digest: str | None = None
    request_digest: str | None = None
    kind: str
    plan: dict[str, Any]
    engine: str
    chunk_count: int
    ttl_seconds: float
    created_at: float

    status: Status = "queued"
    next_step: int = 0
    leases: dict[int, Lease] = {}
    """The steps before `next_step` that have no outcome yet."""
    chunks_done: int = 0
    count: int = 0
    hits: int = 0
    pace: float
    """Recent seconds from one finished chunk to the next."""
    served_at: float = 0
    progressed_at: float = 0
    finished_at: float | None = None
    result: dict[str, Any] | None = None
    failure: Remark | None = None
    warnings: list[Remark] = []

    @property
    def is_finished(self) -> bool:
        return self.finished_at is not None

    @property
    def expires_at(self) -> float | None:
        return None if self.finished_at is None else self.finished_at + self.ttl_seconds

    @property
    def chunks_left(self) -> int:
        return self.chunk_count - self.chunks_done

    @property
    def turn(self) -> tuple[int, float]:
        """The lowest goes first: short jobs by their size, then the others in rotation."""
        return min(self.chunks_left, _SHORT_CHUNKS + 1), self.served_at

    def free_step(self, now: float) -> int | None:
        """The step that a worker could take now."""
        if self.is_finished:
            return None
        lapsed = [step for step, lease in self.leases.items() if lease.until <= now]
        if lapsed:
            return min(lapsed)
        last = self.chunk_count - 1 if self.chunks_left else self.chunk_count
        return self.next_step if self.next_step <= last else None

    def claim(self, now: float, holder: str, engine: str, seconds: float) -> int | None:
        step = self.free_step(now)
        if step is None or engine != self.engine:
            return None
        attempts = self.leases.get(step, Lease()).attempts
        if attempts >= MAX_ATTEMPTS:
            part = f"Chunk {step + 1:,}" if step < self.chunk_count else "Merging the chunks"
            message = f"{part} failed {attempts} times. The log of the workers has the cause."
            self.fail(now, Remark(code="job_failed", message=message))
            return None
        self.leases[step] = Lease(holder=holder, until=now + seconds, attempts=attempts + 1)
        self.next_step = max(self.next_step, step + 1)
        self.served_at = now
        if self.status == "queued":
            self.status, self.progressed_at = "running", now
        return step

    def renew(self, now: float, holder: str, seconds: float) -> None:
        for lease in self.leases.values():
            if lease.holder == holder:
                lease.until = now + seconds

    def release(self, holder: str | None, *, failed: bool = True) -> None:
        """Free the steps of `holder`, or of everyone. Only a failure uses up an attempt."""
        for step, lease in self.leases.items():
            if lease.holder and holder in (None, lease.holder):
                self.leases[step] = Lease(attempts=lease.attempts - (not failed))

    def add_chunk(self, now: float, step: int, engine: str, tally: Tally) -> None:
        if engine != self.engine or self.leases.pop(step, None) is None:
            return
        self.chunks_done += 1
        self.count += tally.count
        self.hits += tally.hits
        # An outage says little about the pace to come.
        gap = min(max(now - self.progressed_at, 0), 10 * self.pace + 1)
        self.pace += (gap - self.pace) / min(self.chunks_done + 1, _PACE_WINDOW)
        self.progressed_at = now

    def succeed(self, now: float, engine: str, result: dict[str, Any]) -> None:
        if engine == self.engine and self.chunk_count in self.leases:
            self.result = result
            self._finish(now, "succeeded")

    def fail(self, now: float, failure: Remark) -> None:
        if not self.is_finished:
            self.failure = failure
            self._finish(now, "failed")

    def cancel(self, now: float) -> None:
        if not self.is_finished:
            self._finish(now, "cancelled")

    def restart(self, engine: str) -> None:
        """Begin again under `engine`, whose chunks must not be mixed with those so far."""
        if self.is_finished or engine == self.engine:
            return
        message = (
            f"The service changed from {self.engine} to {engine}, so this job started again. "
            "All of its simulations come from the new version."
        )
        self.warnings = [Remark(code="engine_changed", message=message)]
        self.engine, self.status, self.leases = engine, "queued", {}
        self.next_step = self.chunks_done = self.count = self.hits = 0

    def _finish(self, now: float, status: Status) -> None:
        self.status, self.finished_at, self.leases = status, now, {}
