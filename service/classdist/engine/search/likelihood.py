"""The n0 and γ with the highest multinomial likelihood."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import chebyshev

from classdist.engine.arrays import Floats
from classdist.engine.cache import CACHE
from classdist.engine.lerch import compute_tail_sums
from classdist.engine.search.panels import GAMMA_MAX, GAMMA_MIN

LOG_ODDS_RANGE = math.log(math.expm1(GAMMA_MIN)), GAMMA_MAX
# The γ axis is cut into pieces, in each of which a Chebyshev series gives the cross-entropy.
_EDGES = np.linspace(*LOG_ODDS_RANGE, 41)
_NODES = chebyshev.chebpts1(14)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _NODES.size - 1))
_STOPS = np.linspace(-1, 1, 65)
_AT_STOPS = chebyshev.chebvander(_STOPS, _NODES.size - 1)
_DEGREES = np.arange(_NODES.size)
_LONGEST_CACHED = 2048
_BLOCK_CELLS = 500_000
_ROUNDING = 1e-14


def gamma_at(log_odds: Floats | float) -> Floats:
    """γ from ln((1 − z)/z), which runs like ln γ where γ is small and like γ where it is large."""
    gammas: Floats = np.logaddexp(0, log_odds)
    return gammas


def likeliest_model(shares: Floats, n0_max: int) -> tuple[int, float, float]:
    """The n0 and γ with the lowest cross-entropy −Σ dₙ ln pₙ, and that cross-entropy."""
    at_edges = _cross_entropies(shares, _EDGES, n0_max)
    # A parabola dips below its ends by an eighth of its second difference; this allows four times
    # that, by the larger of the two ends' differences.
    bends = np.abs(np.diff(at_edges, 2, axis=0))
    bends = np.vstack([bends[:1], bends, bends[-1:]])
    bounds = np.minimum(at_edges[:-1], at_edges[1:]) - np.maximum(bends[:-1], bends[1:]) / 2
    # Only the two pieces beside an n0's best edge can hold its minimum.
    beside = np.arange(len(bounds))[:, None] - at_edges.argmin(axis=0)
    bounds = np.where((beside == 0) | (beside == -1), bounds, np.inf).min(axis=1)

    lowest, n0, place = math.inf, 1, 0.0
    for piece in bounds.argsort().tolist():
        if bounds[piece] >= lowest * (1 - _ROUNDING):
            break
        centre, radius = (_EDGES[piece + 1] + _EDGES[piece]) / 2, (_EDGES[1] - _EDGES[0]) / 2
        series = _TO_SERIES @ _cross_entropies(shares, centre + radius * _NODES, n0_max)
        value, column, position = _lowest_of_series(series)
        if value < lowest:
            lowest, n0, place = value, column + 1, centre + radius * position
    gamma = min(max(float(gamma_at(place)), GAMMA_MIN), GAMMA_MAX)
    tails = compute_tail_sums(np.array([gamma]), n0, shares.size)[0]
    logs = np.log(tails / tails[0]) - gamma * np.arange(shares.size)
    return n0, gamma, float(np.log1p(np.exp(logs[1:]).sum()) - shares @ logs)


def _lowest_of_series(series: Floats) -> tuple[float, int, float]:
    """The lowest value of any column's series on [−1, 1], its column and its position."""
    at_stops = _AT_STOPS @ series
    middle = np.clip(at_stops.argmin(axis=0), 1, _STOPS.size - 2)
    left, centre, right = np.take_along_axis(at_stops, middle + np.arange(-1, 2)[:, None], axis=0)
    step = _STOPS[1] - _STOPS[0]
    # The vertex of a parabola through three stops; where they are concave, the lower end.
    shifts = (left - right) / np.maximum(2 * (left + right - 2 * centre), 1e-300)
    positions = _STOPS[middle] + step * np.clip(shifts, -1, 1)
    values = np.vecdot(np.cos(np.arccos(positions)[:, None] * _DEGREES), series.T)
    column = int(values.argmin())
    finer = np.clip(positions[column] + step / 50 * _STOPS, -1, 1)
    values = np.cos(np.arccos(finer)[:, None] * _DEGREES) @ series[:, column]
    return float(values.min()), column, float(finer[values.argmin()])


def _cross_entropies(shares: Floats, log_odds: Floats, n0_max: int) -> Floats:
    """At each γ (rows) and n0 (columns). All n0 slide along one row of ln Φ(z, 2, ·)."""
    m, gammas = shares.size, gamma_at(log_odds)
    rows = max(1, _BLOCK_CELLS // (m + n0_max))
    if gammas.size > rows:
        parts = np.split(log_odds, range(rows, gammas.size, rows))
        return np.vstack([_cross_entropies(shares, part, n0_max) for part in parts])

    def measure() -> tuple[Floats, Floats]:
        tails = compute_tail_sums(gammas, 1, m + n0_max - 1)
        powers = np.exp(np.maximum(-gammas[:, None] * np.arange(1, m), -300))
        rest = np.vecdot(sliding_window_view(tails[:, 1:], m - 1, axis=1), powers[:, None, :])
        return np.log(tails), np.log1p(rest / tails[:, :n0_max])

    key = ("log tails", gammas.tobytes(), m, n0_max)
    logs, surprisals = CACHE.get(key, measure) if m <= _LONGEST_CACHED else measure()
    rest = shares[1:]
    entropies: Floats = surprisals + rest.sum() * logs[:, :n0_max]
    entropies -= np.vecdot(sliding_window_view(logs[:, 1:], m - 1, axis=1), rest)
    entropies += (gammas * (rest @ np.arange(1.0, m)))[:, None]
    return entropies
