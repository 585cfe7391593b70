"""Run computations off the event loop: short ones in single file, longer ones beside them.

NumPy gives up the interpreter lock dozens of times in a millisecond's fit. With several threads
each of those is a context switch, which halves the requests a second. So one thread works through
the queue for a turn, and then hands back all of its results. The event loop stays free throughout.
A computation that knows it will take longer steps aside, and another thread takes the next turn.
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

# A turn ends with the first computation that finishes after this many seconds.
_TURN_SECONDS = 0.015


class Lane:
    def __init__(self, threads: int) -> None:
        self._pool = ThreadPoolExecutor(threads, "classdist-compute")
        self._waiting: deque[_Waiting] = deque()
        self._is_busy = False
        self._turn = threading.local()

    async def run(self, work: Callable[[], Result]) -> Result:
        loop = asyncio.get_running_loop()
        future: asyncio.Future[Result] = loop.create_future()
        self._waiting.append((future, partial(contextvars.copy_context().run, work)))
        if not self._is_busy:
            self._is_busy = True
            loop.call_soon(self._begin_turn, loop)
        return await future

    def step_aside(self) -> None:
        """Called from a computation: let the queue go on without it. Elsewhere it does nothing."""
        if end_turn := getattr(self._turn, "end", None):
            self._turn.end = None
            end_turn()

    def _begin_turn(self, loop: asyncio.AbstractEventLoop) -> None:
        self._is_busy = bool(self._waiting)
        if self._is_busy:
            self._pool.submit(self._take_turn, loop)

    def _take_turn(self, loop: asyncio.AbstractEventLoop) -> None:
        finished: list[_Finished] = []
        self._turn.end = partial(loop.call_soon_threadsafe, self._end_turn, loop, finished)
        deadline = time.monotonic() + _TURN_SECONDS
        while self._waiting and time.monotonic() < deadline:
            outcome = _attempt(*self._waiting.popleft())
            if self._turn.end is None:
                loop.call_soon_threadsafe(_resolve, [outcome])
                return
            finished.append(outcome)
        self.step_aside()

    def _end_turn(self, loop: asyncio.AbstractEventLoop, finished: list[_Finished]) -> None:
        _resolve(finished)
        # After the requests that this has woken, so that their answers go out undisturbed.
        loop.call_soon(self._begin_turn, loop)


def _attempt(future: asyncio.Future[Any], work: Callable[[], Any]) -> _Finished:
    try:
        return future, work(), None
    except Exception as error:
        return future, None, error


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
