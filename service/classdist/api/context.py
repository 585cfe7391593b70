"""What a computation may know of its request and of the running service."""

from dataclasses import dataclass, field
from typing import Any

from fastapi import Request
from pydantic import BaseModel

from classdist.api.capacity import Capacity
from classdist.api.lane import Lane
from classdist.engine.errors import LimitError
from classdist.settings import Settings

# Work above this many processor seconds takes one of the slots for heavy requests.
HEAVY_WORK = 0.25
# Other requests wait for work up to this; an ordinary fit is half of it with a cold cache.
_SHORT_WORK = 0.025


@dataclass
class Context:
    request: Request
    format: str = "json"
    """The format that the answer will be rendered in."""
    body: BaseModel | None = None
    """The validated request."""
    extras: dict[str, Any] = field(default_factory=dict)
    """JSON fields that reading the body adds to the answer."""
    attachment: Any = None
    """What the body held beside the request's own fields."""
    lane: Lane | None = None
    """Where the computation runs."""
    _work: float = 0
    is_heavy: bool = False

    @property
    def settings(self) -> Settings:
        settings: Settings = self.request.app.state.settings
        return settings

    @property
    def capacity(self) -> Capacity:
        capacity: Capacity = self.request.app.state.capacity
        return capacity

    @property
    def owner(self) -> str:
        """A digest of the caller's API key; empty where the service has no keys."""
        owner: str = self.request.scope.get("owner", "")
        return owner

    def require_within(self, setting: str, amount: float, what: str) -> None:
        """Refuse an `amount` above the limit `setting`. `what` reads like "m is 300,000"."""
        limit = getattr(self.settings, setting)
        if amount > limit:
            raise LimitError(f"{what}; the limit is {limit:,.10g} (CLASSDIST_{setting.upper()}).")

    def charge(self, work: float, advice: str) -> None:
        """Account for `work`, in estimated processor seconds, before doing it."""
        self._work += work
        if self._work > self.settings.max_request_work:
            raise LimitError(
                f"This request is about {self._work:,.3g} seconds of work; the limit is "
                f"{self.settings.max_request_work:g} (CLASSDIST_MAX_REQUEST_WORK). {advice}"
            )
        if self._work > HEAVY_WORK:
            self.take_heavy_slot()
        elif self._work > _SHORT_WORK:
            self.step_aside()

    def step_aside(self) -> None:
        """Let other requests pass this one."""
        if self.lane:
            self.lane.step_aside()

    def take_heavy_slot(self) -> None:
        """Hold a slot until the answer is ready. Anything that needs much memory must."""
        if not self.is_heavy:
            self.capacity.take_heavy_slot()
            self.is_heavy = True
        self.step_aside()

    def release(self) -> None:
        if self.is_heavy:
            self.capacity.release_heavy_slot()
            self.is_heavy = False
