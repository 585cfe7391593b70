"""The soak run. It needs redis-server, and exits with 1 if the service breaks a promise."""

import argparse
import itertools
import sys
import tempfile
import threading
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import httpx
import numpy as np
import psutil

from benchmarks.soak.callers import Callers
from benchmarks.soak.deployments import Embedded, WithRedis

RUNNERS = {"embedded": Embedded, "redis": WithRedis}
INLINE_CALLERS = 3
SECONDS_BETWEEN_FAULTS = 4
LONGEST_RECOVERY = 30
MOST_GROWTH = 1.1


def watch_processes(deployment, stopping):
    """For each steady process, its MiB, open files and processor seconds, twice a second."""
    samples = defaultdict(list)
    while not stopping.wait(0.5):
        with suppress(psutil.NoSuchProcess):
            for name, process in deployment.watched():
                size, seconds = process.memory_info().rss / 2**20, process.cpu_times().user
                samples[name].append((size, process.num_fds(), seconds))
    return samples


def inflict_faults(deployment, callers, seconds):
    """For each kind of fault, the seconds from its end until the service was whole."""
    recoveries, deadline = defaultdict(list), time.monotonic() + seconds
    for fault in itertools.cycle(deployment.faults):
        time.sleep(SECONDS_BETWEEN_FAULTS)
        if time.monotonic() > deadline:
            break
        fault()
        recoveries[fault.__name__.replace("_", " ")].append(callers.seconds_until_whole())
    return recoveries


def soak(deployment, seconds):
    """Print the figures, and return the promises that were broken."""
    stopping = threading.Event()
    with httpx.Client(timeout=60, trust_env=False) as client, ThreadPoolExecutor(8) as pool:
        callers = Callers(deployment, client)
        try:
            watching = pool.submit(watch_processes, deployment, stopping)
            calls = [pool.submit(callers.call_until, stopping, n) for n in range(INLINE_CALLERS)]
            calls.append(pool.submit(callers.keep_jobs_running_until, stopping, INLINE_CALLERS))
            recoveries = inflict_faults(deployment, callers, seconds)
        finally:
            stopping.set()
        for call in calls:
            call.result()
        callers.audit()

    broken = [f"{text}, {count} times" for text, count in callers.broken_promises.items()]
    print(f"  {callers.kinds.total():,} requests: {dict(callers.kinds)}")
    print(f"  Answers: {dict(callers.outcomes)}")
    print(f"  Accepted jobs, each compared with the inline result: {len(callers.jobs)}")
    for fault, times in recoveries.items():
        print(f"  {fault}, {len(times)} times: whole again within {max(times):.1f} s")
        if max(times) > LONGEST_RECOVERY:
            broken.append(f"Recovery from '{fault}' took over {LONGEST_RECOVERY} s")
    if len(recoveries) < len(set(deployment.faults)):
        broken.append("The run was too short to try every fault")
    for name, samples in watching.result().items():
        _, middle, last = (np.median(third, axis=0) for third in np.array_split(samples, 3))
        print(
            f"  {name}, in the middle and the last third: {middle[0]:.0f} and {last[0]:.0f} MiB, "
            f"{middle[1]:.0f} and {last[1]:.0f} open files"
        )
        # Open files come and go with the connections, so a few more are no leak.
        if last[0] > MOST_GROWTH * middle[0] or last[1] > middle[1] + 10:
            broken.append(f"The {name} grew")
        # Its twin is new after each kill, and would hide that this one never came back to work.
        if last[2] == samples[-1][2]:
            broken.append(f"The {name} had stopped working")
    return broken


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.soak", description=__doc__)
    parser.add_argument("--runner", choices=RUNNERS, help="default: both, one after the other")
    parser.add_argument(
        "--seconds", type=int, default=180, choices=range(20, 3601), metavar="20..3600"
    )
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the logs and stores here")
    options, has_failed = parser.parse_args(), False
    for name in [options.runner] if options.runner else RUNNERS:
        print(f"The {name} runner, for {options.seconds} s", flush=True)
        with (
            tempfile.TemporaryDirectory() as scratch,
            RUNNERS[name]((options.keep or Path(scratch)) / name) as deployment,
        ):
            deployment.start()
            try:
                broken = soak(deployment, options.seconds)
            except TimeoutError:
                broken = ["The service did not recover from a fault"]
        print("\n".join(f"  FAILED: {one}" for one in broken) or "  Every promise was kept.")
        has_failed |= bool(broken)
    sys.exit(has_failed)


if __name__ == "__main__":
    main()
