"""Fit a rival by least squares and by likelihood: a cached grid of starts, then a descent."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from classdist.engine.arrays import Floats
from classdist.engine.cache import CACHE
from classdist.engine.evaluation.rivals import RIVALS, Axis, Rival

_LONGEST_CACHED = 512
_BLOCK_CELLS = 250_000
_MOST_STARTS = 3
# Masses are floored here while searching, because subnormal numbers are slow.
_LOG_FLOOR = -300.0
# Derivatives come from the loss at these offsets from a point.
SPACING = 1e-4
STENCIL = SPACING * np.array([[0, 0], [-1, 0], [1, 0], [0, -1], [0, 1], [-1, -1], [1, 1]])
_MOST_ITERATIONS = 100
# Convergence is quadratic, so a Newton step this short is the last that matters.
_LAST_STEP = 1e-5
_NO_GAIN = 1e-15
_TINY = 1e-300


class Curves(NamedTuple):
    logs: Floats
    """ln(pₙ/p₁), a row for each curve."""
    probabilities: Floats
    surprisals: Floats
    """−ln p₁."""

    def squared_errors(self, shares: Floats, weights: Floats | None) -> Floats:
        gaps = self.probabilities - shares
        squares: Floats = np.vecdot(gaps, gaps if weights is None else gaps * weights)
        return squares

    def cross_entropies(self, shares: Floats) -> Floats:
        """−Σ dₙ ln pₙ, which is lowest where the likelihood is highest."""
        entropies: Floats = self.surprisals - (
            self.logs @ shares if shares.ndim == 1 else np.vecdot(self.logs, shares)
        )
        return entropies


def curves_at(rival: Rival, points: Floats) -> Curves:
    logs = rival.log_masses(*points.T[:, :, None])
    masses = np.exp(np.maximum(logs, _LOG_FLOOR))
    rest = masses[:, 1:].sum(axis=1)
    masses /= (1 + rest)[:, None]
    return Curves(logs, masses, np.log1p(rest))


def grid_of_starts(rival: Rival) -> Floats:
    """A row for each point. The first coordinate varies fastest."""
    lines = np.meshgrid(*(np.linspace(*axis) for axis in rival.axes))
    return np.stack([line.ravel() for line in lines], axis=1)


def grid_curves(name: str, rival: Rival, m: int) -> Curves | None:
    """The curves at `grid_of_starts`, or None if they are too long to keep."""
    if m > _LONGEST_CACHED:
        return None
    return CACHE.get(("rival", name, m), lambda: curves_at(rival, grid_of_starts(rival)))


class RivalSearch:
    """One rival against one table's sorted shares. Its results are points on the rival's axes."""

    def __init__(self, name: str, shares: Floats, weights: Floats | None = None) -> None:
        self._name = name
        self.rival = RIVALS[name].over(shares.size)
        self._shares = shares
        self._weights = weights
        self._on_grid = self._scan() if self.rival.axes else np.empty((2, 0))

    def least_squares(self) -> list[float]:
        return self._minimise(self._squared_errors, self._on_grid[0])

    def likeliest(self) -> tuple[list[float], float]:
        """The point with the highest likelihood, and its cross-entropy."""
        point = self._minimise(self._cross_entropies, self._on_grid[1])
        return point, self._cross_entropies(curves_at(self.rival, np.array([point]))).item()

    def _squared_errors(self, curves: Curves) -> Floats:
        return curves.squared_errors(self._shares, self._weights)

    def _cross_entropies(self, curves: Curves) -> Floats:
        return curves.cross_entropies(self._shares)

    def _scan(self) -> Floats:
        """Both losses over the grid of starts."""

        def losses(curves: Curves) -> Floats:
            return np.array([self._squared_errors(curves), self._cross_entropies(curves)])

        m = self._shares.size
        if kept := grid_curves(self._name, self.rival, m):
            return losses(kept)
        points, rows = grid_of_starts(self.rival), max(1, _BLOCK_CELLS // m)
        starts = range(0, len(points), rows)
        return np.hstack([losses(curves_at(self.rival, points[i : i + rows])) for i in starts])

    def _minimise(self, loss: Callable[[Curves], Floats], on_grid: Floats) -> list[float]:
        axes = self.rival.axes
        if not axes:
            return []
        rows = on_grid.reshape(-1, axes[0].starts).tolist()
        if len(axes) == 1:
            places = [[place] for place, _ in _dips(rows[0])]
        else:
            floor = [_vertex(row, row.index(min(row))) for row in rows]
            crossings = [round(place) for place, _ in _dips([value for _, value in floor])]
            places = [[floor[row][0], row] for row in crossings]
        found = []
        for place in places:
            start = [
                min(low + (high - low) * index / (count - 1), high)
                for (low, high, count), index in zip(axes, place, strict=True)
            ]
            found.append(_descend(lambda points: loss(curves_at(self.rival, points)), start, axes))
        return min(found)[1]


def _dips(values: list[float]) -> list[tuple[float, float]]:
    """The local minima that may hide the lowest value, each as `_vertex` gives it."""
    lowest = min(values)
    padded = [values[1], *values, values[-2]]
    indices = [
        index
        for index, (left, value, right) in enumerate(zip(padded, values, padded[2:], strict=False))
        if left >= value <= right and value - lowest <= left + right - 2 * value
    ]
    indices.sort(key=values.__getitem__)
    return [_vertex(values, index) for index in indices[:_MOST_STARTS]]


def _vertex(values: list[float], index: int) -> tuple[float, float]:
    """The fractional index and the value of a local minimum, by a parabola where one fits."""
    if 0 < index < len(values) - 1:
        left, right = values[index - 1] - values[index], values[index + 1] - values[index]
        if left + right > 0:
            shift = (left - right) / (2 * (left + right))
            return index + shift, values[index] - (left - right) * shift / 4
    return index, values[index]


def _descend(
    loss: Callable[[Floats], Floats], start: list[float], axes: Sequence[Axis]
) -> tuple[float, list[float]]:
    """The value and the place of the minimum near `start`. `loss` takes a row for each point.

    This is Newton's method within bounds, for one or two coordinates. SciPy's minimisers spend more
    on each call than a whole comparison may take. Here an iteration is one vectorised evaluation of
    a small stencil, and a few operations on Python floats.
    """
    stencil = STENCIL if len(axes) == 2 else STENCIL[:3, :1]
    point, reach = start, 1.0
    values = loss(stencil + point).tolist()
    for _ in range(_MOST_ITERATIONS):
        room = [
            (max(axis.low - at, -reach), min(axis.high - at, reach))
            for axis, at in zip(axes, point, strict=True)
        ]
        step, gain = _newton_step(values, room)
        if not gain > _NO_GAIN * values[0]:
            break
        trial = [
            _clip(at + move, axis.low, axis.high)
            for axis, at, move in zip(axes, point, step, strict=True)
        ]
        length = max(map(abs, step))
        if length < _LAST_STEP:
            return values[0] - gain, trial
        tried = loss(stencil + trial).tolist()
        if tried[0] < values[0]:
            point, values, reach = trial, tried, min(max(reach, 2 * length), 2)
        else:
            reach = length / 4
    return values[0], point


def _newton_step(values: list[float], room: list[tuple[float, float]]) -> tuple[list[float], float]:
    """The step, and the gain that it promises. Where the loss is concave, it takes all the room."""
    centre, left, right = values[:3]
    slope, bend = (right - left) / (2 * SPACING), (left + right - 2 * centre) / SPACING**2
    if len(room) == 1:
        move, gain = _lowest_of_parabola(slope, bend, *room[0])
        return [move], gain
    below, above, both_below, both_above = values[3:]
    side_slope, side_bend = (
        (above - below) / (2 * SPACING),
        (below + above - 2 * centre) / SPACING**2,
    )
    twist = ((both_below + both_above - 2 * centre) / SPACING**2 - bend - side_bend) / 2
    # The second coordinate moves along the floor of the valley in the first, if that is in reach.
    follow = twist / bend if bend > _TINY else 0
    steps = []
    for share in (follow, 0):
        side, _ = _lowest_of_parabola(
            side_slope - share * slope, side_bend - share * twist, *room[1]
        )
        move, gain = _lowest_of_parabola(slope + twist * side, bend, *room[0])
        steps.append(([move, side], gain - side * (side_slope + side_bend * side / 2)))
    move, gain = _lowest_of_parabola(slope, bend, *room[0])
    return max(*steps, ([move, 0.0], gain), key=lambda step: step[1])


def _lowest_of_parabola(slope: float, bend: float, low: float, high: float) -> tuple[float, float]:
    move = _clip(-slope / max(bend, _TINY), low, high)
    return move, -move * (slope + bend * move / 2)


def _clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)
