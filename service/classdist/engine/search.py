"""The three searches of an error surface. Each skips the panels that cannot hold its answer."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from classdist.engine.arrays import Floats, Ints
from classdist.engine.panels import (
    NODE_COUNT,
    PANEL_COUNT,
    Stops,
    basis_at,
    gamma_at,
    search_stops,
)
from classdist.engine.surface import Surface

_MOST_TIES = 24
_ZOOM_ROUNDS = 2
_ZOOM_STEPS = np.linspace(0, 1, 25)
_NEWTON_STARTS = np.linspace(-1, 1, 33)
_NEWTON_STEPS = 5
_DERIVATIVE = np.vstack([chebyshev.chebder(np.eye(NODE_COUNT)), np.zeros(NODE_COUNT)])


class Candidate(NamedTuple):
    squared_error: float
    gamma: float
    n0: int
    panel: int
    position: float


def choose_n0(squared_errors: Floats, tolerance: float) -> Ints:
    """The paper's n0 for each row, less one.

    That is the last n0, up to the best one, whose step changed the error by more than `tolerance`.
    """
    best: Ints = squared_errors.argmin(axis=1)
    width = int(best.max()) + 1
    if width == 1:
        return best
    errors = np.sqrt(np.abs(squared_errors[:, :width]))
    # Columns run backwards, so that argmax finds the last step; n0 = 1 always qualifies.
    qualifies = np.ones(errors.shape, dtype=bool)
    qualifies[:, -2::-1] = np.abs(errors[:, 1:] - errors[:, :-1]) > tolerance
    qualifies &= np.arange(width - 1, -1, -1) <= best[:, None]
    chosen: Ints = width - 1 - qualifies.argmax(axis=1)
    return chosen


def search_grid(surface: Surface, z_step: float, tolerance: float) -> Candidate:
    """The published search: the lowest error over the z grid, with n0 by the paper's rule."""
    return _search_stops(surface, search_stops(z_step, continuous=False), tolerance)


def search_refined(surface: Surface, z_step: float, tolerance: float) -> Candidate:
    """The published search, extended past the grid's ends and zoomed in on its best point."""
    stops = search_stops(z_step, continuous=True)
    start = _search_stops(surface, stops, tolerance)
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

    def visit(panel: int, _: float) -> list[Candidate]:
        series = surface.coefficients(panel)
        slopes = _DERIVATIVE @ series
        bends = _DERIVATIVE @ slopes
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
            for i in _lowest(squares, surface.noise)
        ]

    return _best_first(surface, visit)


def _best_first(surface: Surface, visit: Callable[[int, float], list[Candidate]]) -> Candidate:
    """Visit panels in the order of their bounds, until none can beat the best candidate."""
    bounds = surface.lower_bounds()
    found: list[Candidate] = []
    to_beat = math.inf
    for panel in bounds.argsort().tolist():
        if bounds[panel] > to_beat:
            break
        for candidate in visit(panel, to_beat):
            found.append(candidate)
            to_beat = min(to_beat, candidate.squared_error + surface.noise)
    return _settle(surface, found)


def _search_stops(surface: Surface, stops: Stops, tolerance: float) -> Candidate:
    def visit(panel: int, to_beat: float) -> list[Candidate]:
        rows = stops.rows(panel)
        if rows.start == rows.stop:
            return []
        squares = stops.basis[rows] @ surface.coefficients(panel)
        hopeful = (squares.min(axis=1) <= to_beat).nonzero()[0]
        if hopeful.size == 0:
            return []
        chosen = choose_n0(squares[hopeful], tolerance)
        values = squares[hopeful, chosen]
        hopeful += rows.start
        return [
            Candidate(
                float(values[i]),
                float(stops.gammas[hopeful[i]]),
                int(chosen[i]) + 1,
                panel,
                float(stops.positions[hopeful[i]]),
            )
            for i in _lowest(values, surface.noise)
        ]

    return _best_first(surface, visit)


def _zoom(surface: Surface, panel: int, low: float, high: float, tolerance: float) -> Candidate:
    """Narrow down on the lowest error. The n0 rule makes it jump, so this only compares points."""
    series = surface.coefficients(panel)

    def evaluate(positions: Floats) -> tuple[Floats, Ints]:
        squares = basis_at(positions) @ series
        chosen = choose_n0(squares, tolerance)
        return squares[np.arange(positions.size), chosen], chosen

    for _ in range(_ZOOM_ROUNDS):
        positions = np.minimum(low + (high - low) * _ZOOM_STEPS, high)
        values, chosen = evaluate(positions)
        best = int(values.argmin())
        low, high = _neighbours(positions, best)
    position, value, n0 = float(positions[best]), float(values[best]), int(chosen[best]) + 1
    if 0 < best < positions.size - 1 and chosen[best - 1] == chosen[best] == chosen[best + 1]:
        # No jump is near, so the vertex of a parabola gives the remaining digits.
        left, right = values[best - 1] - value, values[best + 1] - value
        if left + right > 0:
            vertex = position + (high - low) / 4 * (left - right) / (left + right)
            values, chosen = evaluate(np.array([vertex]))
            if chosen[0] + 1 == n0:
                position, value = float(vertex), float(values[0])
    return Candidate(value, gamma_at(panel, position), n0, panel, position)


def _neighbours(positions: Floats, index: int) -> tuple[float, float]:
    return float(positions[max(index - 1, 0)]), float(positions[min(index + 1, positions.size - 1)])


def _lowest(values: Floats, noise: float) -> list[int]:
    """The indices of the lowest value and of those that cannot be told from it."""
    tied = (values <= values.min() + noise).nonzero()[0]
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
