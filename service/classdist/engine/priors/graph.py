"""The arcs of a Bayesian network."""

from collections.abc import Collection, Mapping
from graphlib import CycleError, TopologicalSorter

from classdist.engine.errors import InputError, quoted

_LONGEST_CYCLE_SHOWN = 10


def parents_first(parents: Mapping[str, Collection[str]]) -> list[str]:
    """The nodes, each after its parents. Refuses unknown parents and cycles."""
    for name, own in parents.items():
        for parent in own:
            if parent not in parents:
                raise InputError(
                    f"Node {quoted(name)} has the unknown parent {quoted(parent)}. Add a node of "
                    "that name, or correct it."
                )
    try:
        return list(TopologicalSorter(parents).static_order())
    except CycleError as error:
        cycle = error.args[1]
        shown = " → ".join(quoted(name) for name in cycle[:_LONGEST_CYCLE_SHOWN])
        rest = " → …" if len(cycle) > _LONGEST_CYCLE_SHOWN else ""
        raise InputError(
            f"The parents form a cycle: {shown}{rest}. Remove one of these arcs."
        ) from None
