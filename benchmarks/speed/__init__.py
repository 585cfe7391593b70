"""Speed, as ratios of times measured side by side. Every timed call gets a table of its own."""

import time
from typing import NamedTuple


class Row(NamedTuple):
    work: str
    ratio: float | None
    """None where the peer is not installed."""
    target: float
    details: str
    at_most: bool = False

    @property
    def met(self):
        if self.ratio is None:
            return False
        return self.ratio <= self.target if self.at_most else self.ratio >= self.target


def timed(function, *arguments, **options):
    started = time.perf_counter()
    function(*arguments, **options)
    return time.perf_counter() - started


def against(ours, theirs):
    def shown(seconds):
        return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1000:.3g} ms"

    return f"{shown(ours)} against {shown(theirs)}"
