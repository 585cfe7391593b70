"""Callers who behave as the docs advise, and note each promise that the service breaks."""

import gzip
import json
import random
import secrets
import threading
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import httpx

from benchmarks.redis_servers import wait_for

MOST_REQUESTS = 1_000_000
_MOST_UNFINISHED = 6
_EXAMPLES = Path(__file__).parents[2] / "examples"
_COUNTS = [310, 172, 121, 80, 66, 41, 30, 22]
_QUICK_JOB = ("/pvalue", {"frequencies": _COUNTS, "simulations": 99, "seed": 0})
_JOBS = [
    _QUICK_JOB,
    ("/pvalue", {"frequencies": _COUNTS, "test": "fixed", "simulations": 600_000, "seed": 1}),
    ("/pvalue", {"frequencies": _COUNTS, "simulations": 9_999, "seed": 2}),
    ("/baseline", {"frequencies": _COUNTS, "simulations": 3_000, "seed": 3}),
]


def _repeated_requests():
    """Uploads, networks and a picture, as (kind, path, httpx's options)."""
    network = {
        "network": ("network.json", (_EXAMPLES / "headache/network.json").read_bytes()),
        "file": ("records.csv", (_EXAMPLES / "headache/records.csv").read_bytes()),
    }
    requests = [
        ("network", "/prior/network", {"files": network}),
        ("network", "/prior/network?format=bif", {"files": network}),
        ("picture", "/fit?format=svg", {"json": _COUNTS}),
    ]
    for name in ("english_letters.csv", "gold_holdings.csv", "counterfeit_banknotes.csv"):
        text = (_EXAMPLES / "tables" / name).read_bytes()
        packed = {"Content-Type": "text/csv", "Content-Encoding": "gzip"}
        requests += [
            ("upload", "/fit?compare=true", {"files": {"file": (name, text)}}),
            ("upload", "/fit?format=csv", {"content": gzip.compress(text), "headers": packed}),
        ]
    return requests


@dataclass
class AcceptedJob:
    path: str
    key: str
    route: str
    request: dict
    progress: float = 0
    has_ended: bool = False


class Callers:
    def __init__(self, deployment, client):
        self._deployment, self._client = deployment, client
        self._guard = threading.Lock()
        self.outcomes, self.kinds, self.broken_promises = Counter(), Counter(), Counter()
        self.jobs = []
        self._requests = _repeated_requests()
        # What the undisturbed service answers is the measure for all that follows.
        self._answers = [self._ask(path, **options).content for _, path, options in self._requests]
        self._results = {
            json.dumps(request): self._ask(route, json=request | {"background": False}).json()
            for route, request in _JOBS
        }

    def call_until(self, stopping, seed):
        """Compute inline, on either server."""
        chance = random.Random(seed)
        while not stopping.wait(0.01) and self.outcomes.total() < MOST_REQUESTS:
            if chance.random() < 0.7:
                counts = [chance.randint(1, 1000) for _ in range(chance.randint(5, 60))]
                self._send("fit", "POST", "/fit", chance, json=counts)
                continue
            index = chance.randrange(len(self._requests))
            kind, path, options = self._requests[index]
            response = self._send(kind, "POST", path, chance, **options)
            if response and response.content != self._answers[index]:
                self._note(f"The answer to {path} changed")

    def keep_jobs_running_until(self, stopping, seed):
        chance = random.Random(seed)
        while not stopping.wait(0.2) and self.outcomes.total() < MOST_REQUESTS:
            unfinished = [job for job in self.jobs if not job.has_ended]
            for job in unfinished:
                self._inspect(job, chance)
            if len(unfinished) < _MOST_UNFINISHED:
                self.jobs.append(self._submit(*chance.choice(_JOBS), chance))

    def seconds_until_whole(self):
        """How long it takes until both servers are ready and a new small job has finished."""
        started, chance = time.monotonic(), random.Random(0)
        for url in (self._deployment.steady.url, self._deployment.doomed_url):
            wait_for(lambda url=url: self._client.get(f"{url}/readyz").is_success)
        job = self._submit(*_QUICK_JOB, chance)
        wait_for(lambda: self._inspect(job, chance, wait=1) and job.has_ended)
        self.jobs.append(job)
        return time.monotonic() - started

    def audit(self):
        """Every job that was ever accepted must end with the right result, under its key."""
        chance = random.Random(0)
        for job in self.jobs:
            wait_for(lambda job=job: self._inspect(job, chance, wait=5) and job.has_ended)
            if self._submit(job.route, job.request, chance, job.key).path != job.path:
                self._note("An Idempotency-Key led to a second job")

    def _submit(self, route, request, chance, key=None):
        key = key or secrets.token_hex(8)
        options = {"json": request | {"background": True}, "headers": {"Idempotency-Key": key}}
        response = wait_for(lambda: self._send("job", "POST", route, chance, **options))
        return AcceptedJob(response.headers["location"], key, route, request)

    def _inspect(self, job, chance, wait=0):
        """False if the job cannot be seen just now."""
        response = self._send("poll", "GET", job.path, chance, params={"wait": wait})
        if response is None:
            return False
        if response.status_code == 404:
            job.has_ended = True  # noted as lost
            return True
        seen = response.json()
        if seen["progress"] < job.progress:
            self._note("A job's progress went back")
        job.progress, job.has_ended = seen["progress"], "finished_at" in seen
        if job.has_ended and seen.get("result") != self._results[json.dumps(job.request)]:
            self._note(f"A job ended as {seen['status']} without the inline result")
        return True

    def _ask(self, path, **options):
        return self._client.post(self._deployment.steady.url + path, **options).raise_for_status()

    def _send(self, kind, method, path, chance, **options):
        """The response, or None where a caller would try again."""
        steady = self._deployment.steady.url
        url = chance.choice([steady, self._deployment.doomed_url or steady])
        try:
            response = self._client.request(method, url + path, **options)
        except httpx.TransportError as error:
            self._count(kind, "no answer")
            if url == steady or isinstance(error, httpx.TimeoutException):
                self._note(f"A live server did not answer ({type(error).__name__})")
            return None
        self._count(kind, response.status_code)
        if response.is_success:
            return response
        if response.status_code in (429, 503) and "retry-after" in response.headers:
            time.sleep(0.1)
            return None
        if kind == "poll" and response.status_code == 404:
            self._note("An accepted job was lost")
            return response
        self._note(f"A {kind} got {response.status_code}: {response.text[:200]}")
        return None

    def _count(self, kind, outcome):
        with self._guard:
            self.kinds[kind] += 1
            self.outcomes[outcome] += 1

    def _note(self, broken_promise):
        with self._guard:
            self.broken_promises[broken_promise] += 1
