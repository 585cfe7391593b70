"""A mixture of priors for each column, whose weights are learnt from all columns.

A prior has a centre c, a strength s and a lead L. It draws one state k from c to be the leader,
and then the column from Dirichlet(s c + L at k). Its mean is c whatever s and L are. Without a
lead it is a plain Dirichlet; with one it says "one state has about 97 %, and I don't know which".
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from classdist.engine.arrays import Floats, Ints
from classdist.engine.priors.cells import Bools, Cells
from classdist.engine.priors.overall.mixture import log_rising

# A node's weights start as the network's, and the network's as the defaults. Each start counts
# as much as this many columns.
_NODE_INERTIA = 7.0
_NETWORK_INERTIA = 5.0
_LEARNING_ROUNDS = 10
_SMALLEST_COUNT = 1e-3  # of those that are inferred; below it they are no evidence
_TINY = 1e-290


@dataclass(frozen=True)
class Counts:
    cells: Floats
    presence: Floats
    """The chance that a cell has any record. It is 0 or 1 unless records have gaps."""
    column_presence: Floats


@dataclass(frozen=True)
class Priors:
    """Every centre is paired with every spread. Weights need not sum to 1."""

    centres: Sequence[Floats]
    weights: Floats
    """A row for each centre and a column for each spread."""
    strengths: Floats
    leads: Floats
    stated: int = 0
    """So many of the first centres are all that a node without records uses, if above 0."""
    doubt: float = 0
    """The chance that the fallback is right instead."""


@dataclass(frozen=True)
class Posterior:
    """Each cell's mean is `borrowed` plus its count times the column's `pull`."""

    borrowed: Floats
    square: Floats
    """The mean of the cell's squared probability."""
    pull: Floats
    log_evidence: Floats
    trust: Floats
    """For each column, the chance of the last priors that applied to it over their fallback."""

    def mean(self, cells: Cells, counts: Floats) -> Floats:
        mean: Floats = self.borrowed + self.pull[cells.column] * counts
        return mean


def update(
    cells: Cells, counts: Counts, priors: Priors, applies: Bools, fallback: Posterior | None = None
) -> Posterior:
    """The posterior in the columns to which `priors` applies; the others keep `fallback`."""
    sizes = cells.column_sums(counts.cells)
    seen = _Seen(cells, counts, sizes, applies)
    fits = [seen.fit(centre, priors) for centre in priors.centres]
    other = np.full(sizes.size, -np.inf) if fallback is None else fallback.log_evidence
    likelihoods = np.column_stack([*(one.pop(0) for one in fits), other[seen.columns]])
    peak = likelihoods.max(axis=1)
    likelihoods -= peak[:, None]
    np.exp(likelihoods, out=likelihoods)
    nodes = cells.node[seen.columns]
    defaults = _default_weights(priors, cells.node_sums(sizes))
    node_weights, chances = _learn(likelihoods, nodes, *defaults)
    log_evidence = np.zeros(sizes.size)
    log_evidence[seen.columns] = peak + np.log(_dot(likelihoods, node_weights[nodes]))
    del likelihoods

    # All unseen columns of a node have the node's weights, so they share one row.
    row = cells.node + nodes.size
    row[seen.columns] = np.arange(nodes.size)
    row_sizes = np.r_[sizes[seen.columns], np.zeros(len(node_weights))]
    s, lead, x, cell_row = priors.strengths, priors.leads, counts.cells, row[cells.column]
    totals = s + lead + row_sizes[:, None]
    borrowed, square, pull = np.zeros(x.size), np.zeros(x.size), np.zeros(len(totals))
    for number, (c, (unseen_leads, seen_leads)) in enumerate(
        zip(priors.centres, fits, strict=True)
    ):
        own = slice(number * s.size, (number + 1) * s.size)
        first = np.vstack([chances[:, own], node_weights[:, own]]) / totals
        second = first / (totals + 1)
        # A state leads with the chance c × unseen_leads, plus seen_leads if it has records.
        led = np.tile(lead, (len(totals), 1))
        led[: nodes.size, lead > 0] *= unseen_leads
        borrowed += c * _dot(first, s + led)[cell_row]
        pull += first.sum(axis=1)
        square += c * (
            c * _dot(second, s * (s + 2 * led))[cell_row]
            + (2 * x + 1) * _dot(second, s + led)[cell_row]
            + _dot(second, led * lead)[cell_row]
        )
        square += x * (x + 1) * second.sum(axis=1)[cell_row]
        if lead.any():
            at, has = seen.cells, lead > 0
            extra = seen_leads * lead[has]
            borrowed[at] += _dot(first[:, has][seen.row], extra)
            rest = 2 * (c[at, None] * s[has] + x[at, None]) + 1 + lead[has]
            square[at] += _dot(second[:, has][seen.row], extra * rest)
    if fallback is None:
        return Posterior(borrowed, square, pull[row], log_evidence, np.ones(sizes.size))

    doubt = np.where(applies, np.r_[chances[:, -1], node_weights[:, -1]][row], 1)
    in_cells, cell_doubt = applies[cells.column], doubt[cells.column]
    return Posterior(
        borrowed * in_cells + fallback.borrowed * cell_doubt,
        square * in_cells + fallback.square * cell_doubt,
        pull[row] * applies + fallback.pull * doubt,
        np.where(applies, log_evidence, fallback.log_evidence),
        np.where(applies, 1 - doubt, fallback.trust),
    )


