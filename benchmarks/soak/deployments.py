"""The two ways to run the service, each with the faults that it must survive.

The steady server and worker are never killed, so that a leak has time to show. Their doomed twins
are killed again and again.
"""

import os
import signal
import sys
import time
from contextlib import ExitStack, suppress

import psutil

from benchmarks.redis_servers import RedisPair, wait_for
from benchmarks.server import environment, running, serve

# Small enough to fill early, so that any later growth is a leak.
CACHE_BYTES = 8 * 2**20
_DURABLE = ("--appendfsync", "always")
_OUTAGE_SECONDS = 3


class Deployment(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder = folder
        self.settings = {"cache_bytes": CACHE_BYTES, "log_level": "warning"}
        self.doomed_url = None

    def start_servers(self):
        self._start_doomed_server()
        self.steady = self.enter_context(serve(self.folder, **self.settings))

    def kill_server(self):
        self._replace_server(signal.SIGKILL)

    def stop_server(self):
        self._replace_server(signal.SIGTERM)

    def _start_doomed_server(self):
        self._doomed_stack = self.enter_context(ExitStack())
        self._doomed = self._doomed_stack.enter_context(serve(self.folder, **self.settings))
        self.doomed_url = self._doomed.url

    def _replace_server(self, how):
        self._doomed.process.send_signal(how)
        self._doomed.process.wait(60)
        self.doomed_url = None
        self._doomed_stack.close()
        self._start_doomed_server()


class Embedded(Deployment):
    """Two servers on one SQLite store. The doomed one runs the workers until it is first killed."""

    def start(self):
        self.settings["job_workers"] = 2
        self.start_servers()
        self.faults = [self.kill_server, self.kill_worker, self.stop_server, self.kill_worker]

    def watched(self):
        processes = [psutil.Process(self.steady.process.pid), *self._workers()]
        return zip(("API server", "job worker"), processes, strict=False)

    def kill_worker(self):
        wait_for(lambda: self._workers()[1:])[0].kill()

    def _workers(self):
        children = psutil.Process(self.steady.process.pid).children()
        with suppress(psutil.NoSuchProcess):
            return sorted(children, key=lambda one: (one.create_time(), one.pid))
        return []


class WithRedis(Deployment):
    """Two servers and two Celery workers, on a Redis with a replica."""

    def start(self):
        self._redis = self.enter_context(RedisPair(self.folder)).start(*_DURABLE)
        self.settings |= {"redis_url": self._redis.url, "job_workers": 1}
        self._steady_worker = self._start_worker(self)
        self._start_doomed_worker()
        self.start_servers()
        self.faults = [
            *(self.kill_worker, self.fail_over, self.kill_server),
            *(self.restart_redis, self.kill_pool_process, self.stop_server),
        ]

    def watched(self):
        worker = psutil.Process(self._steady_worker.pid)
        processes = [psutil.Process(self.steady.process.pid), worker, *worker.children()[-1:]]
        return zip(("API server", "Celery worker", "pool process"), processes, strict=False)

    def kill_worker(self):
        os.killpg(self._doomed_worker.pid, signal.SIGKILL)
        self._worker_stack.close()
        self._start_doomed_worker()

    def kill_pool_process(self):
        wait_for(psutil.Process(self._doomed_worker.pid).children)[-1].kill()

    def fail_over(self):
        self._redis.fail_over()

    def restart_redis(self):
        self._redis.primary.kill()
        time.sleep(_OUTAGE_SECONDS)
        self._redis.primary.start(*_DURABLE)

    def _start_doomed_worker(self):
        self._worker_stack = self.enter_context(ExitStack())
        self._doomed_worker = self._start_worker(self._worker_stack)

    def _start_worker(self, stack):
        command, log = [sys.executable, "-m", "classdist", "worker"], self.folder / "workers.log"
        return stack.enter_context(running(command, log, environment(**self.settings)))
