"""Write the store fixture of a new format: `python -m tests.jobs.write_fixture`.

A fixture that was released is never written again: later versions must open it as it is.
"""

import sys
from contextlib import closing
from pathlib import Path

from classdist.jobs.sqlite_store import SqliteStore
from classdist.jobs.store import FORMAT_VERSION
from classdist.jobs.worker import Worker
from tests.jobs.support import add_job, claim, small_plan

FIXTURES = Path(__file__).parent / "fixtures"
IDS = {
    status: str(digit) * 32
    for digit, status in enumerate(["succeeded", "failed", "cancelled", "running", "queued"], 1)
}
_CENTURY = 100 * 365 * 24 * 3600


def write(store):
    def add(status, **changes):
        return add_job(store, small_plan(**changes), id=IDS[status], ttl_seconds=_CENTURY)

    worker = Worker(store, "a", 60)
    add("succeeded")
    add("failed", sample_size=-1)
    while worker.run_step():
        pass
    store.update(add("cancelled").id, lambda job, now: job.cancel(now))
    running = add("running")
    worker.run_step()
    claim(store, running)
    add("queued")


if __name__ == "__main__":
    folder = FIXTURES / f"format-{FORMAT_VERSION}"
    if folder.exists():
        sys.exit(f"{folder} exists already.")
    with closing(SqliteStore(folder)) as opened:
        write(opened)
