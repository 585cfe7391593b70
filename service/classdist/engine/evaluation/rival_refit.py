"""Fit a rival to thousands of samples at once, for its test and its bootstrap.

`rival_search` takes half a millisecond for one table, nearly all of it Python's overhead. Here each
step of Newton's method is taken for all samples together, from one start for each.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from classdist.engine.arrays import Floats, Ints
from classdist.engine.evaluation.rival_search import (
    SPACING,
    STENCIL,
    Curves,
    curves_at,
    grid_curves,
    grid_of_starts,
)
from classdist.engine.evaluation.rivals import RIVALS, Axis

_BLOCK_CELLS = 30_000
_MOST_ITERATIONS = 60
_LAST_STEP = 1e-5
_NO_GAIN = 1e-13


class Refits(NamedTuple):
    """A row for each sample."""

    points: Floats
    errors: Floats
    cross_entropies: Floats


def refit_rival(
    name: str,
    samples: Floats,
    near: Sequence[float],
    weights: Floats | None = None,
    *,
    by_likelihood: bool = False,
) -> Refits:
    """`samples` are rows of sorted shares, and `near` is the fit of a table like them."""
    m = samples.shape[1]
    rival, rows = RIVALS[name].over(m), max(1, _BLOCK_CELLS // m)
    starts = np.array([near], dtype=float)
    at_starts = curves_at(rival, starts)
    if rival.axes and (grid := grid_curves(name, rival, m)):
        starts = np.vstack([starts, grid_of_starts(rival)])
        at_starts = Curves(*map(np.concatenate, zip(at_starts, grid, strict=True)))
    # Either loss at the starts is a constant less a product with the sample.
    constants, factors = at_starts.surprisals, at_starts.logs
    if not by_likelihood:
        factors = at_starts.probabilities * (1 if weights is None else weights)
        constants = np.vecdot(factors, at_starts.probabilities) / 2

    def fit_block(block: Floats) -> tuple[Floats, Floats, Floats]:
        def loss(points: Floats, which: Ints) -> Floats:
            curves, shares = curves_at(rival, points), block[which]
            if by_likelihood:
                return curves.cross_entropies(shares)
            return curves.squared_errors(shares, weights)

        points = starts[(constants - block @ factors.T).argmin(axis=1)]
        if rival.axes:
            _descend(loss, points, rival.axes)
        curves = curves_at(rival, points)
        return points, np.sqrt(curves.squared_errors(block, weights)), curves.cross_entropies(block)

    blocks = [fit_block(samples[i : i + rows]) for i in range(0, len(samples), rows)]
    return Refits(*map(np.concatenate, zip(*blocks, strict=True)))


def refit_cost(name: str, m: int) -> float:
    """Roughly the processor seconds for one sample."""
    free = len(RIVALS[name].over(2).axes)
    return (m + 10) * (3e-8, 4e-7, 6e-7)[free]


def _descend(loss: Callable[[Floats, Ints], Floats], points: Floats, axes: Sequence[Axis]) -> None:
    """Move each row of `points` to the minimum near it. `loss` is told which rows it is given."""
    stencil = STENCIL if len(axes) == 2 else STENCIL[:3, :1]
    low, high = np.array([axis[:2] for axis in axes]).T
    active, reach = np.arange(len(points)), np.ones(len(points))
    values = np.array([loss(points + offset, active) for offset in stencil])
    for _ in range(_MOST_ITERATIONS):
        here = points[active]
        steps, gains = _newton_steps(values, low - here, high - here, reach)
        trials, lengths = np.clip(here + steps, low, high), np.abs(steps).max(axis=1)
        # A step that was cut short by a bound or by its reach is no sign of convergence.
        is_inside = ((trials > low + 1e-12) & (trials < high - 1e-12) | (steps == 0)).all(axis=1)
        is_last = (lengths < _LAST_STEP) & (lengths < reach / 2) & is_inside
        points[active[is_last]] = trials[is_last]
        going = ~is_last & ((gains > _NO_GAIN * values[0]) | ~is_inside) & (reach > 1e-9)
        if not going.any():
            return
        active, trials, lengths = active[going], trials[going], lengths[going]
        values, reach = values[:, going], reach[going]
        tried = np.array([loss(trials + offset, active) for offset in stencil])
        is_better = tried[0] < values[0]
        points[active[is_better]] = trials[is_better]
        values = np.where(is_better, tried, values)
        reach = np.where(is_better, np.clip(2 * lengths, reach, 2), lengths / 4)


def _newton_steps(
    values: Floats, room_below: Floats, room_above: Floats, reach: Floats
) -> tuple[Floats, Floats]:
    """Steps downhill that stay within the room and the reach, and the gains that they promise."""
    centre, size = values[0], room_below.shape[1]
    before, after = values[1 : 2 * size : 2].T, values[2 : 2 * size + 1 : 2].T
    slopes = (after - before) / (2 * SPACING)
    bends = (before + after - 2 * centre[:, None]) / SPACING**2

    def is_blocked(steps: Floats) -> NDArray[np.bool_]:
        return np.where(steps < 0, room_below > -1e-12, room_above < 1e-12)

    # Dividing by the curvature's size, whatever its sign, leads downhill where the loss is concave.
    steps = -slopes / np.maximum(np.abs(bends), 1e-200)
    steps = np.where(is_blocked(steps), 0, steps)
    if size == 2:
        twist = ((values[5] + values[6] - 2 * centre) / SPACING**2 - bends.sum(axis=1)) / 2
        angle = np.arctan2(2 * twist, bends[:, 0] - bends[:, 1]) / 2
        cos, sin = np.cos(angle), np.sin(angle)
        joint = np.zeros_like(steps)
        for x, y in ((cos, sin), (-sin, cos)):  # the curvature's two principal directions
            bend = bends[:, 0] * x * x + 2 * twist * x * y + bends[:, 1] * y * y
            move = -(slopes[:, 0] * x + slopes[:, 1] * y) / np.maximum(np.abs(bend), 1e-200)
            joint += np.clip(move, -reach, reach)[:, None] * np.column_stack([x, y])
        # A coordinate that would leave its bounds stays, and the other then moves alone.
        held = is_blocked(joint)
        is_free = ~held.any(axis=1, keepdims=True)
        steps = np.where(is_free, joint, np.where(held & ~held[:, ::-1], 0, steps))
    room = np.minimum(np.where(steps < 0, -room_below, room_above), reach[:, None])
    sizes = np.abs(steps)
    shares = np.divide(room, sizes, where=sizes > room, out=np.ones_like(room))
    steps *= shares.min(axis=1, keepdims=True)
    return steps, -np.vecdot(slopes, steps)
