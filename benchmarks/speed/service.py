"""Speed as a caller sees it, over HTTP on loopback."""

import asyncio
import contextlib
import json
import shutil
import subprocess
import sys
import tempfile
import time

import httpx
import numpy as np

from benchmarks.literal import literal_fit
from benchmarks.server import free_port, running, serve, wait_until_up
from benchmarks.speed import Row, against, timed
from benchmarks.tables import real_columns
from benchmarks.traffic import drive, raw_request, tables_of_26

_RADFIT = """
suppressMessages(library(vegan))
tables <- lapply(strsplit(readLines("stdin"), " "), as.numeric)
invisible(radfit(c(50, 20, 10, 5, 2)))
for (counts in tables) {
  started <- Sys.time()
  try(suppressWarnings(radfit(counts)), silent = TRUE)
  cat(as.numeric(Sys.time() - started, units = "secs"), "\\n")
}
"""


@contextlib.contextmanager
def _service(**settings):
    with tempfile.TemporaryDirectory() as folder, serve(folder, **settings) as server:
        yield server


def _send(url, requests, connections=1, seconds=120):
    outcome = asyncio.run(drive(url, iter(requests), connections, seconds))
    if set(outcome.statuses) != {200}:
        raise RuntimeError(f"Not every request succeeded: {outcome.statuses}")
    return outcome


def _fit_requests(rng, count):
    return [raw_request("/fit", {"frequencies": table}) for table in tables_of_26(rng, count)]


def batch(rng):
    pairs = []
    with _service() as server:
        for _ in range(6):
            tables = tables_of_26(rng, 1000)
            request = raw_request("/fit/batch", {"tables": dict(enumerate(tables))})
            ours = _send(server.url, [request]).latencies[0] / len(tables)
            pairs.append((ours, np.mean([timed(literal_fit, table) for table in tables[:3]])))
    ours, theirs = np.median(pairs[1:], axis=0)
    yield Row("/fit/batch, 1,000 tables of 26, for each", theirs / ours, 300, against(ours, theirs))


def throughput(rng):
    port = free_port()
    echo_url = f"http://127.0.0.1:{port}"
    command = [sys.executable, "-m", "uvicorn", "benchmarks.speed.echo:app", "--no-access-log"]
    with _service() as server:
        log = server.log.with_name("echo.log")
        with running([*command, "--port", str(port)], log) as echo:
            wait_until_up(echo_url, echo, log)
            rates = []
            for _ in range(16):
                requests = _fit_requests(rng, 500)
                parsed = [request.replace(b"/fit", b"/parsed") for request in requests]
                loads = (server.url, requests), (echo_url, requests * 8), (echo_url, parsed * 5)
                rates.append([len(load) / _send(url, load, 16).seconds for url, load in loads])
    ours, *echoes = np.array(rates[1:]).T
    targets = {"the bytes": 0.16, "the parsed JSON": 0.1}
    for (kind, target), theirs in zip(targets.items(), echoes, strict=True):
        work = f"/fit's rate over that of a route that echoes {kind}, one worker"
        details = f"{np.median(ours):,.0f} against {np.median(theirs):,.0f} requests a second"
        yield Row(work, np.median(ours / theirs), target, details)


def comparison(_):
    work = "/fit with `compare` against `vegan::radfit`, 63 real columns (median)"
    columns = [column["counts"] for column in real_columns()]
    if not shutil.which("Rscript"):
        yield Row(work, None, 1, "needs R with vegan")
        return
    lines = "".join(" ".join(map(str, counts)) + "\n" for counts in columns)
    printed = subprocess.run(
        ["Rscript", "-e", _RADFIT], input=lines, capture_output=True, text=True, check=True
    )
    theirs = np.array(printed.stdout.split(), dtype=float)
    with _service() as server:
        for added in (7, 0):  # the first round, on other counts, warms the cache
            bodies = [{"frequencies": [n + added for n in one], "compare": True} for one in columns]
            ours = np.array(_send(server.url, [raw_request("/fit", b) for b in bodies]).latencies)
    details = f"{against(np.median(ours), np.median(theirs))}; faster on {(ours < theirs).sum()}"
    yield Row(work, np.median(theirs / ours), 1, details)


def start_job(url, rng, simulations):
    """Start a refit test, and return its address."""
    body = {"frequencies": tables_of_26(rng, 1)[0], "simulations": simulations, "background": True}
    answer = httpx.post(f"{url}/pvalue", json=body, trust_env=False).raise_for_status()
    return url + answer.headers["location"]


def _finish(address):
    job = httpx.get(address, params={"wait": 60}, timeout=90, trust_env=False).json()
    if job["status"] != "succeeded":
        raise RuntimeError(f"The job did not finish: {json.dumps(job)}")


def jobs(rng):
    times = []
    with _service(job_workers=1) as one, _service(job_workers=2) as two:
        for simulations in (300_000, 3_000_000, 3_000_000, 3_000_000):
            times.append(
                [
                    timed(lambda s=s, n=simulations: _finish(start_job(s.url, rng, n)))
                    for s in (one, two)
                ]
            )
        single, double = np.median(times[1:], axis=0)
        yield Row("one job on two cores against one", single / double, 1.7, against(double, single))

        _send(two.url, _fit_requests(rng, 500))
        latencies = []
        for _ in range(3):
            idle = _send(two.url, _fit_requests(rng, 1500)).latencies
            address = start_job(two.url, rng, 50_000_000)
            time.sleep(2)
            busy = _send(two.url, _fit_requests(rng, 1500)).latencies
            if httpx.get(address, trust_env=False).json()["status"] != "running":
                raise RuntimeError("The job was not running.")
            httpx.delete(address, trust_env=False)
            time.sleep(1)
            latencies.append((np.median(busy), np.median(idle)))
    busy, idle = np.median(latencies, axis=0)
    work = "/fit's median latency while a job runs, over idle"
    yield Row(work, busy / idle, 2, against(busy, idle), at_most=True)
