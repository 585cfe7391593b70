"""The γ axis, cut into panels.

Every quantity of a fit is analytic in ln γ. Within a panel its values at a dozen Chebyshev nodes
give it everywhere else to about 14 digits, so a search costs a small matrix product however many
z it visits. A position t runs from −1 at a panel's smallest γ to 1 at its largest.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from classdist.engine.arrays import Floats, Ints
from classdist.engine.cache import CACHE

GAMMA_MIN = 1e-9
GAMMA_MAX = 30.0
NODE_COUNT = 12
# A continuous search looks at no fewer positions than this in a panel before it zooms in.
_FEWEST_STOPS = 25

# Panels are narrow enough in whichever of ln γ, z and γ the curves change with fastest.
EDGES: Floats = np.concatenate(
    [
        np.geomspace(GAMMA_MIN, 1e-6, 9, endpoint=False),
        np.geomspace(1e-6, 0.02, 22, endpoint=False),
        np.geomspace(0.02, -np.log(0.9), 6, endpoint=False),
        -np.log(np.linspace(0.9, 0.06, 24, endpoint=False)),
        np.linspace(-np.log(0.06), 7.7, 8, endpoint=False),
        np.linspace(7.7, GAMMA_MAX, 16),
    ]
)
PANEL_COUNT = EDGES.size - 1
LOG_EDGES: Floats = np.log(EDGES)
_CENTRES = (LOG_EDGES[1:] + LOG_EDGES[:-1]) / 2
_HALF_WIDTHS = np.diff(LOG_EDGES) / 2
_DEGREES = np.arange(NODE_COUNT, dtype=float)
_NODE_POSITIONS = chebyshev.chebpts1(NODE_COUNT)

NODE_GAMMAS: Floats = np.exp(_CENTRES[:, None] + _HALF_WIDTHS[:, None] * _NODE_POSITIONS)


def basis_at(positions: Floats) -> Floats:
    """The Chebyshev polynomials (columns) at each position (rows)."""
    basis: Floats = np.cos(np.arccos(positions)[:, None] * _DEGREES)
    return basis


TO_COEFFICIENTS: Floats = np.linalg.inv(basis_at(_NODE_POSITIONS)).astype(float)


def gamma_at(panel: int, position: float) -> float:
    if abs(position) == 1:
        return float(EDGES[panel + (position > 0)])
    return math.exp(_CENTRES.item(panel) + _HALF_WIDTHS.item(panel) * position)


def locate(gammas: Floats) -> tuple[Ints, Floats]:
    """The panel of each γ, and its position there."""
    panels = np.clip(np.searchsorted(EDGES, gammas) - 1, 0, PANEL_COUNT - 1)
    return panels, np.clip((np.log(gammas) - _CENTRES[panels]) / _HALF_WIDTHS[panels], -1, 1)


class Stops(NamedTuple):
    """The γ that a search visits, in rising order. Panel p has those from `starts[p]` on."""

    gammas: Floats
    positions: Floats
    from_nodes: Floats
    """The weights that give each stop's value from those at its panel's nodes."""
    starts: Ints

    def rows(self, panel: int) -> slice:
        return slice(self.starts.item(panel), self.starts.item(panel + 1))


def grid_z(z_step: float) -> Floats:
    """The multiples of `z_step` between 0 and 1, falling."""
    multiples = np.arange(int(np.ceil(1 / z_step)), 0, -1) * z_step
    grid: Floats = np.round(multiples[multiples < 1 - GAMMA_MIN], 15)
    return grid


def search_stops(z_step: float, *, continuous: bool) -> Stops:
    """The published grid; for a continuous search, with enough more to cover every panel."""
    return CACHE.get(("stops", z_step, continuous), lambda: _make_stops(z_step, continuous))


def _make_stops(z_step: float, continuous: bool) -> Stops:
    gammas = -np.log(grid_z(z_step))
    panels, positions = locate(gammas)
    starts = np.searchsorted(panels, np.arange(PANEL_COUNT + 1))
    if continuous:
        parts = []
        for panel, (start, end) in enumerate(itertools.pairwise(starts)):
            added = np.linspace(-1, 1, 2 if end - start >= _FEWEST_STOPS else _FEWEST_STOPS)
            pairs = {float(t): gamma_at(panel, t) for t in added}
            pairs |= dict(zip(positions[start:end], gammas[start:end], strict=True))
            parts.append(sorted(pairs.items()))
        positions, gammas = np.concatenate(parts).T.copy()
        starts = np.cumsum([0, *map(len, parts)])
    return Stops(gammas, positions, basis_at(positions) @ TO_COEFFICIENTS, starts)
