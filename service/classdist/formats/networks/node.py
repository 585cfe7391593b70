"""What the writers need to know of a node, and where they draw it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

_COLUMN_WIDTH = 180
_ROW_HEIGHT = 120
_MARGIN = 40


@dataclass(frozen=True)
class Node:
    """Writers take nodes with parents before children. All names but `label` are identifiers."""

    name: str
    label: str
    states: Sequence[str]
    parents: Sequence[str]
    cpd: Sequence[Sequence[float]]
    """A row for each state and a column for each configuration, the last parent fastest."""

    def columns(self, separator: str) -> list[str]:
        """Each configuration's probabilities, with every digit."""
        return [separator.join(map(repr, column)) for column in zip(*self.cpd, strict=True)]


def positions(nodes: Sequence[Node]) -> dict[str, tuple[int, int]]:
    """Each node's (x, y), a row below its lowest parent. Editors pile up nodes that have none."""
    rows: dict[str, int] = {}
    filled: Counter[int] = Counter()
    places = {}
    for node in nodes:
        row = rows[node.name] = max((rows[parent] + 1 for parent in node.parents), default=0)
        places[node.name] = _MARGIN + filled[row] * _COLUMN_WIDTH, _MARGIN + row * _ROW_HEIGHT
        filled[row] += 1
    return places
