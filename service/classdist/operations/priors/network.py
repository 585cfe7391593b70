"""Check a network as a whole, then estimate each node's table."""

import contextlib
import math
from collections.abc import Iterator
from typing import Any

from classdist.engine.errors import InputError, quoted
from classdist.engine.notices import Notice
from classdist.engine.priors.graph import parents_first
from classdist.formats.networks import identifiers
from classdist.formats.tables import Records
from classdist.operations.budget import Budget
from classdist.operations.priors.counts import count_table
from classdist.operations.priors.files import NetworkInput
from classdist.operations.priors.node import by_name, estimate_node, node_cost
from classdist.operations.priors.records import Column, count_family, read_column, unused_columns
from classdist.operations.schemas.networks import NetworkAnswer, NodeRequest
from classdist.operations.schemas.priors import require_distinct


def estimate_network(given: NetworkInput, budget: Budget) -> NetworkAnswer:
    """Every table of a Bayesian network, as JSON or as a BIF, Hugin NET or GeNIe XDSL file."""
    request, records = given.request, given.records
    names = [node.name for node in request.nodes]
    with _blaming("nodes"):
        require_distinct(names)
    parents_first({node.name: node.parents or [] for node in request.nodes})
    states, columns = {}, {}
    for node in request.nodes:
        with _blaming(_place(node)):
            if records:
                columns[node.name] = read_column(records, node)
            states[node.name] = columns[node.name].states if records else _given_states(node)
    _admit(request.nodes, states, budget)

    answers, warnings = [], unused_columns(records, names) if records else []
    for node, identifier in zip(request.nodes, identifiers(names), strict=True):
        with _blaming(_place(node)):
            fields = _node_fields(node, states, records, columns, request.credibility)
        state_identifiers = identifiers(states[node.name])
        answers.append(fields | {"identifier": identifier, "state_identifiers": state_identifiers})
        warnings += [
            Notice(one.code, f"{_place(node)}: {one.message}") for one in fields["warnings"]
        ]
    reading = {"reading": records.reading} if records else {}
    return NetworkAnswer.model_validate(
        {"nodes": answers, "state_names": states, "warnings": warnings} | reading
    )


def _node_fields(
    node: NodeRequest,
    states: dict[str, list[str]],
    records: Records | None,
    columns: dict[str, Column],
    credibility: float,
) -> dict[str, Any]:
    own, parents = states[node.name], _parent_states(node, states)
    if not records:
        table = count_table(node.counts, len(own), by_name(parents))
        return estimate_node(node, node.name, own, parents, table, credibility)
    counts, gaps = count_family(records, [columns[one] for one in [node.name, *sorted(parents)]])
    fields = estimate_node(node, node.name, own, parents, counts.astype(float), credibility)
    warnings = columns[node.name].warnings + gaps + fields["warnings"]
    return fields | {"counts": counts.tolist(), "warnings": warnings}


def _place(node: NodeRequest) -> str:
    return f"Node {quoted(node.name)}"


@contextlib.contextmanager
def _blaming(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None


def _given_states(node: NodeRequest) -> list[str]:
    if node.states is None:
        raise InputError("states is required, unless a file of records comes with the network.")
    return node.states


def _parent_states(node: NodeRequest, states: dict[str, list[str]]) -> dict[str, list[str]]:
    parents = {name: states[name] for name in node.parents or []}
    if isinstance(node.parents, dict):
        for name, own in parents.items():
            if node.parents[name] != own:
                raise InputError(
                    f"parents gives {quoted(name)} other states, or another order of them, than "
                    "that node has. Give the parents' names alone."
                )
    return parents


def _admit(nodes: list[NodeRequest], states: dict[str, list[str]], budget: Budget) -> None:
    shapes = [
        (len(states[node.name]), math.prod(len(states[one]) for one in node.parents or []))
        for node in nodes
    ]
    cells = [m * columns for m, columns in shapes]
    largest = nodes[cells.index(max(cells))].name
    what = f"The tables have {sum(cells):,} cells, {max(cells):,} of them in node {quoted(largest)}"
    budget.require_within("max_classes", sum(cells), what)
    work = sum(node_cost(node, *shape) for node, shape in zip(nodes, shapes, strict=True))
    budget.charge(work, "Send fewer nodes, or ask /prior for one at a time.")
