"""Hugin's NET language. In a table the first parent varies slowest, the node's state fastest."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice, pairwise

from classdist.engine.arrays import Floats
from classdist.engine.errors import quoted
from classdist.formats.networks.network import ESTIMATED, NODE_SIZE, Network, Node
from classdist.formats.networks.source import LONGEST_TEXT, MOST_STATES, Edit, Slot, Source, point

_STRING = r'"(?:[^"\\]++|\\.)*+"'
_UP_TO_COMMENT = re.compile(
    rf'(?:[^"%/]++|{_STRING}|/(?![/*]))*+((?:%|//)[^\r\n]*|/\*.*?\*/)', re.DOTALL
)
_NET = re.compile(r"net\s*+\{")
_CLASS = re.compile(r"class\s++([^\s{}]++)\s*+\{")
_NODE = re.compile(
    r"(?:(discrete|continuous)\s++)?(node|decision|utility|function|temporal|instance)\s++"
    r'([^\s{}();:|"]++)\s*+'
)
_POTENTIAL = re.compile(r"potential\s*+\(([^(){};]*+)\)\s*+\{")
# Only an expression may hold "=", so elsewhere a missing ";" is noticed.
_ATTRIBUTE = re.compile(
    rf'((model_data\b)|\w++)\s*+=((?:(?(2)[^;"{{}}]++|[^;"{{}}=]++)|{_STRING})*+);', re.DOTALL
)
_OPEN = re.compile(r"\{")
_CLOSE = re.compile(r"\}")
_END = re.compile(r"\Z")
_ITEM = re.compile(rf'{_STRING}|[^\s(),"]+', re.DOTALL)
_ESCAPE = re.compile(r"\\(.)", re.DOTALL)
_ESCAPED = {"n": "\n", "t": "\t", "r": "\r"}
_NO_BREAK = "\N{NO-BREAK SPACE}"

_Attributes = dict[str, re.Match[str]]


def read_net(source: Source) -> Network:
    source.blank_comments(source.comments(_UP_TO_COMMENT))
    network, own = Network([]), {}
    if wrapper := source.take(_CLASS):
        network.name = wrapper[1]
    elif source.take(_NET):
        own = _attributes(source)
    potentials = []
    while not (end := source.take(_CLOSE if wrapper else _END)):
        if head := source.take(_NODE):
            network.nodes.append(_read_node(source, head))
        elif wrapper and (entry := source.take(_ATTRIBUTE)):
            own[entry[1]] = entry
        else:
            head = source.expect(_POTENTIAL, "node NAME { or potential (NAME) {")
            potentials.append((head, _attributes(source)))
    source.expect(_END, "the end of the file, since a network of several classes is not read")
    network.name = _text(own, "name") or network.name
    network.caption, network.comment = _text(own, "label"), _text(own, "HR_Desc")
    _turn_over(network)
    _read_potentials(source, potentials, end.start())
    return network


def _attributes(source: Source) -> _Attributes:
    """Up to the end of a block. Each match has the value as its last group."""
    found: _Attributes = {}
    while not source.take(_CLOSE):
        entry = source.expect(_ATTRIBUTE, "NAME = VALUE; or }")
        name = entry[1]
        if found.setdefault(name, entry) is not entry and name in ("states", "data"):
            raise source.error(entry.start(), f"{name} is given twice.")
    return found


def _items(attributes: _Attributes, name: str) -> list[str]:
    value = attributes[name][3] if name in attributes else ""
    return [_unquoted(one[0]) for one in islice(_ITEM.finditer(value), MOST_STATES + 1)]


def _unquoted(item: str) -> str:
    if not item.startswith('"'):
        return item
    return _ESCAPE.sub(lambda found: _ESCAPED.get(found[1], found[1]), item[1:-1][:LONGEST_TEXT])


def _text(attributes: _Attributes, name: str) -> str:
    value = attributes[name][3][:LONGEST_TEXT] if name in attributes else ""
    return "".join(map(_unquoted, _ITEM.findall(value))).replace(_NO_BREAK, " ").strip()


def _read_node(source: Source, head: re.Match[str]) -> Node:
    prefix, keyword, name = head.groups()
    if keyword in ("temporal", "instance"):
        whole = "dynamic" if keyword == "temporal" else "object-oriented"
        message = f"{quoted(name)} is a node of the kind {keyword}; {whole} networks are not read."
        raise source.error(head.start(), message)
    kind = keyword if keyword != "node" else "continuous" if prefix == "continuous" else ESTIMATED
    node = source.declare(Node(name, kind=kind), head.start())
    source.expect(_OPEN, "{")
    attributes = _attributes(source)
    node.caption, node.comment = _text(attributes, "label"), _text(attributes, "HR_Desc")
    node.position = point(attributes["position"][3]) if "position" in attributes else None
    if kind in (ESTIMATED, "decision") or prefix == "discrete":
        node.states = _states(attributes)
        source.check_states(node, attributes.get("states", head).start())
    return node


def _states(attributes: _Attributes) -> list[str]:
    """Numbered and interval nodes may leave their states' labels empty."""
    labels, values = _items(attributes, "states"), _items(attributes, "state_values")
    if _text(attributes, "subtype") == "interval":
        values = [f"{low} - {high}" for low, high in pairwise(values)]
    if labels and len(labels) != len(values):
        return labels
    return [label or value for label, value in zip(labels or values, values, strict=True)]


