"""Estimate every table of a Bayesian network, from what is known of it and from records."""

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from classdist.engine.arrays import Floats, Ints
from classdist.engine.errors import InputError, LimitError, quoted
from classdist.engine.notices import Notice
from classdist.engine.priors.contradictions import contradictions, hidden_states_alike
from classdist.engine.priors.gaps import MOST_COMPLETIONS, Gaps, Inferred, OpenFamily, open_families
from classdist.engine.priors.graph import parents_first
from classdist.engine.priors.knowledge import Knowledge, Node, resolve
from classdist.engine.priors.overall import Overall
from classdist.engine.priors.tables import Estimates, Tables
from classdist.engine.priors.tables.mixture import Counts

# Beyond this, pseudo-counts drown in the rounding of the counts.
MOST_RECORDS = 1e12
# With gaps, the priors are chosen anew in each round, and the gaps are filled in each step.
# The more of a node is missing, the slower that settles.
_FEWEST_ROUNDS = 2
_MOST_ROUNDS = 8
_STEPS = 4
_FILLED_CELL = 1e-5  # seconds, for a cell with records

Progress = Callable[[float], None]
"""Is told the share of the work that is done."""


@dataclass(frozen=True)
class Records:
    codes: Ints
    """A row for each node and a column for each record: the state's index, or −1 if unknown."""
    weights: Floats | None = None
    place: Callable[[int], str] = lambda record: f"Record {record + 1}"
    """Names a record at the start of a refusal."""
    use_incomplete: bool = True


@dataclass(frozen=True)
class Table:
    """A node's estimate. Arrays have a row for each state and a column for each configuration."""

    known: Knowledge
    cpd: Floats
    variance: Floats
    counts: Floats
    """Of the records that are complete for the node and its parents."""
    inferred: Floats
    """What the other records add. It is part of `pseudo_counts`."""
    pseudo_counts: Floats
    trust: Floats
    """For each column, the chance that it follows its ranking or given table."""
    overall: Overall | None
    warnings: tuple[Notice, ...]

    def mean_trust(self) -> float | None:
        """None if no column has a ranking or a given table whose trust is left to the counts."""
        node, is_stated = self.known.node, self.known.is_ranked | self.known.has_table
        if node.fixed or node.equivalent_sample_size or not is_stated.any():
            return None
        return float(self.trust[is_stated].mean().clip(0, 1))


