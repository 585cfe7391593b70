"""Many machines: a real Redis, real API replicas and real Celery workers."""

import json
import os
import signal
import ssl
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import pytest

from benchmarks.server import environment, running, serve
from classdist.jobs.celery_runner import QUEUE, make_app
from classdist.jobs.errors import StoreUnavailable
from classdist.jobs.redis_store import RedisStore
from classdist.jobs.store import FORMAT_VERSION
from tests.jobs.support import (
    COUNTS,
    ENDLESS,
    MEDIUM,
    TINY,
    add_job,
    client_of,
    descendants,
    eventually,
    has_ended,
    result_of,
    small_plan,
    submit,
    under_way,
)
from tests.problems import assert_problem

WORKER = [sys.executable, "-m", "classdist", "worker"]
OTHER_NUMPY = (
    "import numpy; numpy.__version__ += '+other'; from classdist.cli import main; main(['worker'])"
)


class Fleet(ExitStack):
    def __init__(self, redis):
        super().__init__()
        self.folder = redis.folder
        self.settings = {"redis_url": redis.url, "job_workers": 1, "job_lease_seconds": 2}
        self.store = self.enter_context(closing(RedisStore(redis.url)))

    def add_replica(self, name):
        server = self.enter_context(serve(self.folder / name, **self.settings))
        return self.enter_context(client_of(server))

    def add_worker(self, name, command=WORKER):
        log = self.folder / f"{name}.log"
        return self.enter_context(running(command, log, environment(**self.settings)))

    def busy_workers(self):
        leases = [lease for job in self.store.unfinished() for lease in job.leases.values()]
        return len({lease.holder for lease in leases if lease.until > self.store.now()})

    def logs(self):
        return "".join(log.read_text() for log in self.folder.rglob("*.log"))


@pytest.fixture
def fleet(redis):
    with Fleet(redis) as started:
        yield started
    assert redis.PASSWORD not in started.logs()


def test_a_job_spreads_over_the_workers_and_survives_the_loss_of_one(fleet, undisturbed):
    doomed, survivor = fleet.add_worker("doomed"), fleet.add_worker("survivor")
    first, second = fleet.add_replica("first"), fleet.add_replica("second")
    key = {"headers": {"Idempotency-Key": "k"}}
    endless = submit(first, ENDLESS, **key)
    assert submit(second, ENDLESS, **key) == endless
    eventually(lambda: fleet.busy_workers() == 2)
    assert result_of(second, submit(first, TINY))["simulations"] == 99

    path = submit(first, MEDIUM)
    under_way(second, path)
    os.killpg(doomed.pid, signal.SIGKILL)
    assert first.get(path).json()["status"] == "running"
    assert result_of(second, path) == undisturbed
    assert not list(fleet.folder.rglob("*.sqlite3"))

    family = descendants(survivor)
    survivor.terminate()
    assert survivor.wait(30) == 0
    assert all(map(has_ended, family))
    assert second.delete(endless).json()["status"] == "cancelled"


def test_a_job_survives_a_killed_pool_process_and_a_restart_of_redis(fleet, redis, undisturbed):
    worker, api = fleet.add_worker("worker"), fleet.add_replica("api")
    path = submit(api, MEDIUM)
    progress = under_way(api, path)["progress"]
    for process in descendants(worker):
        process.kill()
    progress = under_way(api, path, beyond=progress + 0.1)["progress"]
    redis.kill()
    assert progress < 1
    assert_problem(api.get(path), 503, "Redis")
    assert_problem(api.post("/pvalue", json=TINY | {"background": True}), 503, "Redis")
    assert api.post("/fit", json=COUNTS).status_code == 200
    redis.start()
    assert api.get(path).json()["progress"] >= progress
    assert result_of(api, path) == undisturbed
    assert result_of(api, submit(api, TINY))["simulations"] == 99


def test_replicas_and_workers_start_while_redis_is_down(fleet, redis):
    redis.kill()
    fleet.add_worker("worker")
    api = fleet.add_replica("api")
    assert api.post("/fit", json=COUNTS).status_code == 200
    eventually(lambda: "Cannot connect" in fleet.logs())
    redis.start()
    assert result_of(api, submit(api, TINY))["simulations"] == 99


