"""Hugin's NET language."""

from collections.abc import Sequence

from classdist.formats.networks.node import Node, positions


def write_net(nodes: Sequence[Node], comments: Sequence[str] = ()) -> str:
    sizes = {node.name: len(node.states) for node in nodes}
    places = positions(nodes)
    lowest = max(y for _, y in places.values())
    lines = [*(f"% {comment}" for comment in comments), "net", "{", "  node_size = (120 40);", "}"]
    for node in nodes:
        x, y = places[node.name]
        states = " ".join(f'"{state}"' for state in node.states)
        lines += [f"node {node.name}", "{", f"  states = ({states});"]
        # Hugin's y axis points up.
        lines += [f'  label = "{node.name}";', f"  position = ({x} {lowest - y});", "}"]
    for node in nodes:
        # pgmpy takes "lymph_node age" for the declaration of a node; a line break hides it.
        given = " | " + " ".join(node.parents).replace("node ", "node\n  ") if node.parents else ""
        blocks = [f"({column})" for column in node.columns(" ")]
        for parent in reversed(node.parents):
            size = sizes[parent]
            starts = range(0, len(blocks), size)
            blocks = ["(" + "\n    ".join(blocks[start : start + size]) + ")" for start in starts]
        lines += [f"potential ({node.name}{given})", "{", f"  data = {blocks[0]};", "}"]
    return "\n".join([*lines, ""])