class Network:
    """Nodes with their data: either `records`, or each node's table of `counts`."""

    def __init__(
        self,
        nodes: Sequence[Node],
        *,
        counts: Sequence[Floats] = (),
        records: Records | None = None,
        names_nodes: bool = True,
    ) -> None:
        """With `names_nodes`, a refusal starts with the name of its node."""
        self._nodes, self._counts, self._records = nodes, counts, records
        self._names_nodes = names_nodes

    def cost(self) -> float:
        """About how many processor seconds `estimate` takes."""
        once, each_round = np.sum([_node_cost(node) for node in self._nodes], axis=0)
        if self._records is None:
            filled = sum(np.count_nonzero(table) for table in self._counts)
            return float(once + each_round + _FILLED_CELL * filled)
        records = self._records.codes.shape[1]
        once += 2e-8 * records * sum(len(family) for family in self._families)
        cells = np.array([len(node.states) * node.columns for node in self._nodes])
        filled = np.minimum(cells, records).sum()
        if not self._has_gaps:
            return float(once + each_round + _FILLED_CELL * filled)
        completions = sum(family.completions for family in self._open)
        once += 5e-7 * completions  # on the high side, since it is also what bounds their memory
        each_round += _FILLED_CELL * min(cells.sum(), filled + completions)
        each_round += _STEPS * (1.5e-4 * len(self._nodes) + 4e-8 * completions)
        return float(once + (self._rounds + 0.5) * each_round)

    def estimate(self, progress: Progress | None = None) -> list[Table]:
        known = []
        for node in self._nodes:
            with self._blaming(node):
                known.append(resolve(_simplified(node) if len(self._nodes) == 1 else node))
        tables = Tables(known)
        cells = tables.cells
        complete = cells.join(self._complete_counts(index, one) for index, one in enumerate(known))
        nothing, no_columns = np.zeros(complete.size), np.zeros(cells.node.size)
        inferred = Inferred(nothing, nothing, no_columns, no_columns)
        estimates = tables.estimate(_all_counts(tables, complete, inferred))
        if self._has_gaps:
            estimates, inferred = self._fill_gaps(tables, complete, estimates, progress)

        # A share of a record tells less than a whole one, so it narrows an interval less.
        strengths = cells.column_sums(estimates.pseudo_counts + complete) + 1
        widening = (strengths + cells.column_sums(inferred.counts)) / (
            strengths + inferred.information
        )
        variance = estimates.variance * widening[cells.column]
        added = inferred.counts * (estimates.mean > 0)
        flat = (estimates.mean, variance, complete, added, estimates.pseudo_counts + added)
        alike = hidden_states_alike(tables, self._hidden)
        skipped = dict(self._skipped())
        results = []
        for index, one in enumerate(known):
            cpd, spread, counts, extra, pseudo_counts = (cells.table(part, index) for part in flat)
            trust, overall = estimates.trust[cells.columns(index)], estimates.overall.get(index)
            own = cells.table(inferred.counts, index)
            warnings = (
                *contradictions(one, counts, own, cpd, overall),
                *alike.get(index, ()),
                *skipped.get(index, ()),
            )
            results.append(
                Table(one, cpd, spread, counts, extra, pseudo_counts, trust, overall, warnings)
            )
        if progress:
            progress(1.0)
        return results

    def _fill_gaps(
        self, tables: Tables, complete: Floats, estimates: Estimates, progress: Progress | None
    ) -> tuple[Estimates, Inferred]:
        """Expectation-maximisation, from the estimates that the complete families give."""
        codes, weights, first = self._incomplete
        gaps = Gaps(tables.cells, codes, weights, self._open)
        if not tables.possible.all() and (found := gaps.impossible_record(tables.possible)):
            self._refuse_record(found[0], int(first[found[1]]))
        for done in range(self._rounds):
            current = estimates.mean
            for step in range(_STEPS):
                added = gaps.step(current) * (current > 0)
                current = tables.cells.normalised(estimates.pseudo_counts + complete + added)
                if progress:
                    progress((done + (step + 1) / (_STEPS + 1)) / self._rounds)
            inferred = gaps.inferred()
            inferred = replace(inferred, counts=inferred.counts * tables.possible)
            estimates = tables.estimate(_all_counts(tables, complete, inferred))
        return estimates, inferred

    def _skipped(self) -> Iterator[tuple[int, list[Notice]]]:
        for family in self._open:
            if family.skipped.size:
                assert self._records
                first = self._records.place(int(self._incomplete[2][family.skipped[0]]))
                message = (
                    f"{first} lacks so much of this node and its parents that there are more than "
                    f"{MOST_COMPLETIONS:,} ways to complete it. Such records are left out of this "
                    "table."
                )
                yield int(family.members[0]), [Notice("too_many_gaps", message)]

    def _complete_counts(self, index: int, known: Knowledge) -> Floats:
        node, records = known.node, self._records
        if records is None:
            counts = self._counts[index]
        else:
            codes = records.codes[self._family(index)]
            is_complete = codes.min(axis=0, initial=0) >= 0
            cell = np.ravel_multi_index(tuple(codes), node.shape, mode="clip")
            weights = is_complete if records.weights is None else is_complete * records.weights
            if (is_impossible := ~known.possible.ravel()[cell] & (weights > 0)).any():
                self._refuse_record(index, int(is_impossible.argmax()))
            counts = np.bincount(cell, weights, known.possible.size).astype(float)
            counts = counts.reshape(known.possible.shape)
        with self._blaming(node):
            if counts.max() > MOST_RECORDS or counts.sum() > MOST_RECORDS:
                raise LimitError(f"counts sum to more than {MOST_RECORDS:g}, which is the limit.")
            if (is_impossible := (counts > 0) & ~known.possible).any():
                state, column = np.argwhere(is_impossible)[0].tolist()
                raise InputError(
                    f"counts has {quoted(node.states[state])}{node.where(column)}, which "
                    f"rankings[{known.entry[column]}] calls impossible. Correct one of them."
                )
        return counts

    def _refuse_record(self, index: int, record: int) -> None:
        assert self._records
        node = self._nodes[index]
        state, *states = self._records.codes[self._family(index), record].tolist()
        given = {name: one for name, one in zip(node.parents, states, strict=True) if one >= 0}
        with self._blaming(node):
            raise InputError(
                f"{self._records.place(record)} has {quoted(node.states[state])}"
                f"{node.where_given(given)}, which rankings calls impossible. Correct the record, "
                "or rank the state last instead."
            )

    def _blaming(self, node: Node) -> contextlib.AbstractContextManager[None]:
        return blaming(node_place(node.name)) if self._names_nodes else contextlib.nullcontext()

    def _family(self, index: int) -> list[int]:
        return [index, *(self._index[parent] for parent in self._nodes[index].parents)]

    @cached_property
    def _index(self) -> dict[str, int]:
        return {node.name: index for index, node in enumerate(self._nodes)}

    @cached_property
    def _families(self) -> list[list[int]]:
        order = parents_first({node.name: node.parents for node in self._nodes})
        return [self._family(self._index[name]) for name in order]

    @cached_property
    def _open(self) -> list[OpenFamily]:
        sizes = np.array([len(node.states) for node in self._nodes])
        return open_families(self._incomplete[0], self._families, sizes) if self._has_gaps else []

    @cached_property
    def _has_gaps(self) -> bool:
        records = self._records
        return bool(records and records.use_incomplete and self._incomplete[1].size)

    @cached_property
    def _hidden(self) -> list[int]:
        """The nodes that no record shows."""
        if not (self._records and self._has_gaps):
            return []
        return np.flatnonzero(self._records.codes.max(axis=1) < 0).tolist()

    @cached_property
    def _rounds(self) -> int:
        assert self._records
        codes, weights, _ = self._incomplete
        all_weights = self._records.weights
        total = self._records.codes.shape[1] if all_weights is None else all_weights.sum()
        missing = max(weights[row < 0].sum() for row in codes) / total
        return round(_FEWEST_ROUNDS + (_MOST_ROUNDS - _FEWEST_ROUNDS) * float(missing))

    @cached_property
    def _incomplete(self) -> tuple[Ints, Floats, Ints]:
        """The distinct records with a gap, the weight of each, and where it first occurs."""
        assert self._records
        codes, weights = self._records.codes, self._records.weights
        weights = np.ones(codes.shape[1]) if weights is None else weights
        chosen = np.flatnonzero((codes < 0).any(axis=0) & (weights > 0))
        rows = np.ascontiguousarray(codes[:, chosen].T, dtype=np.int16)
        keys = rows.view(f"V{2 * len(codes)}").ravel()
        _, first, same = np.unique(keys, return_index=True, return_inverse=True)
        order = first.argsort()
        totals = np.bincount(same, weights[chosen]).astype(float)
        return codes[:, chosen[first[order]]], totals[order], chosen[first[order]]


