"""An API replica's part when the workers are on other machines."""

import time

from classdist.jobs.plans import ENGINE
from classdist.jobs.redis_store import RedisStore
from classdist.jobs.routine import LOG, Routine
from classdist.jobs.upgrade import adopt


class FleetWatch(Routine):
    """Adopts the jobs of a version that has left the fleet, and warns when workers are missing."""

    def __init__(self, store: RedisStore, lease_seconds: float) -> None:
        super().__init__(self._watch, lease_seconds / 3)
        self._store = store
        self._lease_seconds = lease_seconds
        self._absent_since: dict[str, float] = {}
        self._lacked_workers = False

    def _watch(self) -> None:
        # An outage starts the count again: the others need time to announce themselves after it.
        known, self._absent_since = self._absent_since, {}
        store, now = self._store, time.monotonic()
        store.announce("api", ENGINE, self._lease_seconds)
        store.purge()
        jobs = store.unfinished()
        engines = {job.engine for job in jobs}
        for engine in engines - {ENGINE}:
            if not (store.is_present("api", engine) or store.is_present("worker", engine)):
                self._absent_since[engine] = known.get(engine, now)
        for job in jobs:
            if now - self._absent_since.get(job.engine, now) > self._lease_seconds:
                adopt(store, job)
        lacks_workers = ENGINE in engines and not store.is_present("worker", ENGINE)
        if lacks_workers and not self._lacked_workers:
            LOG.warning("Jobs are waiting, but no `classdist worker` of %s is running.", ENGINE)
        self._lacked_workers = lacks_workers
