"""The search over the stops, for many short tables of one length at once.

One table's search is mostly NumPy's overhead and cache misses. Here each panel is loaded once and
serves every table that needs it. Only the choice of a stop and an n0 comes from here, and close
calls are left to the single search, so a table's fit is the same alone and in company.
"""

from collections.abc import Sequence

import numpy as np

from classdist.engine.arrays import Floats, Ints
from classdist.engine.search.panels import NODE_COUNT, PANEL_COUNT, Stops
from classdist.engine.search.single import Candidate, choose_n0
from classdist.engine.search.surface import Surface, chord_bounds

# The squared errors that are held at once, to stay in the processor's cache.
_BLOCK_CELLS = 100_000


def best_stops(
    surfaces: Sequence[Surface], stops: Stops, tolerance: float
) -> list[Candidate | None]:
    """The best stop of each surface, or None where another comes within rounding of it."""
    sweep = _Sweep(surfaces, stops, tolerance)
    bounds = sweep.lower_bounds()
    likeliest = bounds.argmin(axis=1)
    for panel in np.unique(likeliest).tolist():
        sweep.visit(panel, np.flatnonzero(likeliest == panel))
    for panel in range(PANEL_COUNT):
        is_open = (bounds[:, panel] <= sweep.best + sweep.margins) & (likeliest != panel)
        sweep.visit(panel, np.flatnonzero(is_open))
    return sweep.candidates()


class _Sweep:
    def __init__(self, surfaces: Sequence[Surface], stops: Stops, tolerance: float) -> None:
        self._family = surfaces[0].family
        self._stops = stops
        self._tolerance = tolerance
        self._terms = np.array([surface.terms() for surface in surfaces])
        self.margins = 2 * np.array([surface.noise for surface in surfaces])
        self.best = np.full(len(surfaces), np.inf)
        self._runner_up = self.best.copy()
        self._choices = np.zeros((len(surfaces), 3), dtype=np.int64)

    def lower_bounds(self) -> Floats:
        curves, outline = self._family.edges()
        nearest = np.empty((len(self._terms), PANEL_COUNT + 1))
        for edge in range(PANEL_COUNT + 1):
            form = self._family.error_form(curves.part(edge, edge + 1))
            nearest[:, edge] = self._terms.dot(form).min(axis=1)
        return chord_bounds(nearest - self.margins[:, None], *outline)

    def visit(self, panel: int, tables: Ints) -> None:
        rows = self._stops.rows(panel)
        from_nodes, width = self._stops.from_nodes[rows], self._family.n0_max
        if not (tables.size and from_nodes.size):
            return
        form = self._family.error_form(self._family.panel(panel))
        step = max(_BLOCK_CELLS // (len(from_nodes) * width), 1)
        values = np.full((tables.size, len(from_nodes)), np.inf)
        columns = np.zeros(values.shape, dtype=np.int64)
        terms, limits = self._terms[tables], (self.best + self.margins)[tables, None, None]
        for start in range(0, tables.size, step):
            block = slice(start, start + step)
            squares = from_nodes @ terms[block].dot(form).reshape(-1, NODE_COUNT, width)
            hopeful = (squares <= limits[block]).any(axis=2)
            if hopeful.any():
                found = choose_n0(squares[hopeful], self._tolerance)
                columns[block][hopeful], values[block][hopeful] = found
        self._record(tables, values, columns, panel, rows.start)

    def candidates(self) -> list[Candidate | None]:
        gammas, positions = self._stops.gammas, self._stops.positions
        is_clear = self._runner_up > self.best + self.margins
        return [
            Candidate(value, gammas.item(stop), n0, panel, positions.item(stop)) if clear else None
            for value, (stop, n0, panel), clear in zip(
                self.best.tolist(), self._choices.tolist(), is_clear, strict=True
            )
        ]

    def _record(self, block: Ints, values: Floats, columns: Ints, panel: int, first: int) -> None:
        rows = values.argmin(axis=1)
        known = np.column_stack([values, self.best[block], self._runner_up[block]])
        known.partition(1, axis=1)
        won = known[:, 0] < self.best[block]
        self.best[block], self._runner_up[block] = known[:, 0], known[:, 1]
        rows, winners = rows[won], block[won]
        self._choices[winners, 0] = first + rows
        self._choices[winners, 1] = columns[won, rows] + 1
        self._choices[winners, 2] = panel