def node_place(name: str) -> str:
    return f"Node {quoted(name)}"


@contextlib.contextmanager
def blaming(place: str) -> Iterator[None]:
    """Puts `place` before the message of any refusal."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None


def _simplified(node: Node) -> Node:
    """For a lone node without parents, an entry of `rankings` is the overall order."""
    if node.parents or len(node.rankings) != 1 or node.ranking or node.cpd is not None:
        return node
    (entry,) = node.rankings
    if entry.impossible or not entry.ranking or node.top_share or node.parameters:
        return node
    resolve(node)  # so that a refusal names the entry
    return replace(node, ranking=entry.ranking, top_share=entry.top_share, rankings=())


def _all_counts(tables: Tables, complete: Floats, inferred: Inferred) -> Counts:
    is_seen = tables.cells.column_sums(complete) > 0
    return Counts(
        complete + inferred.counts,
        np.where(complete > 0, 1, -np.expm1(inferred.log_absence) * (inferred.counts > 0)),
        np.where(is_seen, 1, -np.expm1(inferred.column_log_absence)),
    )


def _node_cost(node: Node) -> tuple[float, float]:
    """The seconds that a node takes once, and in each round of estimation."""
    m, cells = len(node.states), len(node.states) * node.columns
    once = 2e-4 + sum(
        1e-5 + 1e-6 * m + 2e-8 * node.columns / math.prod(len(node.parents[p]) for p in one.given)
        for one in node.rankings
    )
    each_round = 5e-4 + cells * (6e-7 + 6e-8 * len(node.parents) + 1.5e-6 * bool(node.rankings))
    if node.ranking is not None:
        ties = sum(not isinstance(one, int) for one in node.ranking)
        each_round += 2e-4 * min(m, 300) + 4e-5 * m + 4e-4 * ties
    return float(once), each_round
