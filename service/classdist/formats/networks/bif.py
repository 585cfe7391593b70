"""The Bayesian Interchange Format, in the dialects of bnlearn, pgmpy, pyAgrum and JavaBayes."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain, islice, product

import numpy as np

from classdist.engine.arrays import Floats
from classdist.engine.errors import LimitError, quoted
from classdist.formats.networks.network import Network, Node
from classdist.formats.networks.source import (
    MOST_STATES,
    Edit,
    Slot,
    Source,
    Span,
    changed_rows,
    point,
)

# Each row repeats its parents' states, so a small network can make a huge file.
_MOST_LABEL_BYTES = 2**27

_TEXT = r'(?:[^{};"/]++|"[^"]*+"|/(?!\*))*+'
_UP_TO_COMMENT = re.compile(r'(?:[^"/]++|"[^"]*+"|/(?![/*]))*+(//[^\r\n]*|/\*.*?\*/)', re.DOTALL)
_NETWORK = re.compile(rf"network\b({_TEXT})\{{")
_VARIABLE = re.compile(r'variable\b\s*+("[^"]*+"|[^{};"\r\n]++)\s*+\{')
_TYPE = re.compile(rf"type\s++discrete\s*+\[\s*+([0-9]{{1,9}})\s*+\]\s*+\{{({_TEXT})\}}\s*+;")
_OTHER_TYPE = re.compile(r"type\s++(?!discrete)(\w+)")
_PROPERTY = re.compile(r'property\b((?:[^;"\r\n]++|"[^"]*+")*+)\s*+;')
_PROBABILITY = re.compile(r"probability\s*+\(([^{};]*)\)\s*+\{")
_BODY = re.compile(r'(?:[^{}"]++|"[^"]*+")*+\}')
_ENTRY = re.compile(r"\s*+(?:\(([^;]*)\)|(table|default)(?![\w.+-]))([^;()]*+);")
_CLOSE = re.compile(r"\}")
_END = re.compile(r"\Z")
_NAME = re.compile(r'"([^"]*)"|([^\s,"]+)')
_UNSAFE_IN_PROPERTY = str.maketrans('";={}\\', "',:()/")


def read_bif(source: Source) -> Network:
    source.blank_comments(source.comments(_UP_TO_COMMENT))
    network = Network([])
    if head := source.take(_NETWORK):
        network.name = head[1].strip().strip('"')
        while source.take(_PROPERTY):
            pass
        source.expect(_CLOSE, "a property or }")
    blocks = []
    while not source.take(_END):
        if head := source.take(_VARIABLE):
            network.nodes.append(_read_variable(source, head))
        else:
            head = source.expect(_PROBABILITY, "variable NAME { or probability ( NAME ) {")
            if not source.take(_BODY):
                raise source.error(head.start(), "the { of this table is not closed.")
            blocks.append((head, source.at - 1))

    bodies: dict[str, Span] = {}
    for head, end in blocks:
        name, *parents = _family(source, head[1]) or [""]
        source.set_parents(source.node(name, head.start()), parents, head.start())
        if name in bodies:
            raise source.error(head.start(), f"node {quoted(name)} has a second table.")
        bodies[name] = head.end(), end
    source.check_structure(network.nodes)
    for node in network.nodes:
        if node.name in bodies:
            _read_entries(source, node, *bodies[node.name])
        else:
            source.slots[node.name] = _new_entries(source, len(source.text), as_block=True)
    return network


def _read_variable(source: Source, head: re.Match[str]) -> Node:
    node = source.declare(Node(head[1].strip().strip('"')), head.start())
    while not source.take(_CLOSE):
        if entry := source.take(_PROPERTY):
            key, _, value = entry[1].replace('"', "").partition("=")
            if key.strip() == "position":
                node.position = point(value)
            elif key.strip() == "label":
                node.caption = value.strip()
        elif other := source.take(_OTHER_TYPE):
            message = f"node {quoted(node.name)} is {quoted(other[1])}, but must be discrete."
            raise source.error(other.start(), message)
        else:
            entry = source.expect(_TYPE, "type discrete [ N ] { STATES }; or a property or }")
            if node.states:
                raise source.error(entry.start(), f"node {quoted(node.name)} has a second type.")
            node.states = _names(entry[2])
            source.check_states(node, entry.start())
            if len(node.states) != int(entry[1]):
                counts = f"declares {int(entry[1]):,} states, but lists {len(node.states):,}"
                raise source.error(entry.start(), f"node {quoted(node.name)} {counts}.")
    source.check_states(node, head.start())
    return node


def _names(text: str) -> list[str]:
    """Names that are quoted, or separated by commas, or else by blanks."""
    if '"' in text:
        return [one[2] or one[1] for one in islice(_NAME.finditer(text), MOST_STATES + 1)]
    return [one.strip() for one in text.split("," if "," in text else None, MOST_STATES)]


def _family(source: Source, head: str) -> list[str]:
    """The node and its parents. The oldest dialect has no bar between them."""
    parts = [part.strip() for part in head.split("|", 1)]
    return [name for part in parts for name in ([part] if part in source.nodes else _names(part))]


def _read_entries(source: Source, node: Node, at: int, end: int) -> None:
    indices = [
        {state: index for index, state in enumerate(source.nodes[parent].states)}
        for parent in node.parents
    ]
    rows: dict[int, Span] = {}
    keyed: dict[str, re.Match[str]] = {}
    while True:
        if not (entry := _ENTRY.match(source.code, at, end)):
            source.at = at
            if source.take(_PROPERTY) and source.at <= end:
                at = source.at
                continue
            if source.after_blanks(at) < end:
                what = "table NUMBERS; or (STATES) NUMBERS;"
                raise source.unexpected(source.after_blanks(at), what)
            break
        at = entry.end()
        if entry[2]:
            is_repeated = keyed.setdefault(entry[2], entry) is not entry
        else:
            span = entry.span(3)
            is_repeated = rows.setdefault(_row(source, node, indices, entry), span) is not span
        if is_repeated or ("table" in keyed and len(rows) + len(keyed) > 1):
            message = f"these probabilities of node {quoted(node.name)} were given before."
            raise source.error(entry.start(3), message)

    if "table" in keyed:
        # In a bare table the node's own state varies slowest.
        own = len(node.parents)
        source.read_table(node, keyed["table"].span(3), [own, *range(own)])
    elif rows or keyed:
        _read_rows(source, node, rows, keyed.get("default"))
    else:
        source.slots[node.name] = _new_entries(source, end, as_block=False)


def _row(source: Source, node: Node, indices: list[dict[str, int]], entry: re.Match[str]) -> int:
    only = entry[1].strip()
    labels = [only] if len(indices) == 1 and only in indices[0] else _names(only)
    if len(labels) != len(indices):
        message = f"{quoted(only)} must name a state of each of {quoted(node.name)}'s parents."
        raise source.error(entry.start(1), message)
    row = 0
    for label, index_of, parent in zip(labels, indices, node.parents, strict=True):
        if label not in index_of:
            raise source.error(entry.start(1), f"{quoted(label)} is no state of {quoted(parent)}.")
        row = row * len(index_of) + index_of[label]
    return row


def _read_rows(
    source: Source, node: Node, rows: dict[int, Span], default: re.Match[str] | None
) -> None:
    m, spans = len(node.states), list(rows.values())
    listed = np.array(list(rows), dtype=np.int64)
    # Which entry gives each row. The default is counted last.
    entries = np.full(math.prod(source.shape(node)[:-1]), len(rows))
    entries[listed] = np.arange(len(rows))
    unlisted = entries == len(rows)
    if unlisted.any() and not default:
        given = source.given(node, int(unlisted.argmax()))
        message = f"node {quoted(node.name)} has no probabilities{given}."
        raise source.error(source.offsets[node.name], message)
    every = [*spans, default.span(3)] if default else spans
    origins = (entries[:, None] * m + np.arange(m)).ravel()
    source.set_table(node, source.numbers(node, every, m), every, origins)
    in_place = source.in_place(spans, (listed[:, None] * m + np.arange(m)).ravel())

    def edits(node: Node, table: Floats) -> list[Edit]:
        assert default
        found = list(in_place(node, table))
        if changed_rows(node.table, table)[unlisted].any():
            lines = _entries(replace(node, table=table), source.nodes)
            text = "\n  ".join(line for line, own in zip(lines, unlisted, strict=True) if own)
            found.append((default.start(2), default.end(), text))
        return sorted(found)

    source.slots[node.name] = edits if default else in_place


def _new_entries(source: Source, offset: int, *, as_block: bool) -> Slot:
    def edits(node: Node, table: Floats) -> list[Edit]:
        lines = list(_block(replace(node, table=table), source.nodes))
        return [(offset, offset, "\n".join(["", *(lines if as_block else lines[1:-1]), ""]))]

    return edits


def write_bif(network: Network) -> str:
    nodes = {node.name: node for node in network.nodes}
    lines = [f"network {network.name} {{", "}"]
    for node in network.nodes:
        lines += [
            f"variable {node.name} {{",
            f"  type discrete [ {len(node.states)} ] {{ {', '.join(node.states)} }};",
            *_properties(node),
            "}",
        ]
    blocks = chain.from_iterable(_block(node, nodes) for node in network.nodes)
    return "\n".join([*lines, *blocks, ""])


def _properties(node: Node) -> Iterator[str]:
    if node.position:
        yield f"  property position = {node.position};"
    if node.caption:
        # bnlearn takes // for a comment even between quotes.
        label = re.sub("/+", "/", node.caption.translate(_UNSAFE_IN_PROPERTY))
        yield f'  property label = "{" ".join(label.split())}";'


def _block(node: Node, nodes: Mapping[str, Node]) -> Iterator[str]:
    given = f" | {', '.join(node.parents)}" if node.parents else ""
    yield f"probability ( {node.name}{given} ) {{"
    yield from (f"  {entry}" for entry in _entries(node, nodes))
    yield "}"


def _entries(node: Node, nodes: Mapping[str, Node]) -> Iterator[str]:
    """Each names its configuration, since bnlearn reads no bare table of a node with parents."""
    states = [nodes[parent].states for parent in node.parents]
    for labels, row in zip(product(*states), node.rows(", "), strict=True):
        yield f"({', '.join(labels)}) {row};" if labels else f"table {row};"


def require_writable(network: Network) -> None:
    states = {node.name: node.states for node in network.nodes}
    mean_length = {name: len(", ".join(own)) / max(len(own), 1) for name, own in states.items()}
    size = sum(
        math.prod(len(states[one]) for one in node.parents)
        * sum(mean_length[one] for one in node.parents)
        for node in network.nodes
    )
    if size > _MOST_LABEL_BYTES:
        raise LimitError(
            f"As BIF, the parents' states would take {size:,.0f} bytes; the limit is "
            f"{_MOST_LABEL_BYTES:,}. Ask for net or xdsl."
        )
