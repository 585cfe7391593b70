"""A frequency table: checked, normalised and ranked, with the caller's order kept."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from classdist.engine.arguments import flag
from classdist.engine.arrays import Floats, Ints
from classdist.engine.errors import InputError


@dataclass(frozen=True)
class Table:
    """`values` is in the caller's order; `shares` is by rank, largest first, and sums to 1."""

    values: Floats
    shares: Floats
    ranks: Ints
    """The rank of each value, from 1. Ties rank in the order given."""
    positions: Ints
    """Where each value stood in the input, before any zeros were dropped."""
    unit: str | None = None
    """The sign that stood on the numbers in a file, such as % or €. Counts have none."""

    @property
    def m(self) -> int:
        return self.values.size

    @property
    def is_counts(self) -> bool:
        return not self.unit and bool((self.values == np.floor(self.values)).all())

    def in_callers_order(self, by_rank: Floats) -> Floats:
        return by_rank.take(self.ranks - 1)


def non_negative_array(numbers: ArrayLike, name: str) -> Floats:
    """`numbers` as a flat array of finite, non-negative floats. Errors call it `name`."""
    try:
        given = np.asarray(numbers)
        if given.dtype.kind not in "iufO" or given.ndim != 1:
            raise TypeError
        values = given.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a flat list of numbers.") from None
    # A NaN is both the smallest and the largest.
    if (
        values.size
        and not 0 <= values.item(values.argmin()) <= values.item(values.argmax()) < math.inf
    ):
        index = int(((values >= 0) & (values < math.inf)).argmin())
        raise InputError(
            f"{name}[{index}] is {values[index]}; each value must be finite and not negative."
        )
    return values


def make_table(
    frequencies: ArrayLike, *, drop_zeros: bool = False, unit: str | None = None
) -> Table:
    values = non_negative_array(frequencies, "frequencies")
    if values.size == 0:
        raise InputError("frequencies is empty; give at least two classes.")
    if not np.count_nonzero(values):
        raise InputError("frequencies are all zero; at least one must be positive.")
    positions = np.flatnonzero(values) if flag(drop_zeros, "drop_zeros") else np.arange(values.size)
    if positions.size < 2:
        cause = "has only one class" + (" left after drop_zeros" if values.size > 1 else "")
        raise InputError(f"frequencies {cause}; give at least two classes.")
    values = values[positions]
    order = (-values).argsort(kind="stable")
    ranks = np.empty(values.size, dtype=np.int64)
    ranks[order] = np.arange(1, values.size + 1)
    # Scaling by a power of two is exact, and keeps the sum of huge values finite.
    scaled = np.ldexp(values[order], -math.frexp(values.item(order[0]))[1])
    return Table(values, scaled / scaled.sum(), ranks, positions, unit)
