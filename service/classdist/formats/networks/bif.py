"""The Bayesian Interchange Format."""

from collections.abc import Sequence
from itertools import product

from classdist.formats.networks.node import Node


def write_bif(nodes: Sequence[Node], comments: Sequence[str] = ()) -> str:
    states = {node.name: node.states for node in nodes}
    lines = [*(f"// {comment}" for comment in comments), "network classdist {", "}"]
    for node in nodes:
        kind = f"  type discrete [ {len(node.states)} ] {{ {', '.join(node.states)} }};"
        lines += [f"variable {node.name} {{", kind, "}"]
    for node in nodes:
        given = f" | {', '.join(node.parents)}" if node.parents else ""
        lines.append(f"probability ( {node.name}{given} ) {{")
        # Each line names its configuration, since readers differ on the order of a bare table.
        configurations = product(*(states[parent] for parent in node.parents))
        for configuration, column in zip(configurations, node.columns(", "), strict=True):
            head = f"({', '.join(configuration)})" if configuration else "table"
            lines.append(f"  {head} {column};")
        lines.append("}")
    return "\n".join([*lines, ""])
