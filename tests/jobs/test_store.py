"""One contract, for SQLite and for Redis."""

import random
from concurrent.futures import ThreadPoolExecutor

import pytest

from classdist.engine.simulation import Tally
from classdist.jobs.errors import KeyReused, QueueFull
from classdist.jobs.job import MAX_ATTEMPTS
from classdist.jobs.worker import Worker
from tests.jobs.support import add_job, claim, deliver, eventually, small_plan

TALLY = Tally(10, 3, [0.1, 1 / 3, 5e-324])
NO_JOBS = {"queued": 0, "running": 0, "succeeded": 0, "failed": 0, "cancelled": 0}


def cancel(store, job):
    store.update(job.id, lambda job, now: job.cancel(now))


def test_a_job_is_read_back_exactly(store):
    extras = {"note": "é\x00"}
    job = add_job(store, small_plan(seed=2**64 - 1, gamma=0.1 + 0.2), extras=extras)
    store.check()
    assert store.read(job.id) == job
    assert store.unfinished() == [job]
    assert store.extras(job.id) == extras
    assert store.counts() == NO_JOBS | {"queued": 1}


def test_an_unknown_job_is_none(store):
    assert store.read("absent") is None
    assert store.update("absent", lambda job, now: 1) is None


def test_each_chunk_is_handed_out_once_and_the_conclusion_last(store):
    job = add_job(store)
    assert [claim(store, job) for _ in range(4)] == [0, 1, 2, None]
    assert store.counts() == NO_JOBS | {"running": 1}
    for step in (2, 0):
        deliver(store, job, step, TALLY)
    assert claim(store, job) is None
    deliver(store, job, 1, TALLY)
    assert [claim(store, job), claim(store, job)] == [3, None]


def test_a_chunk_that_ran_twice_counts_once(store):
    job = add_job(store)
    assert claim(store, job, "a", seconds=0) == claim(store, job, "b") == 0
    deliver(store, job, 0, TALLY)
    deliver(store, job, 0, Tally(10, 9, []))
    stored = store.read(job.id)
    assert (stored.chunks_done, stored.count, stored.hits) == (1, 10, 3)
    assert store.tallies(job.id) == {0: TALLY}


@pytest.mark.parametrize(("renewer", "next_step"), [("a", 1), ("b", 0)])
def test_only_its_holder_renews_a_lease(store, renewer, next_step):
    job = add_job(store)
    claim(store, job, "a", seconds=0)
    store.update(job.id, lambda job, now: job.renew(now, renewer, 60))
    assert claim(store, job, "c") == next_step


def test_a_chunk_whose_workers_keep_dying_fails_the_job(store):
    job = add_job(store)
    steps = [claim(store, job, seconds=0) for _ in range(MAX_ATTEMPTS + 1)]
    assert steps == [0] * MAX_ATTEMPTS + [None]
    assert store.read(job.id).failure.code == "job_failed"
    assert store.counts() == NO_JOBS | {"failed": 1}


def test_an_orderly_stop_uses_up_no_attempt(store):
    job = add_job(store)
    for _ in range(2 * MAX_ATTEMPTS):
        assert claim(store, job, "a") == 0
        store.update(job.id, lambda job, _: job.release("a", failed=False))


def test_a_cancelled_job_takes_no_more_work(store):
    job = add_job(store)
    deliver(store, job, claim(store, job), TALLY)
    late = claim(store, job)
    cancel(store, job)
    deliver(store, job, late, TALLY)
    assert claim(store, job) is None
    assert (store.read(job.id).status, store.read(job.id).count) == ("cancelled", 10)
    assert store.tallies(job.id) == {}
    assert store.unfinished() == []


def test_another_engine_neither_takes_nor_delivers_chunks(store):
    job = add_job(store)
    assert claim(store, job, engine="other") is None
    deliver(store, job, claim(store, job), TALLY, engine="other")
    assert store.read(job.id).count == 0


def test_a_job_expires_with_its_key_but_only_once_finished(store):
    key = {"idempotency_digest": "k", "request_digest": "r"}
    waiting, job = add_job(store, ttl_seconds=0.01), add_job(store, ttl_seconds=0.05, **key)
    cancel(store, job)
    eventually(lambda: store.read(job.id) is None and store.counts() == NO_JOBS | {"queued": 1})
    assert add_job(store, **key).id != job.id
    store.purge()
    assert store.read(waiting.id) == waiting


def test_a_retry_gets_its_job_even_from_a_full_queue(store):
    job = add_job(store, limit=1, idempotency_digest="k", request_digest="r")
    assert add_job(store, limit=1, idempotency_digest="k", request_digest="r") == job
    with pytest.raises(KeyReused):
        add_job(store, idempotency_digest="k", request_digest="other")
    with pytest.raises(QueueFull):
        add_job(store, limit=1)
    cancel(store, job)
    assert add_job(store, limit=1).id != job.id


def test_racing_submissions_keep_to_the_key_and_the_limit(store):
    def add_within_limit(_):
        try:
            return add_job(store, limit=4)
        except QueueFull:
            return None

    with ThreadPoolExecutor(8) as pool:
        retried = pool.map(lambda _: add_job(store, idempotency_digest="k").id, range(16))
        assert len(set(retried)) == 1
        assert sum(job is not None for job in pool.map(add_within_limit, range(16))) == 3


def test_racing_workers_give_the_inline_answer(store):
    plan = small_plan(chunks=60)
    job = add_job(store, plan, extras={"note": 1})

    def work(name):
        worker = Worker(store, name, 60)
        while worker.run_step():
            pass

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, "abcd"))
    assert store.read(job.id).result == plan.answer([plan.run_all()]) | {"note": 1}
    assert store.counts() == NO_JOBS | {"succeeded": 1}


@pytest.mark.parametrize("seed", range(3))
def test_no_order_of_lapses_and_repeats_changes_the_answer(store, seed):
    chance, plan = random.Random(seed), small_plan(chunks=12)
    job, claimed = add_job(store, plan), []
    while store.read(job.id).chunks_left:
        step = claim(store, job, seconds=chance.choice([0, 60])) if chance.random() < 0.6 else None
        if step is not None:
            if step in claimed:  # lapsed; hold it now, so that attempts do not run out
                store.update(job.id, lambda job, now: job.renew(now, "a", 60))
            claimed.append(step)
        elif claimed:
            step = chance.choice(claimed)
            deliver(store, job, step, plan.run_chunk(step))
    assert Worker(store, "a", 60).run_step()
    assert store.read(job.id).result == plan.answer([plan.run_all()])
