"""64 connections for 60 s on loopback while a job runs: failures, memory, and /healthz."""

import argparse
import asyncio
import itertools
import sys
import tempfile

import httpx
import numpy as np
import psutil

from benchmarks.server import serve
from benchmarks.speed.service import start_job
from benchmarks.traffic import drive, raw_request, tables_of_26

CONNECTIONS = 64
MOST_REQUESTS = 200_000
# Small enough to fill in the first seconds, so that any later growth is a leak.
CACHE_BYTES = 32 * 2**20


def mixed_requests(rng):
    """Mostly fits, of many lengths; some tests, distributions, and requests that are heavy."""
    for turn in range(MOST_REQUESTS):
        if turn % 500 == 0:
            yield raw_request("/fit", {"frequencies": rng.zipf(2, 15_000).tolist()})
        elif turn % 20 == 0:
            body = {"frequencies": tables_of_26(rng, 1)[0], "test": "fixed", "simulations": 999}
            yield raw_request("/pvalue", body)
        elif turn % 5 == 0:
            yield raw_request(f"/distribution?n0=3&gamma={rng.uniform(0.001, 1)}&m=50")
        else:
            counts = rng.integers(1, 1000, rng.integers(5, 30))
            yield raw_request("/fit", {"frequencies": counts.tolist()})


async def watch_memory(process, seconds):
    samples = []
    for _ in range(seconds):
        await asyncio.sleep(1)
        samples.append(process.memory_info().rss / 2**20)
    return samples


async def load(server, seconds, rng):
    probes = itertools.repeat(raw_request("/healthz"), 20 * seconds)
    return await asyncio.gather(
        drive(server.url, mixed_requests(rng), CONNECTIONS, seconds),
        drive(server.url, probes, 1, seconds, pause=0.05),
        watch_memory(psutil.Process(server.process.pid), seconds),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=60, choices=range(6, 601), metavar="6..600")
    seconds, rng = parser.parse_args().seconds, np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder, serve(folder, cache_bytes=CACHE_BYTES) as server:
        address = start_job(server.url, rng, 300_000_000)
        work, health, memory = asyncio.run(load(server, seconds, rng))
        job = httpx.get(address, trust_env=False).json()
    _, middle, last = (np.median(third) for third in np.array_split(memory, 3))
    print(f"Answers by status: {dict(work.statuses)}; /healthz: {dict(health.statuses)}")
    for name, outcome in (("Work", work), ("/healthz", health)):
        median, slow = np.percentile(outcome.latencies, [50, 99]) * 1000
        print(f"{name}: median {median:.1f} ms, 99th percentile {slow:.1f} ms")
    print(f"Memory: {middle:.0f} MiB in the middle third, {last:.0f} MiB in the last")
    print(f"The job is {job['status']}, at {job['progress']:.1%}")
    sound = set(work.statuses) <= {200, 429} and set(health.statuses) == {200}
    prompt = np.median(health.latencies) < np.median(work.latencies) / 5
    sys.exit(not (sound and prompt and last < 1.1 * middle and job["status"] == "running"))


if __name__ == "__main__":
    main()
