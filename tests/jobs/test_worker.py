"""How a worker chooses and runs steps, and what becomes of another version's job."""

import time
from contextlib import closing

import numpy as np
import pytest

from classdist.engine.pvalue import SignificancePlan
from classdist.engine.simulation import ENGINE_VERSION, Tally
from classdist.jobs.errors import StoreUnavailable
from classdist.jobs.job import MAX_ATTEMPTS
from classdist.jobs.plans import adopt
from classdist.jobs.sqlite_store import SqliteStore
from classdist.jobs.worker import Worker
from tests.jobs.support import add_job, claim, deliver, eventually, small_plan


@pytest.fixture
def store(tmp_path):
    with closing(SqliteStore(tmp_path, flush=False)) as opened:
        yield opened


def run_steps(store, most=100):
    worker = Worker(store, "a", 60)
    return sum(worker.run_step() for _ in range(most))


def test_a_short_job_goes_before_long_ones(store):
    for _ in range(5):
        add_job(store, small_plan(chunks=1000))
    run_steps(store, 3)
    short = add_job(store, small_plan(chunks=3))
    run_steps(store, 4)
    assert store.read(short.id).status == "succeeded"


def test_long_jobs_take_turns(store):
    jobs = [add_job(store, small_plan(chunks)) for chunks in (100, 1000, 500)]
    run_steps(store, 12)
    assert [store.read(job.id).chunks_done for job in jobs] == [4, 4, 4]


def test_a_chunk_that_keeps_raising_fails_only_its_own_job(store, caplog):
    broken, sound = add_job(store, small_plan(sample_size=-1)), add_job(store)
    run_steps(store)
    assert store.read(broken.id).failure.message.startswith(f"Chunk 1 failed {MAX_ATTEMPTS} times")
    assert sum(bool(record.exc_info) for record in caplog.records) == MAX_ATTEMPTS
    assert store.read(sound.id).status == "succeeded"


def test_a_finished_chunk_waits_out_an_outage(store, monkeypatch):
    job, update, outages = add_job(store), store.update, [StoreUnavailable()]

    def flaky_update(job_id, change, chunk=None):
        if chunk and outages:
            raise outages.pop()
        return update(job_id, change, chunk)

    monkeypatch.setattr(store, "update", flaky_update)
    run_steps(store, 1)
    assert not outages
    assert store.read(job.id).chunks_done == 1


def test_the_heartbeat_keeps_the_lease_of_a_slow_chunk(store, monkeypatch):
    job = add_job(store)

    def outlast_the_lease(plan, index):
        first = store.read(job.id).leases[index].until
        eventually(lambda: store.read(job.id).leases[index].until > first + 0.1)
        return Tally(10, 0, [])

    monkeypatch.setattr(SignificancePlan, "run_chunk", outlast_the_lease)
    worker = Worker(store, "a", 0.1)
    worker.heartbeat.start()
    worker.run_step()
    worker.heartbeat.stop()
    assert store.read(job.id).chunks_done == 1


def test_the_pace_follows_the_chunks_and_shrugs_off_an_outage(store):
    job, now = add_job(store, small_plan(chunks=1000)), time.time()

    def advance(seconds):
        nonlocal now
        step = job.claim(now, "a", job.engine, 60)
        now += seconds
        job.add_chunk(now, step, job.engine, Tally(10, 0, []))

    for _ in range(100):
        advance(0.5)
    assert job.pace == pytest.approx(0.5, rel=0.01)
    advance(86_400)
    assert job.pace < 1


def test_another_versions_chunks_are_dropped_not_mixed(store):
    plan, foreign = small_plan(), Tally(10, 10, [9.0] * 10)
    job = add_job(store, plan, engine="old")
    deliver(store, job, claim(store, job, engine="old"), foreign, engine="old")
    late = claim(store, job, engine="old")
    assert run_steps(store) == 0
    adopt(store, job)
    assert [claim(store, job, "a"), claim(store, job, "a")] == [0, late]
    deliver(store, job, late, foreign, engine="old")
    store.update(job.id, lambda job, _: job.release("a"))
    run_steps(store)
    finished = store.read(job.id)
    assert finished.result == plan.answer([plan.run_all()])
    assert [warning.code for warning in finished.warnings] == ["engine_changed"]


def test_an_earlier_version_with_the_same_samples_is_carried_on_and_leaves_new_jobs_alone(store):
    plan, released = small_plan(), f"engine-{ENGINE_VERSION}-numpy-{np.__version__}"
    old, new = add_job(store, plan, engine=released), add_job(store, plan)
    assert claim(store, new, engine=released) is None
    deliver(store, old, claim(store, old, engine=released), plan.run_chunk(0), engine=released)
    assert run_steps(store) == 3 + 4
    assert store.read(old.id).result == store.read(new.id).result == plan.answer([plan.run_all()])
    assert store.read(old.id).warnings == []


@pytest.mark.parametrize("changed", [{"kind": "unknown"}, {"plan": {"simulations": 1, "seed": 1}}])
def test_a_plan_that_this_version_cannot_run_fails_with_the_reason(store, changed):
    job = add_job(store, engine="old").model_copy(update=changed)
    adopt(store, job)
    assert store.read(job.id).failure.code == "engine_changed"
