"""How many computing requests one process takes at a time."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from classdist.api.lane import Lane
from classdist.api.problems import Refusal
from classdist.settings import Settings

# Each waiting request holds a small body, so their number bounds that memory.
MOST_OPEN_REQUESTS = 1000
# Threads beyond these would only fight over the interpreter lock, and starve the event loop.
_LIGHT_THREADS = 2


def _busy(detail: str) -> Refusal:
    return Refusal(429, "too_busy", f"{detail} Try again in a moment.", {"Retry-After": "1"})


class Capacity:
    def __init__(self, settings: Settings) -> None:
        self._most_heavy = settings.max_heavy_requests
        self._heavy_slots = threading.Semaphore(self._most_heavy)
        self._open = 0
        self.lane = Lane(self._most_heavy + _LIGHT_THREADS)
        # Pictures are drawn one at a time. They queue apart, so as not to hold up other answers.
        self.picture_lane = Lane(self._most_heavy)

    @contextmanager
    def admit(self) -> Iterator[None]:
        """Count a request as open. Only the event loop calls this."""
        if self._open >= MOST_OPEN_REQUESTS:
            raise _busy(f"The service has reached its limit of {self._open} open requests.")
        self._open += 1
        try:
            yield
        finally:
            self._open -= 1

    def take_heavy_slot(self) -> None:
        if not self._heavy_slots.acquire(blocking=False):
            raise _busy(
                f"The service has reached its limit of {self._most_heavy} concurrent heavy "
                "requests (CLASSDIST_MAX_HEAVY_REQUESTS)."
            )

    def release_heavy_slot(self) -> None:
        self._heavy_slots.release()
