"""Newton's method within bounds, for one or two coordinates.

SciPy's minimisers spend more on each call than a whole comparison may take. Here an iteration is
one vectorised evaluation of a small stencil, and a few operations on Python floats.
"""

from collections.abc import Callable, Sequence

import numpy as np

from classdist.engine.arrays import Floats
from classdist.engine.evaluation.rivals import Axis

_H = 1e-4
_STENCIL = _H * np.array([[0, 0], [-1, 0], [1, 0], [0, -1], [0, 1], [-1, -1], [1, 1]])
_MOST_ITERATIONS = 100
# Convergence is quadratic, so a Newton step this short is the last that matters.
_LAST_STEP = 1e-5
_NO_GAIN = 1e-15
_TINY = 1e-300


def descend(
    loss: Callable[[Floats], Floats], start: list[float], axes: Sequence[Axis]
) -> tuple[float, list[float]]:
    """The value and the place of the minimum near `start`. `loss` takes a row for each point."""
    stencil = _STENCIL if len(axes) == 2 else _STENCIL[:3, :1]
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
    slope, bend = (right - left) / (2 * _H), (left + right - 2 * centre) / _H**2
    if len(room) == 1:
        move, gain = _lowest_of_parabola(slope, bend, *room[0])
        return [move], gain
    below, above, both_below, both_above = values[3:]
    side_slope, side_bend = (above - below) / (2 * _H), (below + above - 2 * centre) / _H**2
    twist = ((both_below + both_above - 2 * centre) / _H**2 - bend - side_bend) / 2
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