def _turn_over(network: Network) -> None:
    """Hugin's y axis points up."""
    heights = [node.position[1] for node in network.nodes if node.position]
    span = min(heights, default=0) + max(heights, default=0)
    for node in network.nodes:
        if node.position:
            node.position = node.position[0], span - node.position[1]


def _read_potentials(
    source: Source, potentials: list[tuple[re.Match[str], _Attributes]], end: int
) -> None:
    found = {}
    for head, attributes in potentials:
        name, _, parents = head[1].partition("|")
        node = source.node(name.strip(), head.start())
        if node.name in found:
            raise source.error(head.start(), f"node {quoted(node.name)} has a second potential.")
        if node.kind == ESTIMATED and _items(attributes, "model_data"):
            node.kind = "expression"  # Hugin would compute its table anew
        source.set_parents(node, parents.split(None, MOST_STATES), head.start())
        found[node.name] = head, attributes.get("data")

    def has_table(node: Node) -> bool:
        is_discrete = all(source.nodes[parent].states for parent in node.parents)
        is_computed = node.kind == "expression" and found[node.name][1] and is_discrete
        return node.kind == ESTIMATED or bool(is_computed)

    with_tables = list(filter(has_table, source.nodes.values()))
    source.check_structure(with_tables)
    for node in with_tables:
        opening, data = found.get(node.name, (None, None))
        if not opening:
            around = f"\npotential ({node.name})\n{{\n  ", "\n}\n"
            source.slots[node.name] = _new_data(source, end, end, *around)
        elif not data:
            source.slots[node.name] = _new_data(source, opening.end(), opening.end(), "\n  ", "")
        elif not _ITEM.search(data[3]):
            source.slots[node.name] = _new_data(source, *data.span(), "", "")
        elif data[3].count("(") != data[3].count(")"):
            message = f"the parentheses in the table of {quoted(node.name)} do not pair up."
            raise source.error(data.start(), message)
        else:
            source.read_table(node, data.span(3))


def _new_data(source: Source, start: int, end: int, before: str, after: str) -> Slot:
    def edits(node: Node, table: Floats) -> list[Edit]:
        return [(start, end, before + _data(replace(node, table=table), source.nodes) + after)]

    return edits


def write_net(network: Network) -> str:
    nodes = {node.name: node for node in network.nodes}
    places = network.positions()
    span = min(y for _, y in places.values()) + max(y for _, y in places.values())
    lines = ["net", "{", f"  node_size = ({NODE_SIZE[0]} {NODE_SIZE[1]});"]
    lines += [f'  name = "{network.name}";', *_description(network.comment), "}"]
    for node in network.nodes:
        x, y = places[node.name]
        states = " ".join(f'"{state}"' for state in node.states)
        lines += [f"node {node.name}", "{", f"  label = {_string(node.caption)};"]
        lines += [f"  position = ({x} {span - y});", *_description(node.comment)]
        # bnlearn takes the last "states" of the block.
        lines += [f"  states = ({states});", "}"]
    for node in map(_safely_ordered, network.nodes):
        given = f" | {' '.join(node.parents)}" if node.parents else ""
        lines += [f"potential ({node.name}{given})", "{", f"  {_data(node, nodes)}", "}"]
    return "\n".join([*lines, ""])


def _safely_ordered(node: Node) -> Node:
    """pgmpy takes "lymph_node age" for the declaration of a node, so such a parent goes last.

    A line break would hide it too, but bnlearn and gRain read the parents from one line.
    """
    assert node.table is not None
    order = sorted(range(len(node.parents)), key=lambda i: node.parents[i].endswith("node"))
    table = node.table.transpose([*order, len(order)])
    return replace(node, parents=[node.parents[i] for i in order], table=table)


def _data(node: Node, nodes: Mapping[str, Node]) -> str:
    blocks = [f"({row})" for row in node.rows(" ")]
    for parent in reversed(node.parents):
        size = len(nodes[parent].states)
        starts = range(0, len(blocks), size)
        blocks = ["(" + "\n    ".join(blocks[start : start + size]) + ")" for start in starts]
    return f"data = {blocks[0]};"


def _description(comment: str) -> Iterator[str]:
    if comment:
        yield f"  HR_Desc = {_string(comment)};"


def _string(text: str) -> str:
    """Free text, disguised from the readers that search a file for words instead of parsing it."""
    text = text.translate(str.maketrans('"{}\\', "'()/")).replace("/*", "/ *")
    text = "".join(one if one.isprintable() else " " for one in text.replace("\n", "\\n"))
    text = re.sub(r"(?<=node) |(?:(?<=data)|(?<=potential)) *(?=[=(])", _NO_BREAK, text)  # pgmpy
    text = re.sub("label|states", lambda word: word[0].capitalize(), text)  # gRain
    return f'"{text}"'
