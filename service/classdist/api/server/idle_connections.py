"""Bound the connections that are kept open without a request."""

import asyncio
import time
from collections import OrderedDict

# A connection younger than this, or just answered, is probably about to send a request.
_GRACE_SECONDS = 1


class IdleConnections:
    """Beyond the limit, those that have waited longest are closed. For the event loop only."""

    def __init__(self, limit: int) -> None:
        self._limit = limit
        self._since: OrderedDict[asyncio.BaseTransport, float] = OrderedDict()
        self._next_look: asyncio.TimerHandle | None = None

    def add(self, connection: asyncio.BaseTransport) -> None:
        self._since[connection] = time.monotonic()
        if len(self._since) > self._limit and self._next_look is None:
            self._close_surplus()

    def discard(self, connection: asyncio.BaseTransport) -> None:
        self._since.pop(connection, None)

    def _close_surplus(self) -> None:
        self._next_look = None
        while len(self._since) > self._limit:
            oldest, since = next(iter(self._since.items()))
            if (grace := since + _GRACE_SECONDS - time.monotonic()) > 0:
                self._next_look = asyncio.get_running_loop().call_later(grace, self._close_surplus)
                return
            self.discard(oldest)
            oldest.close()
