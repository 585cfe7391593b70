"""What can be drawn."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from classdist.engine.arrays import Floats

MOST_BARS = 60
"""More ranks than this are drawn as lines, without labels."""


@dataclass(frozen=True)
class Caption:
    title: str
    subtitle: str
    notes: Sequence[str] = ()
    """Printed below the chart."""


@dataclass(frozen=True)
class Model:
    name: str
    probabilities: Floats
    error: float


@dataclass(frozen=True)
class Frequencies:
    """Arrays are by rank, from `first_rank`. Without `models`, `shares` is a model's own."""

    shares: Floats
    labels: Sequence[str] | None = None
    first_rank: int = 1
    models: Sequence[Model] = ()
    """The fitted model, and then its rivals."""
    interval: tuple[Floats, Floats] | None = None
    interval_name: str = ""
    extension: Floats | None = None


@dataclass(frozen=True)
class ErrorCurve:
    parameter: Literal["z", "n0"]
    values: Sequence[float]
    errors: Sequence[float]
    fitted_value: float
    fitted_error: float


@dataclass(frozen=True)
class SimulatedErrors:
    name: str
    edges: Sequence[float]
    counts: Sequence[int]
    observed: float | None


Chart: TypeAlias = Frequencies | ErrorCurve | SimulatedErrors


@dataclass(frozen=True)
class Picture:
    data: bytes
    lacks_glyphs: bool
    """Whether some characters stand as their code points, since no font has them."""
