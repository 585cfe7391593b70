"""Estimate one node."""

import math
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import Any

from classdist.engine.arrays import Floats
from classdist.engine.errors import InputError, quoted
from classdist.engine.notices import Notice
from classdist.engine.priors import prior
from classdist.engine.priors.estimate import (
    prior_cost,
)
from classdist.operations.budget import Budget
from classdist.operations.priors.counts import count_table, is_matrix
from classdist.operations.schemas.priors import (
    NodeKnowledge,
    PriorAnswer,
    PriorRequest,
    ranked_states,
)


def estimate_prior(request: PriorRequest, budget: Budget) -> PriorAnswer:
    """A node's probabilities and Dirichlet prior, from a ranking, a few counts, or both."""
    m, parents = len(request.states), request.parents or {}
    if request.name in parents:
        raise InputError(
            f"parents has {quoted(request.name)}, which is the node's own name. A node cannot be "
            "its own parent; set name to something else."
        )
    columns = math.prod(map(len, parents.values()))
    what = f"states and parents make a table of {m * columns:,} cells"
    budget.require_within("max_classes", m * columns, what)
    budget.charge(node_cost(request, m, columns), "Use fewer states or parents.")
    table = count_table(request.counts, m, by_name(parents))
    fields = estimate_node(
        request, request.name, request.states, parents, table, request.credibility
    )
    return PriorAnswer.model_validate(fields)


def node_cost(known: NodeKnowledge, m: int, columns: int) -> float:
    ties = sum(isinstance(entry, list) for entry in known.ranking or [])
    return prior_cost(m, columns, ties, ranked=known.ranking is not None)


def estimate_node(
    known: NodeKnowledge,
    name: str,
    states: list[str],
    parents: Mapping[str, list[str]],
    table: Floats,
    credibility: float,
) -> dict[str, Any]:
    """The fields of a `PriorAnswer`. `parents` is in the order that the caller gave."""
    result = prior(
        table,
        ranking=_ranked_indices(known, states),
        top_share=known.top_share,
        parameters=known.parameters.resolve() if known.parameters else None,
        equivalent_sample_size=known.equivalent_sample_size,
        credibility=credibility,
        labels=states,
    )
    warnings = list(result.warnings)
    if is_matrix(known.counts) and list(parents) != sorted(parents):
        message = (
            "The columns of counts were read with the parents sorted by name "
            f"({', '.join(map(quoted, sorted(parents)))}), not in the order given. If they "
            "follow another order, send each configuration with `given`."
        )
        warnings.append(Notice("parents_sorted", message))
    return {
        "name": name,
        "states": states,
        "probabilities": result.probabilities.tolist(),
        "probability_intervals": result.probability_intervals.tolist(),
        "parents": sorted(parents),
        "state_names": {name: states} | by_name(parents),
        "cpd": result.cpd.tolist(),
        "cpd_intervals": result.cpd_intervals.tolist(),
        "pseudo_counts": result.pseudo_counts.tolist(),
        "equivalent_sample_size": known.equivalent_sample_size or result.pseudo_counts.sum(),
        "credibility": credibility,
        "model_weight": result.model_weight,
        "warnings": warnings,
    }


def _ranked_indices(known: NodeKnowledge, states: list[str]) -> list[int | list[int]] | None:
    if known.ranking is None:
        return None
    index_of = {state: index for index, state in enumerate(states)}
    for state in ranked_states(known.ranking):
        if state not in index_of:
            raise InputError(
                f"ranking has {quoted(state)}, which is not in states. "
                f"{suggestion(state, states)}Correct it, or add it to states."
            )
    return [
        index_of[entry] if isinstance(entry, str) else [index_of[one] for one in entry]
        for entry in known.ranking
    ]


def by_name(parents: Mapping[str, list[str]]) -> dict[str, list[str]]:
    """The parents in the order of a table's columns."""
    return dict(sorted(parents.items()))


def suggestion(name: str, known: Sequence[str]) -> str:
    # Matching is slow, so only so many names are tried.
    close = get_close_matches(name[:60], [one for one in known[:500] if len(one) < 100], n=1)
    return f"Did you mean {quoted(close[0])}? " if close else ""
