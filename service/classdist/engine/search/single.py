"""The searches of an error surface. Each skips the panels that cannot hold its answer."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from classdist.engine.arrays import Floats, Ints
from classdist.engine.search.panels import (
    NODE_COUNT,
    PANEL_COUNT,
    Stops,
    basis_at,
    gamma_at,
)
from classdist.engine.search.surface import Surface

_MOST_TIES = 24
_ZOOM_STEPS = np.linspace(0, 1, 33)
_NEWTON_STARTS = np.linspace(-1, 1, 33)
_NEWTON_STEPS = 5
_DERIVATIVE = np.vstack([chebyshev.chebder(np.eye(NODE_COUNT)), np.zeros(NODE_COUNT)])
_DERIVATIVES = np.stack([_DERIVATIVE, _DERIVATIVE @ _DERIVATIVE])


class Candidate(NamedTuple):
    squared_error: float
    gamma: float
    n0: int
    panel: int
    position: float


def choose_n0(squared_errors: Floats, tolerance: float) -> tuple[Ints, Floats]:
    """The paper's n0 for each row, as a column, and its squared error.

    That is the last n0, up to the best one, whose step changed the error by more than `tolerance`.
    The rows are handled as one long run, which NumPy does much faster than many short ones.
    """
    best = squared_errors.argmin(axis=1)
    width = best.item(best.argmax()) + 1
    squares = squared_errors[:, :width].ravel()
    errors = np.abs(squares)
    np.sqrt(errors, out=errors)
    steps = errors[1:] - errors[:-1]
    qualifies = np.empty(errors.size, dtype=bool)
    np.greater(np.abs(steps, out=steps), tolerance, out=qualifies[1:])
    qualifies[::width] = True
    places = qualifies.nonzero()[0]
    starts = np.arange(0, errors.size, width)
    chosen = places.take(places.searchsorted(starts + best, "right") - 1)
    return chosen - starts, squares.take(chosen)


def best_stop(surface: Surface, stops: Stops, tolerance: float) -> Candidate:
    """The published search: the lowest error over the `stops`, with n0 by the paper's rule."""

    def visit(panel: int, to_beat: float) -> list[Candidate]:
        rows = stops.rows(panel)
        if rows.start == rows.stop:
            return []
        squares = stops.from_nodes[rows].dot(surface.at_nodes(panel))
        width, first = squares.shape[1], rows.start
        if to_beat < math.inf:
            # Only the rows from the first to the last that has any hope need the rule.
            hopes = (squares <= to_beat).tobytes()
            skipped = hopes.find(True) // width
            if skipped < 0:
                return []
            squares = squares[skipped : hopes.rfind(True) // width + 1]
            first += skipped
        columns, values = choose_n0(squares, tolerance)
        return [
            Candidate(
                values.item(i),
                stops.gammas.item(first + i),
                columns.item(i) + 1,
                panel,
                stops.positions.item(first + i),
            )
            for i in _lowest(values, surface.noise, to_beat)
        ]

    return _best_first(surface, visit)


def refine(surface: Surface, start: Candidate, stops: Stops, tolerance: float) -> Candidate:
    """Zoom in between the neighbours of the best of the `stops`."""
    sides = [(start.panel, start.position)]
    neighbour = start.panel + int(start.position)
    if abs(start.position) == 1 and 0 <= neighbour < PANEL_COUNT:
        sides.append((neighbour, -start.position))
    found = [start]
    for panel, position in sides:
        positions = stops.positions[stops.rows(panel)]
        low, high = _neighbours(positions, int(positions.searchsorted(position)))
        found.append(_zoom(surface, panel, low, high, tolerance))
    return _settle(surface, found)


def search_least_squares(surface: Surface) -> Candidate:
    """The lowest error over all γ and n0."""

    def visit(panel: int, to_beat: float) -> list[Candidate]:
        series = surface.coefficients(panel)
        slopes, bends = _DERIVATIVES @ series
        positions = _NEWTON_STARTS[(basis_at(_NEWTON_STARTS) @ series).argmin(axis=0)]
        reach = _NEWTON_STARTS[1] - _NEWTON_STARTS[0]
        low, high = np.maximum(positions - reach, -1), np.minimum(positions + reach, 1)
        for _step in range(_NEWTON_STEPS):
            basis = basis_at(positions)
            slope, bend = np.vecdot(basis, slopes.T), np.vecdot(basis, bends.T)
            step = np.divide(slope, bend, where=bend > 0, out=np.zeros_like(slope))
            positions = np.clip(positions - step, low, high)
        squares = np.vecdot(basis_at(positions), series.T)
        return [
            Candidate(squares[i], gamma_at(panel, positions[i]), i + 1, panel, positions[i])
            for i in _lowest(squares, surface.noise, to_beat)
        ]

    return _best_first(surface, visit)


def _best_first(surface: Surface, visit: Callable[[int, float], list[Candidate]]) -> Candidate:
    """Visit panels in the order of their bounds, until none can beat the best candidate."""
    bounds = surface.lower_bounds()
    found: list[Candidate] = []
    to_beat = math.inf
    for panel in bounds.argsort().tolist():
        if bounds.item(panel) > to_beat:
            break
        for candidate in visit(panel, to_beat):
            found.append(candidate)
            to_beat = min(to_beat, candidate.squared_error + surface.noise)
    return _settle(surface, found)


def _zoom(surface: Surface, panel: int, low: float, high: float, tolerance: float) -> Candidate:
    """Narrow down on the lowest error. The n0 rule makes it jump, so first compare points."""
    series = surface.coefficients(panel)
    positions = low + (high - low) * _ZOOM_STEPS
    positions[-1] = high
    columns, values = choose_n0(basis_at(positions).dot(series), tolerance)
    best = int(values.argmin())
    position, value = positions.item(best), values.item(best)
    column = columns.item(best)
    if set(columns[max(best - 1, 0) : best + 2].tolist()) == {column}:
        # No jump is near, so Newton's method gives the remaining digits.
        low, high = _neighbours(positions, best)
        curve = series[:, column].tolist()
        for _ in range(2):
            _, slope, bend = _with_derivatives(curve, position)
            if bend > 0:
                position = min(max(position - slope / bend, low), high)
        value = _with_derivatives(curve, position)[0]
    return Candidate(value, gamma_at(panel, position), column + 1, panel, position)


def _with_derivatives(series: list[float], t: float) -> tuple[float, float, float]:
    """A Chebyshev series and two derivatives, by Clenshaw's rule: faster than NumPy for one t."""
    value = slope = bend = last_value = last_slope = last_bend = 0.0
    for coefficient in series[:0:-1]:
        bend, last_bend = 2 * t * bend - last_bend + 4 * slope, bend
        slope, last_slope = 2 * t * slope - last_slope + 2 * value, slope
        value, last_value = 2 * t * value - last_value + coefficient, value
    return (
        t * value - last_value + series[0],
        t * slope - last_slope + value,
        t * bend - last_bend + 2 * slope,
    )


def _neighbours(positions: Floats, index: int) -> tuple[float, float]:
    return positions.item(max(index - 1, 0)), positions.item(min(index + 1, positions.size - 1))


def _lowest(values: Floats, noise: float, to_beat: float) -> list[int]:
    """The indices of the lowest value, if it has a chance, and of those that it ties with."""
    lowest = values.item(values.argmin())
    if lowest > to_beat:
        return []
    tied = (values <= lowest + noise).nonzero()[0]
    if tied.size > _MOST_TIES:
        tied = tied[values[tied].argsort(kind="stable")[:_MOST_TIES]]
    indices: list[int] = tied.tolist()
    return indices


def _settle(surface: Surface, found: list[Candidate]) -> Candidate:
    """The best candidate. Near ties are computed exactly; exact ones go to the lowest z."""
    found = sorted(found)[:_MOST_TIES]
    tied = [one for one in found if one.squared_error <= found[0].squared_error + surface.noise]
    if len(tied) == 1:
        return tied[0]
    return min(tied, key=lambda one: (surface.exact_error(one.gamma, one.n0), -one.gamma))
