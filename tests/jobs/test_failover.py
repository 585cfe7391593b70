"""Two real Redis servers behind one port. Connections that are open stay with the old primary."""

import signal
from contextlib import closing

import pytest

from benchmarks.redis_servers import RedisPair
from benchmarks.server import free_port
from classdist.jobs.celery_runner import make_app
from classdist.jobs.errors import StoreUnavailable
from classdist.jobs.redis_store import RedisStore
from tests.jobs.support import (
    MEDIUM,
    TINY,
    add_job,
    eventually,
    result_of,
    submit,
    under_way,
)
from tests.programs import require_program

PROMISED_SECONDS = 30


@pytest.fixture
def redis(tmp_path):
    require_program("redis-server")
    with RedisPair(tmp_path) as pair:
        yield pair.start()


def demote(pair):
    pair.fail_over()


def freeze(pair):
    """As when its machine is gone: no connection is closed, and none is answered."""
    pair.replicate()
    pair.primary.process.send_signal(signal.SIGSTOP)
    pair.promote()


@pytest.mark.slow
@pytest.mark.parametrize("fail", [demote, freeze])
def test_servers_and_workers_follow_a_failover(fleet, redis, undisturbed, fail):
    fleet.settings["job_workers"] = 2  # so that one process waits for a message
    fleet.add_worker("worker")
    api = fleet.add_server("api")
    finished = submit(api, TINY)
    result = result_of(api, finished)
    running = submit(api, MEDIUM)
    under_way(api, running)
    fail(redis)
    with closing(RedisStore(redis.url)) as store:
        before = store.read(running.removeprefix("/jobs/"))
        assert before.status == "running"

        def has_recovered():
            return store.read(before.id).count > before.count and api.get("/readyz").is_success

        eventually(has_recovered, PROMISED_SECONDS)
    assert result_of(api, running) == undisturbed
    assert result_of(api, finished) == result


@pytest.mark.slow
@pytest.mark.parametrize("fail", [demote, freeze])
def test_an_idle_worker_follows_a_failover(fleet, redis, fail):
    fleet.add_worker("worker")
    first = add_job(fleet.store)
    result = eventually(lambda: fleet.store.read(first.id).result)
    eventually(lambda: redis.primary.client.info()["blocked_clients"])
    fail(redis)
    with closing(RedisStore(redis.url)) as store:
        second = add_job(store)
        assert eventually(lambda: store.read(second.id).result, PROMISED_SECONDS) == result


@pytest.mark.parametrize(
    "ask",
    [
        lambda store, job: store.read(job.id),
        lambda store, job: store.unfinished(),
        lambda store, job: store.extras(job.id),
    ],
    ids=["read", "unfinished", "extras"],
)
def test_an_old_primary_that_lags_is_not_believed(redis, ask):
    """It would say that an accepted job does not exist."""
    with closing(RedisStore(redis.url)) as stale, closing(RedisStore(redis.url)) as fresh:
        stale.check()
        redis.promote()
        redis.replica.client.replicaof("127.0.0.1", free_port())  # demoted, and not yet in step
        job = add_job(fresh, extras={"note": 1})
        with pytest.raises(StoreUnavailable):
            ask(stale, job)
        assert ask(stale, job) == ask(fresh, job)


def test_a_worker_keeps_trying_often_however_long_the_outage(monkeypatch):
    monkeypatch.setattr("kombu.utils.functional.sleep", lambda _: None)
    pauses = []
    with (
        make_app(f"redis://127.0.0.1:{free_port()}") as app,
        app.connection_for_read() as connection,
        pytest.raises(Exception, match="refused"),
    ):
        connection.ensure_connection(lambda _, pause: pauses.append(pause), 20)
    assert len(pauses) == 20
    assert max(pauses) <= PROMISED_SECONDS / 5
