"""A chore that a thread repeats, and that outlives its own failures."""

import threading
from collections.abc import Callable

from classdist.jobs.errors import LOG, log_fault


class Periodic:
    def __init__(self, chore: Callable[[], object], seconds: float) -> None:
        self._chore = chore
        self._seconds = seconds
        self._woken = threading.Event()
        self._is_stopping = False
        self._thread = threading.Thread(target=self._repeat, name="classdist-jobs", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def wake(self) -> None:
        self._woken.set()

    def stop(self) -> None:
        """Wait for the chore under way, but not for a store that hangs."""
        self._is_stopping = True
        self.wake()
        self._thread.join(1)

    def _repeat(self) -> None:
        last_fault = None
        while not self._is_stopping:
            try:
                self._chore()
            except Exception as error:
                # An outage is logged once, not five times a second.
                if type(error) is not last_fault:
                    log_fault(error)
                last_fault = type(error)
            else:
                if last_fault:
                    LOG.info("Jobs are working again.")
                last_fault = None
            self._woken.wait(self._seconds)
            self._woken.clear()
