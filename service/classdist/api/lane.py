"""Run computations off the event loop: short ones in single file, longer ones beside them.

NumPy gives up the interpreter lock dozens of times in a millisecond's fit. With several threads
each of those is a context switch, which halves the requests a second. So one thread works through
the queue and hands back its results in bunches. A computation that knows it will take longer steps
aside, and another thread carries on with the queue.
"""

import asyncio
import contextvars
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

Result = TypeVar("Result")
_Waiting = tuple[asyncio.Future[Any], Callable[[], Any]]
_Finished = tuple[asyncio.Future[Any], Any, Exception | None]

# A result waits for those behind it until they have run for this many seconds.
_LONGEST_HOLD = 0.01


class Lane:
    def __init__(self, threads: int) -> None:
        self._pool = ThreadPoolExecutor(threads, "classdist-compute")
        self._lock = threading.Lock()
        self._waiting: deque[_Waiting] = deque()
        self._is_served = False
        # Only the thread that serves the queue touches these two.
        self._server: int | None = None
        self._finished: list[_Finished] = []

    async def run(self, work: Callable[[], Result]) -> Result:
        future: asyncio.Future[Result] = asyncio.get_running_loop().create_future()
        with self._lock:
            self._waiting.append((future, partial(contextvars.copy_context().run, work)))
            self._ensure_served()
        return await future

    def step_aside(self) -> None:
        """Called from a computation: let the queue go on without it. Elsewhere it does nothing."""
        if self._server == threading.get_ident():
            self._hand_back()
            with self._lock:
                self._server, self._is_served = None, False
                self._ensure_served()

    def _ensure_served(self) -> None:
        if self._waiting and not self._is_served:
            self._is_served = True
            self._pool.submit(self._serve)

    def _serve(self) -> None:
        self._server = own = threading.get_ident()
        due = time.monotonic() + _LONGEST_HOLD
        while self._waiting:
            finished = _attempt(*self._waiting.popleft())
            if self._server != own:
                _send([finished])
                return
            self._finished.append(finished)
            if time.monotonic() > due:
                self._hand_back()
                due = time.monotonic() + _LONGEST_HOLD
        self.step_aside()

    def _hand_back(self) -> None:
        finished, self._finished = self._finished, []
        _send(finished)


def _attempt(future: asyncio.Future[Any], work: Callable[[], Any]) -> _Finished:
    try:
        return future, work(), None
    except Exception as error:
        return future, None, error


def _send(finished: list[_Finished]) -> None:
    if finished:
        finished[0][0].get_loop().call_soon_threadsafe(_resolve, finished)


def _resolve(finished: list[_Finished]) -> None:
    # Popping lets go of each error, whose traceback holds its request's data.
    while finished:
        future, result, error = finished.pop(0)
        if future.cancelled():
            continue
        if error is None:
            future.set_result(result)
        else:
            future.set_exception(error)
