"""A network, apart from the format of its file."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from classdist.engine.arrays import Floats
from classdist.engine.priors.graph import parents_first

ESTIMATED = "table"
NODE_SIZE = 120, 50

_COLUMN_WIDTH = 180
_ROW_HEIGHT = 120
_MARGIN = 40


@dataclass
class Node:
    name: str
    states: list[str] = field(default_factory=list)
    """Empty if the node is not discrete."""
    parents: list[str] = field(default_factory=list)
    table: Floats | None = None
    """An axis for each parent, in their order, and a last one for the node's own states."""
    kind: str = ESTIMATED
    """Any other kind, such as "deterministic" or "decision", is left as it is."""
    caption: str = ""
    state_captions: dict[str, str] = field(default_factory=dict)
    former_name: str = ""
    """What the node was called before a format made us rename it."""
    former_states: dict[str, str] = field(default_factory=dict)
    position: tuple[int, int] | None = None
    """Of the top left corner, with y pointing down."""
    comment: str = ""

    def rows(self, separator: str) -> list[str]:
        """The probabilities for each configuration, the last parent fastest, with every digit."""
        assert self.table is not None
        rows = self.table.reshape(-1, len(self.states))
        return [separator.join(map(repr, row.tolist())) for row in rows]


@dataclass
class Network:
    nodes: list[Node]
    name: str = "classdist"
    caption: str = ""
    comment: str = ""

    def parents_first(self) -> list[Node]:
        """The nodes in their own order, unless that has a child before its parent."""
        place = {node.name: index for index, node in enumerate(self.nodes)}
        if all(place[one] < place[node.name] for node in self.nodes for one in node.parents):
            return self.nodes
        order = parents_first({node.name: node.parents for node in self.nodes})
        return [self.nodes[place[name]] for name in order]

    def positions(self) -> dict[str, tuple[int, int]]:
        """The nodes' own positions, or else new ones: editors pile up nodes that have none."""
        given = {node.name: node.position for node in self.nodes if node.position}
        return given if len(given) == len(self.nodes) else _in_rows(self.parents_first())


def _in_rows(nodes: Sequence[Node]) -> dict[str, tuple[int, int]]:
    """Each node a row below its lowest parent."""
    rows: dict[str, int] = {}
    filled: Counter[int] = Counter()
    places = {}
    for node in nodes:
        row = rows[node.name] = max((rows[parent] + 1 for parent in node.parents), default=0)
        places[node.name] = _MARGIN + filled[row] * _COLUMN_WIDTH, _MARGIN + row * _ROW_HEIGHT
        filled[row] += 1
    return places
