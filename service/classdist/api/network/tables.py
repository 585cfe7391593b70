"""Check a network as a whole, then estimate each node's table."""

import contextlib
import math
from collections.abc import Iterator

from classdist.api.context import Context
from classdist.api.schemas.networks import NetworkAnswer, NetworkRequest, NodeRequest
from classdist.api.schemas.prior_counts import count_table
from classdist.api.schemas.priors import by_name, require_distinct
from classdist.engine.errors import InputError, quoted
from classdist.engine.notices import Notice
from classdist.engine.priors.graph import parents_first
from classdist.formats.networks import identifiers


def estimate_network(body: NetworkRequest, context: Context) -> NetworkAnswer:
    names = [node.name for node in body.nodes]
    with _blaming("nodes"):
        require_distinct(names)
    parents_first({node.name: node.parents or [] for node in body.nodes})
    states = {node.name: _given_states(node) for node in body.nodes}
    parents = {node.name: _parent_states(node, states) for node in body.nodes}
    _admit(body.nodes, states, context)

    tables = {}
    for node in body.nodes:
        with _blaming(f"Node {quoted(node.name)}"):
            m = len(states[node.name])
            tables[node.name] = count_table(node.counts, m, by_name(parents[node.name]))
    answers, warnings = [], []
    for node, name, identifier in zip(body.nodes, names, identifiers(names), strict=True):
        with _blaming(f"Node {quoted(name)}"):
            fields = node.estimate(
                name, states[name], parents[name], tables[name], body.credibility
            )
        fields |= {"identifier": identifier, "state_identifiers": identifiers(states[name])}
        answers.append(fields)
        warnings += [
            Notice(one.code, f"Node {quoted(name)}: {one.message}") for one in fields["warnings"]
        ]
    return NetworkAnswer.model_validate(
        {"nodes": answers, "state_names": states, "warnings": warnings} | context.extras
    )


@contextlib.contextmanager
def _blaming(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None


def _given_states(node: NodeRequest) -> list[str]:
    if node.states is None:
        raise InputError(
            f"Node {quoted(node.name)} has no states. List them, or send a file of records."
        )
    return node.states


def _parent_states(node: NodeRequest, states: dict[str, list[str]]) -> dict[str, list[str]]:
    parents = {name: states[name] for name in node.parents or []}
    if isinstance(node.parents, dict):
        for name, own in parents.items():
            if node.parents[name] != own:
                raise InputError(
                    f"Node {quoted(node.name)}: parents gives {quoted(name)} other states, or "
                    "another order of them, than that node has. Give the parents' names alone."
                )
    return parents


def _admit(nodes: list[NodeRequest], states: dict[str, list[str]], context: Context) -> None:
    shapes = [
        (len(states[node.name]), math.prod(len(states[one]) for one in node.parents or []))
        for node in nodes
    ]
    cells = [m * columns for m, columns in shapes]
    largest = nodes[cells.index(max(cells))].name
    what = f"The tables have {sum(cells):,} cells, {max(cells):,} of them in node {quoted(largest)}"
    context.require_within("max_classes", sum(cells), what)
    work = sum(node.cost(*shape) for node, shape in zip(nodes, shapes, strict=True))
    context.charge(work, "Send fewer nodes, or ask /prior for one at a time.")
