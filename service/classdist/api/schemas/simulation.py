"""What the Monte Carlo routes share."""

from typing import Annotated

from pydantic import Field

from classdist.engine.simulation import KEPT_ERRORS
from classdist.schema import WHOLE, Answer

Simulations = Annotated[
    int, Field(ge=1, le=10**12, description="How many tables to simulate."), WHOLE
]
Seed = Annotated[
    Annotated[int, Field(ge=0, lt=2**64), WHOLE] | None,
    Field(description="Makes the answer repeatable. Left out, one is drawn and returned."),
]
Background = Annotated[
    bool | None,
    Field(
        description="`true` answers 202 with a job; `false` answers 200 or refuses long work. "
        "Left out, the service chooses by the size of the work; a request for CSV or a "
        "picture stays inline."
    ),
]
ErrorQuantiles = Annotated[
    dict[str, float],
    Field(description=f"By level, over the first {KEPT_ERRORS:,} simulated errors."),
]


class Histogram(Answer):
    """The simulated errors that the quantiles describe."""

    edges: list[float] = Field(description="One more than `counts`.")
    counts: list[int]
