"""The runner for many machines: a Celery worker, fed from the store.

A message carries no job. It tells one of the pool's processes to take chunks from the store for a
while. So a message that is lost, late or repeated does no harm, and a killed worker's chunk waits
for its lease, not for Redis's visibility timeout.
"""

import ctypes
import multiprocessing
import os
import secrets
import socket
import ssl
import time
from contextlib import suppress
from typing import Any

from celery import Celery, signals

from classdist.engine.cache import CACHE
from classdist.jobs.errors import StoreUnavailable
from classdist.jobs.plans import ENGINE
from classdist.jobs.redis_store import TIMEOUT_SECONDS, RedisStore
from classdist.jobs.routine import LOG, Routine
from classdist.jobs.worker import Worker, yield_to_requests
from classdist.settings import Settings

QUEUE = f"classdist:queue:{ENGINE}"
_TASK = "classdist.run_chunks"
_TASK_SECONDS = 20
_FEED_SECONDS = 0.2


def make_app(url: str) -> Any:
    app = Celery("classdist", broker=url, set_as_current=False)
    app.conf.update(
        accept_content=["json"],
        task_serializer="json",
        result_serializer="json",
        task_ignore_result=True,
        task_default_queue=QUEUE,
        task_acks_late=True,
        task_reject_on_worker_lost=True,
        task_publish_retry=False,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        broker_transport="classdist.jobs.celery_transport:Transport",
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_channel_error_retry=True,
        broker_transport_options={
            "visibility_timeout": 3 * _TASK_SECONDS,
            "socket_connect_timeout": TIMEOUT_SECONDS,
            "socket_timeout": 10 * TIMEOUT_SECONDS,
            "socket_keepalive": True,
        },
    )
    if url.startswith("rediss:"):
        # Celery would otherwise accept any certificate.
        app.conf.broker_use_ssl = {"ssl_cert_reqs": ssl.CERT_REQUIRED}
    return app


class _Feeder(Routine):
    """Keeps a message waiting for each of the pool's processes while there are steps to take."""

    def __init__(self, app: Any, store: RedisStore, settings: Settings) -> None:
        super().__init__(self._feed, _FEED_SECONDS)
        self._app = app
        self._store = store
        self._settings = settings
        self._announce_at = 0.0
        self._other_engines: set[str] = set()

    def _feed(self) -> None:
        if time.monotonic() >= self._announce_at:
            self._store.announce("worker", ENGINE, self._settings.job_lease_seconds)
            self._announce_at = time.monotonic() + self._settings.job_lease_seconds / 3
        jobs = self._store.unfinished()
        others = {job.engine for job in jobs} - {ENGINE}
        for engine in others - self._other_engines:
            LOG.warning("This worker runs %s, so it leaves the jobs of %s alone.", ENGINE, engine)
        self._other_engines = others
        now = self._store.now() if jobs else 0
        if any(job.engine == ENGINE and job.free_step(now) is not None for job in jobs):
            for _ in range(self._settings.job_workers - self._store.queue_length(QUEUE)):
                self._app.send_task(_TASK)


def run_worker(url: str, settings: Settings) -> int:
    """Work until SIGTERM, and return the exit status."""
    # Celery prefers these to its configuration; they would belong to another application.
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        del os.environ[name]
    CACHE.resize(settings.cache_bytes)
    app, store = make_app(url), RedisStore(url)
    feeder = _Feeder(app, store, settings)
    stopping = multiprocessing.RawValue(ctypes.c_bool)  # shared with the forked pool

    def run_chunks() -> None:
        name, lease = secrets.token_hex(8), settings.job_lease_seconds
        worker = Worker(store, name, lease, lambda: stopping.value)
        worker.heartbeat.start()
        deadline = time.monotonic() + _TASK_SECONDS
        try:
            with suppress(StoreUnavailable):  # the feeder reports it
                while not stopping.value and time.monotonic() < deadline and worker.run_step():
                    pass
        finally:
            worker.heartbeat.stop()

    def start(**_: object) -> None:
        LOG.info("The worker is ready: %d processes of %s.", settings.job_workers, ENGINE)
        feeder.start()

    def stop(**_: object) -> None:
        stopping.value = True

    app.task(run_chunks, name=_TASK)
    # With any receiver here, Celery leaves the logging as it is.
    signals.setup_logging.connect(lambda **_: None, weak=False)
    signals.worker_process_init.connect(lambda **_: yield_to_requests(), weak=False)
    signals.worker_ready.connect(start, weak=False)
    signals.worker_shutting_down.connect(stop, weak=False)
    celery_worker = app.Worker(
        hostname=f"classdist-{os.getpid()}@{socket.gethostname()}",
        concurrency=settings.job_workers,
        quiet=True,
        redirect_stdouts=False,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    celery_worker.start()
    return int(celery_worker.exitcode or 0)
