"""The limits on a request, and the work that it may still do."""

from dataclasses import dataclass
from typing import Protocol

from classdist.engine.errors import LimitError
from classdist.settings import Settings

# Work above this many processor seconds takes one of the slots for heavy requests.
_HEAVY_WORK = 0.25
# Other requests wait for work up to this; an ordinary fit is half of it with a cold cache.
_SHORT_WORK = 0.025
# An operator who sets only the general limit means it for files and networks too.
_GENERAL_LIMITS = {
    "max_file_bytes": "max_body_bytes",
    "max_unpacked_bytes": "max_body_bytes",
    "max_cells": "max_values",
    "max_network_cells": "max_classes",
}


class Scheduler(Protocol):
    """Shares a process among callers."""

    def step_aside(self) -> None:
        """Let other requests pass this one."""

    def take_heavy_slot(self) -> None:
        """Hold one of a few slots until the answer is ready, or raise if none is free."""


@dataclass
class Budget:
    """One for each request. An operation asks it before it does anything large."""

    settings: Settings
    scheduler: Scheduler | None = None
    """None in a command. The limits on work only protect other callers, and it has none."""
    spent: float = 0

    def in_force(self, setting: str) -> str:
        """The name of the setting that decides the limit `setting`."""
        given, general = self.settings.model_fields_set, _GENERAL_LIMITS.get(setting)
        return general if general and general in given and setting not in given else setting

    def limit(self, setting: str) -> int:
        limit: int = getattr(self.settings, self.in_force(setting))
        return limit

    def require_within(self, setting: str, amount: float, what: str) -> None:
        """Refuse an `amount` above the limit `setting`. `what` reads like "m is 300,000"."""
        if amount > (limit := self.limit(setting)):
            name = self.in_force(setting).upper()
            raise LimitError(f"{what}; the limit is {limit:,.10g} (CLASSDIST_{name}).")

    def charge(self, work: float, advice: str) -> None:
        """Account for `work`, in estimated processor seconds, before doing it."""
        self.spent += work
        if self.scheduler is None:
            return
        if self.spent > self.settings.max_request_work:
            raise LimitError(
                f"This request is about {self.spent:,.3g} seconds of work; the limit is "
                f"{self.settings.max_request_work:g} (CLASSDIST_MAX_REQUEST_WORK). {advice}"
            )
        if self.spent > _HEAVY_WORK:
            self.scheduler.take_heavy_slot()
        elif self.spent > _SHORT_WORK:
            self.scheduler.step_aside()

    def take_heavy_slot(self) -> None:
        """Anything that needs much memory must call this first."""
        if self.scheduler:
            self.scheduler.take_heavy_slot()
