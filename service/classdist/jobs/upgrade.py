"""Carry unfinished jobs over to a new engine or NumPy version."""

from classdist.jobs.job import Job, Remark
from classdist.jobs.plans import ENGINE, rebuild_plan
from classdist.jobs.routine import LOG
from classdist.jobs.store import Store


def adopt(store: Store, job: Job) -> None:
    """Start another version's job again under this one, or fail it if that cannot be done."""
    LOG.warning("Job %s was made by %s; this is %s.", job.id, job.engine, ENGINE)
    if rebuild_plan(job.kind, job.plan) is not None:
        store.update(job.id, lambda job, _: job.restart(ENGINE))
        return
    message = f"This job was made by {job.engine}, and {ENGINE} cannot run it. Send it again."
    failure = Remark(code="engine_changed", message=message)
    store.update(job.id, lambda job, now: job.fail(now, failure))
