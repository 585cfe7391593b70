"""What is particular to the store in Redis: its version, its outages and its keys."""

import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from redis import Redis

from benchmarks.redis_servers import PASSWORD
from benchmarks.server import environment
from classdist.jobs.errors import StoreUnavailable
from classdist.jobs.redis_store import RedisStore
from classdist.jobs.store import FORMAT_VERSION
from tests.jobs.support import COUNTS, TINY, WORKER, add_job, eventually, small_plan
from tests.problems import assert_problem


def test_a_job_is_adopted_only_when_its_version_has_left(redis, api_with):
    with closing(RedisStore(redis.url)) as store:
        store.announce("worker", "staying", 3600)
        kept, orphan = add_job(store, engine="staying"), add_job(store, engine="gone")
        api = api_with(redis_url=redis.url, job_lease_seconds=0.2)
        (warning,) = eventually(lambda: api.get(f"/jobs/{orphan.id}").json()["warnings"])
        assert warning["code"] == "engine_changed"
        assert store.read(kept.id) == kept


@pytest.mark.slow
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


@pytest.mark.parametrize("version", ["5.0.14", "6.0.20", "6.1.242"])
def test_an_old_redis_is_named_at_the_start_and_on_readyz(
    redis, api_with, monkeypatch, caplog, version
):
    monkeypatch.setattr(Redis, "info", lambda *_: {"redis_version": version})
    api = api_with(redis_url=redis.url)
    eventually(lambda: f"Redis 6.2 or newer, and this one is {version}" in caplog.text)
    assert_problem(api.get("/readyz"), 503, "Redis 6.2 or newer")
    assert_problem(api.post("/pvalue", json=TINY | {"background": True}), 503, version)
    assert api.post("/fit", json=COUNTS).status_code == 200
    assert redis.client.keys() == []


@pytest.mark.parametrize("version", ["6.2.0", "6.10.1", "10.0.0"])
def test_a_new_enough_redis_is_accepted(redis, monkeypatch, version):
    monkeypatch.setattr(Redis, "info", lambda *_: {"redis_version": version})
    with closing(RedisStore(redis.url)) as store:
        assert [add_job(store)] == store.unfinished()


def test_a_user_who_may_not_ask_for_the_version_is_served(redis):
    redis.client.execute_command(
        "ACL", "SETUSER", "tame", "on", f">{PASSWORD}", "~classdist:*", "+@all", "-@dangerous"
    )
    with closing(RedisStore(redis.url.replace("//:", "//tame:"))) as store:
        store.check()
        assert [add_job(store)] == store.unfinished()


@pytest.mark.slow
def test_a_worker_does_not_start_on_a_redis_without_the_commands_of_6_2(redis):
    redis.kill()
    redis.start("--rename-command", "ZUNION", "", "--rename-command", "INFO", "")
    env = environment(redis_url=redis.url)
    ended = subprocess.run(WORKER, env=env, capture_output=True, text=True, timeout=60)
    assert ended.returncode == 1
    assert "Redis 6.2 or newer" in ended.stderr