class _Seen:
    """The cells and columns with records. Only they enter the evidence.

    An inferred count is taken as a whole one that may be absent: a tenth of a record is one
    record with a chance of a tenth. As a fraction it would make certain columns look mixed.
    """

    def __init__(self, cells: Cells, counts: Counts, sizes: Floats, applies: Bools) -> None:
        self.cells = np.flatnonzero((counts.presence > _SMALLEST_COUNT) & applies[cells.column])
        self.columns, self._starts, self.row = np.unique(
            cells.column[self.cells], return_index=True, return_inverse=True
        )
        self._presence = counts.presence[self.cells, None]
        self._counts = counts.cells[self.cells, None] / self._presence
        self._column_presence = counts.column_presence[self.columns, None]
        self._sizes = sizes[self.columns, None] / self._column_presence

    def fit(self, centre: Floats, priors: Priors) -> list[Floats]:
        """Each column's log evidence for each spread, and the two parts of the chance to lead."""
        c, has = np.maximum(centre[self.cells, None], _TINY), priors.leads > 0
        as_follower = self._presence * log_rising(c * priors.strengths, self._counts)
        whole = self._column_presence * log_rising(priors.strengths + priors.leads, self._sizes)
        log_evidence = np.add.reduceat(as_follower, self._starts) - whole
        as_leader = log_rising(c * priors.strengths[has] + priors.leads[has], self._counts)
        gains = self._presence * as_leader - as_follower[:, has]
        best = np.maximum.reduceat(gains, self._starts)
        unseen = np.exp(-best)
        odds = c * np.maximum(np.exp(gains - best[self.row]) - unseen[self.row], 0)
        total = np.add.reduceat(odds, self._starts) + unseen
        log_evidence[:, has] += np.log(total) + best
        return [log_evidence, unseen / total, odds / total[self.row]]


def _default_weights(priors: Priors, records: Floats) -> tuple[Floats, Floats]:
    """The weights before any records, and a factor on them for each node."""
    weights = np.r_[
        priors.weights.ravel() * (1 - priors.doubt) / priors.weights.sum(), priors.doubt
    ]
    factors = np.ones((records.size, weights.size))
    if priors.stated:
        # Without records, anything but the stated centres could only blur what the caller said.
        factors[:, priors.stated * priors.strengths.size :] = (records / (records + 1))[:, None]
    return weights, factors


def _learn(
    likelihoods: Floats, nodes: Ints, defaults: Floats, factors: Floats
) -> tuple[Floats, Floats]:
    """Each node's weights, and each seen column's posterior chances of the priors.

    A column is judged by weights that leave its own vote out, or it would confirm itself.
    """
    voters, starts = np.unique(nodes, return_index=True)
    weights, votes = defaults * factors, np.zeros(factors.shape)
    chances = np.zeros(likelihoods.shape)
    for _ in range(_LEARNING_ROUNDS + 1):
        np.subtract(weights[nodes], chances, out=chances)
        chances *= likelihoods
        chances /= chances.sum(axis=1, keepdims=True)
        votes[voters] = np.add.reduceat(chances, starts)
        network = (votes.sum(axis=0) + _NETWORK_INERTIA * defaults) / (
            nodes.size + _NETWORK_INERTIA
        )
        weights = votes + _NODE_INERTIA * network * factors
    return weights / weights.sum(axis=1, keepdims=True), chances


def _dot(left: Floats, right: Floats) -> Floats:
    """Row by row. Not `@`: BLAS rounds equal rows differently, and equal states must stay equal."""
    products: Floats = np.einsum("ij,ij->i", left, right)
    return products
