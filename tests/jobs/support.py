"""Requests, plans and real processes for the tests of jobs."""

import contextlib
import time

import httpx
import psutil

from benchmarks.server import free_port, running
from classdist.engine.parameters import parameters_at
from classdist.engine.pvalue import plan_significance
from classdist.engine.table import make_table
from classdist.jobs.plans import ENGINE
from classdist.jobs.service import new_job
from tests.programs import require_program

COUNTS = [310, 172, 121, 80, 66, 41, 30, 22]
TINY = {"frequencies": COUNTS, "test": "fixed", "simulations": 99, "seed": 1}
# A few seconds of work in 20 chunks, and more work than any test waits for.
MEDIUM = TINY | {"simulations": 3_000_000}
ENDLESS = TINY | {"simulations": 2_000_000_000}
PATIENCE = 120


def small_plan(chunks=3, **changes):
    plan = plan_significance(
        make_table(COUNTS), simulations=10 * chunks, seed=1, parameters=parameters_at(2, 0.1)
    )
    return type(plan)(**vars(plan) | {"chunk_size": 10} | changes)


def add_job(store, plan=None, *, extras=None, limit=100, **fields):
    job = new_job(plan or small_plan(), "", store.now(), 3600).model_copy(update=fields)
    return store.insert(job, extras or {}, limit)


def claim(store, job, holder="a", seconds=60, engine=ENGINE):
    return store.update(job.id, lambda job, now: job.claim(now, holder, engine, seconds))


def deliver(store, job, step, tally, engine=ENGINE):
    store.update(job.id, lambda job, now: job.add_chunk(now, step, engine, tally), (step, tally))


def eventually(probe):
    """The first true value of `probe()`."""
    deadline = time.monotonic() + PATIENCE
    while not (value := probe()):
        assert time.monotonic() < deadline, "The condition never came true."
        time.sleep(0.02)
    return value


def client_of(server):
    return httpx.Client(base_url=server.url, timeout=2 * PATIENCE, trust_env=False)


def submit(client, request, route="/pvalue", **options):
    """The path of a new job."""
    response = client.post(route, json=request | {"background": True}, **options)
    assert response.status_code == 202, response.text
    return response.headers["location"]


def under_way(client, path, beyond=0):
    """The job, once its progress is past `beyond`."""
    return eventually(lambda: (job := client.get(path).json()).get("progress", 0) > beyond and job)


def result_of(client, path):
    job = client.get(path, params={"wait": PATIENCE}).json()
    assert job["status"] == "succeeded", job
    return job["result"]


def descendants(process):
    return psutil.Process(process.pid).children(recursive=True)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Redis(contextlib.ExitStack):
    """A redis-server of the test's own, with a password and persistence."""

    PASSWORD = "a-made-up-password"

    def __init__(self, folder):
        super().__init__()
        require_program("redis-server")
        self.folder, self.port = folder, free_port()
        self.url = f"redis://:{self.PASSWORD}@127.0.0.1:{self.port}/0"

    def start(self):
        import redis

        command = ["redis-server", "--bind", "127.0.0.1", "--port", str(self.port)]
        command += ["--dir", str(self.folder), "--requirepass", self.PASSWORD]
        command += ["--appendonly", "yes", "--save", ""]
        self.process = self.enter_context(running(command, self.folder / "redis.log"))
        self.client = self.enter_context(redis.Redis.from_url(self.url))

        def answers():
            with contextlib.suppress(redis.ConnectionError):
                return self.client.ping()

        eventually(answers)

    def kill(self):
        self.process.kill()
        self.process.wait()
