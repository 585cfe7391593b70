"""What both job stores offer. The rules themselves are in `Job`."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, TypeVar

from classdist.engine.simulation import Tally
from classdist.jobs.errors import KeyReused, QueueFull, StoreUnsupported
from classdist.jobs.job import Job

FORMAT_VERSION = 1

Outcome = TypeVar("Outcome")
Change = Callable[[Job, float], Outcome]
"""Alters a job, given the store's time. It may be called more than once."""


class Store(ABC):
    """Safe under threads and processes. Any method may raise `StoreUnavailable`.

    A store connects when it is first used, and again after a failure. An expired job is gone
    for every method.
    """

    @abstractmethod
    def now(self) -> float:
        """The Unix time that all users of the store agree on."""

    @abstractmethod
    def insert(self, job: Job, extras: dict[str, Any], limit: int) -> Job:
        """Keep `job` durably and return it, or the earlier job with its idempotency digest.

        `extras` are fields for its result. `limit` bounds the unfinished jobs.
        """

    @abstractmethod
    def read(self, job_id: str) -> Job | None: ...

    @abstractmethod
    def update(
        self, job_id: str, change: Change[Outcome], chunk: tuple[int, Tally] | None = None
    ) -> Outcome | None:
        """Apply `change` atomically, and keep `chunk` with it if the job was altered."""

    @abstractmethod
    def unfinished(self) -> list[Job]: ...

    @abstractmethod
    def tallies(self, job_id: str) -> dict[int, Tally]:
        """By chunk. They are dropped when the job finishes."""

    @abstractmethod
    def extras(self, job_id: str) -> dict[str, Any]: ...

    @abstractmethod
    def counts(self) -> dict[str, int]:
        """The number of jobs with each status."""

    @abstractmethod
    def purge(self) -> None:
        """Free the space of expired jobs."""

    @abstractmethod
    def check(self) -> None:
        """Raise unless the store can be written."""

    @abstractmethod
    def close(self) -> None: ...


def admit(job: Job, earlier: Job | None, unfinished: int, limit: int) -> Job:
    """The job that answers a submission. A retry gets its job even when the queue is full."""
    if earlier is not None:
        if earlier.request_digest != job.request_digest:
            raise KeyReused(
                "This Idempotency-Key was used for a different request. Send that request again "
                "unchanged, or use a new key."
            )
        return earlier
    if unfinished >= limit:
        raise QueueFull(
            f"{unfinished:,} jobs are queued or running; the limit is {limit:,} "
            "(CLASSDIST_MAX_QUEUED_JOBS). Try again when one has ended, or cancel one."
        )
    return job


def require_format(found: int) -> None:
    if found != FORMAT_VERSION:
        raise StoreUnsupported(
            f"The job store has format {found}, and this version of classdist reads format "
            f"{FORMAT_VERSION}. Run the version that wrote it, or use another store."
        )
