"""Open the job store when the process starts, and notice when it is told to stop."""

import signal
import threading
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from types import FrameType

import anyio
from fastapi import FastAPI

from classdist.jobs.service import Jobs

_STORE_THREADS = 4


@asynccontextmanager
async def job_lifespan(app: FastAPI) -> AsyncIterator[None]:
    jobs = app.state.jobs = Jobs(app.state.settings)
    app.state.store_threads = anyio.CapacityLimiter(_STORE_THREADS)
    jobs.start()
    try:
        with _noticing_shutdown() as app.state.stopping:
            yield
    finally:
        jobs.stop()


@contextmanager
def _noticing_shutdown() -> Iterator[threading.Event]:
    """An event that is set on SIGTERM. The lifespan itself ends only after the last request."""
    stopping = threading.Event()
    handlers = {}
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGINT, signal.SIGTERM):
            if callable(handler := signal.getsignal(number)):
                handlers[number] = handler

    def notice(number: int, frame: FrameType | None) -> None:
        if not stopping.is_set():
            stopping.set()
        handlers[signal.Signals(number)](number, frame)

    for number in handlers:
        signal.signal(number, notice)
    try:
        yield stopping
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