def test_a_worker_with_another_numpy_leaves_the_job_alone(fleet):
    fleet.add_worker("other", [sys.executable, "-c", OTHER_NUMPY])
    api = fleet.add_replica("api")
    path = submit(api, TINY)
    eventually(lambda: "leaves the jobs of" in fleet.logs() and "Jobs are waiting" in fleet.logs())
    assert api.get(path, params={"wait": 1}).json()["status"] == "queued"
    fleet.add_worker("same")
    assert result_of(api, path) == api.post("/pvalue", json=TINY).json()


def test_a_job_is_adopted_only_when_its_version_has_left(redis, api_with):
    with closing(RedisStore(redis.url)) as store:
        store.announce("worker", "staying", 3600)
        kept, orphan = add_job(store, engine="staying"), add_job(store, engine="gone")
        api = api_with(redis_url=redis.url, job_lease_seconds=0.2)
        (warning,) = eventually(lambda: api.get(f"/jobs/{orphan.id}").json()["warnings"])
        assert warning["code"] == "engine_changed"
        assert store.read(kept.id) == kept


def test_a_redis_that_hangs_holds_up_no_other_route(redis, api_with):
    api = api_with(redis_url=redis.url)
    assert api.post("/fit", json=COUNTS).status_code == 200
    request = TINY | {"background": True}
    redis.process.send_signal(signal.SIGSTOP)
    try:
        with ThreadPoolExecutor(8) as pool:
            stuck = [pool.submit(api.post, "/pvalue", json=request) for _ in range(8)]
            eventually(lambda: api.app.state.store_threads.statistics().tasks_waiting == 4)
            assert api.post("/fit", json=COUNTS).status_code == 200
            assert not any(call.done() for call in stuck)
            assert {call.result().status_code for call in stuck} == {503}
    finally:
        redis.process.send_signal(signal.SIGCONT)


def test_a_full_redis_accepts_no_job(redis):
    with closing(RedisStore(redis.url)) as store:
        job = add_job(store)
        redis.client.config_set("maxmemory", 1)
        for action in (store.check, lambda: add_job(store)):
            with pytest.raises(StoreUnavailable):
                action()
        assert store.unfinished() == [job]


def test_a_newer_format_in_redis_is_refused(redis):
    redis.client.set("classdist:format", FORMAT_VERSION + 1)
    with pytest.raises(StoreUnavailable, match=f"format {FORMAT_VERSION + 1}"):
        RedisStore(redis.url).check()


def test_nothing_remains_in_redis_of_an_expired_job(redis):
    with closing(RedisStore(redis.url)) as store:
        job = add_job(store, small_plan(), idempotency_digest="k")
        store.update(job.id, lambda job, now: job.cancel(now - 2 * job.ttl_seconds))
        store.purge()
    assert redis.client.keys() == [b"classdist:format"]


def test_messages_are_json_only(redis):
    with make_app(redis.url) as app:
        app.send_task("classdist.run_chunks")
        assert app.conf.accept_content == ["json"]
    assert json.loads(redis.client.lpop(QUEUE))["content-type"] == "application/json"


@pytest.mark.parametrize("settle", ["ack", "requeue"])
def test_a_task_that_ends_during_an_outage_frees_its_slot(redis, settle):
    with make_app(redis.url) as app, app.connection_for_read() as connection:
        app.send_task("classdist.run_chunks")
        channel = connection.channel()
        channel.basic_qos(prefetch_count=1)
        message = channel.basic_get(QUEUE)
        assert not channel.qos.can_consume()
        redis.kill()
        with pytest.raises(connection.connection_errors):
            getattr(message, settle)()
        assert channel.qos.can_consume()


def test_tls_checks_the_certificate():
    with make_app("rediss://localhost/0") as app:
        assert app.connection().ssl["ssl_cert_reqs"] == ssl.CERT_REQUIRED


@pytest.mark.parametrize(
    "url",
    [
        "",
        "amqp://:hunter2@localhost",
        "redis://:hunter2@localhost:port",
        "redis://:hunter2@localhost/zero",
        "redis://:hunter2;x@localhost",
        "redis://localhost?password=hunter2",
    ],
)
def test_a_missing_or_bad_url_is_named_but_not_shown(url):
    done = subprocess.run(WORKER, env=environment(redis_url=url), capture_output=True, text=True)
    assert done.returncode == 1
    assert "CLASSDIST_REDIS_URL" in done.stderr
    assert "hunter2" not in done.stderr
