"""GeNIe's XDSL.

The order of a table is that of BayesFusion's SMILE manual, under "Multidimensional arrays": the
first parent is the most significant coordinate, and the node's own state the least.
"""

from collections.abc import Sequence
from xml.etree import ElementTree
from xml.etree.ElementTree import SubElement

from classdist.formats.networks.node import Node, positions


def write_xdsl(nodes: Sequence[Node], comments: Sequence[str] = ()) -> str:
    root = ElementTree.Element("smile", version="1.0", id="classdist", numsamples="10000")
    tables = SubElement(root, "nodes")
    extensions = SubElement(root, "extensions")
    drawing = SubElement(extensions, "genie", version="1.0", app="classdist", name="classdist")
    places = positions(nodes)
    for node in nodes:
        table = SubElement(tables, "cpt", id=node.name)
        for state in node.states:
            SubElement(table, "state", id=state)
        if node.parents:
            SubElement(table, "parents").text = " ".join(node.parents)
        SubElement(table, "probabilities").text = " ".join(node.columns(" "))

        shape = SubElement(drawing, "node", id=node.name)
        # XML cannot hold control characters, even escaped.
        label = "".join(one if one.isprintable() else " " for one in node.label)
        SubElement(shape, "name").text = label.strip() or node.name
        SubElement(shape, "interior", color="e5f6f7")
        SubElement(shape, "outline", color="000080")
        SubElement(shape, "font", color="000000", name="Arial", size="8")
        x, y = places[node.name]
        SubElement(shape, "position").text = f"{x} {y} {x + 120} {y + 50}"
    ElementTree.indent(root)
    head = ['<?xml version="1.0" encoding="UTF-8"?>', *(f"<!-- {one} -->" for one in comments)]
    return "\n".join([*head, ElementTree.tostring(root, encoding="us-ascii").decode(), ""])
