"""What records with empty cells add to the counts, if the cells are missing at random.

A family is a node with its parents. Where a record lacks some of a family's values, each way to
complete them is a cell of the node's table, and the record is shared out among those cells by
their chances. Belief propagation finds the chances: the families of one record pass messages
about the values that they all lack. That is exact unless those families form a loop, needs no
random numbers, and runs for all records at once.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from classdist.engine.arrays import Floats, Ints
from classdist.engine.priors.cells import Bools, Cells

MOST_COMPLETIONS = 4096
"""A family with more completions than this in one record says next to nothing, and is skipped."""
# Nothing is quite impossible here, so that a record which contradicts a table is still placed.
_LEAST_CHANCE = 1e-20
_LEAST_MESSAGE = 1e-24
_DAMPING = 0.2


@dataclass(frozen=True)
class Inferred:
    """What incomplete families add, in flat arrays."""

    counts: Floats
    log_absence: Floats
    """For each cell, the log chance that none of them falls into it."""
    column_log_absence: Floats
    information: Floats
    """For each column, how many complete records they are worth."""


def open_families(
    codes: Ints, families: Sequence[Sequence[int]], sizes: Ints
) -> tuple[list[Ints], list[Ints]]:
    """For each family, the records that have to be completed, and in how many ways.

    `codes` has a row for each node, and −1 for an empty cell. A family lists its node first, and
    stands after those of its parents. An empty cell with nothing known below it is left alone:
    it could only repeat the present estimate.
    """
    missing, matters = codes < 0, codes >= 0
    records, ways = [], []
    for node, *parents in reversed(families):
        matters[parents] |= matters[node]
        family = [node, *parents]
        own = np.flatnonzero(matters[node] & missing[family].any(axis=0))
        count = np.where(missing[family][:, own], sizes[family, None], 1).prod(axis=0)
        is_small = count <= max(MOST_COMPLETIONS, sizes[family].max())
        records.append(own[is_small])
        ways.append(count[is_small])
    return records[::-1], ways[::-1]


class Gaps:
    """The incomplete families of all records, with their messages."""

    def __init__(
        self, cells: Cells, codes: Ints, weights: Floats, families: Sequence[Sequence[int]]
    ) -> None:
        self._cells = cells
        sizes = np.array([m for m, _ in cells.shapes])
        # Each empty cell has a slot for each of its states.
        widths = (codes < 0) * sizes[:, None]
        first_slot = widths.cumsum().reshape(codes.shape) - widths
        self._log_beliefs = np.zeros(widths.sum())
        records, _ = open_families(codes, families, sizes)
        self._families: dict[int, _Family] = {}
        for family, own in zip(map(np.array, families), records, strict=True):
            if own.size:
                at = np.ix_(family, own)
                made = _Family(own, weights[own], codes[at], first_slot[at], sizes[family])
                self._families[int(family[0])] = made

    def impossible_record(self, possible: Bools) -> tuple[int, int] | None:
        """A node, and a record that shows an impossible state of it however it is completed."""
        for node, family in self._families.items():
            allowed = self._cells.table(possible, node).T.ravel()[family.cell]
            if not (has_way := np.logical_or.reduceat(allowed, family.starts)).all():
                return node, int(family.records[has_way.argmin()])
        return None

    def step(self, pseudo_counts: Floats, counts: Floats, is_fixed: Bools) -> Floats:
        """Pass all messages once, and return the inferred counts. `counts` includes the last."""
        cells, inferred = self._cells, np.zeros(counts.size)
        log_beliefs = np.zeros(self._log_beliefs.size)
        for node, family in self._families.items():
            table = cells.table(pseudo_counts, node).T
            if not is_fixed[node]:
                table = table + cells.table(counts, node).T * (table > 0)
            family.update(table, self._log_beliefs)
            log_beliefs[family.slot] += family.log_messages
            self._add(inferred, node, family.cell, family.weighted(family.chance))
        self._log_beliefs = log_beliefs
        return inferred

    def inferred(self) -> Inferred:
        cells = self._cells
        counts, absence, squares = (np.zeros(cells.column.size) for _ in range(3))
        column_absence = np.zeros(cells.node.size)
        for node, family in self._families.items():
            chance, (_, columns) = family.chance, cells.shapes[node]
            self._add(counts, node, family.cell, family.weighted(chance))
            self._add(squares, node, family.cell, family.weighted(chance**2))
            self._add(absence, node, family.cell, family.weighted(_log_not(chance)))
            column, of_column = family.column_chances()
            logs = family.weighted(_log_not(of_column) / family.run_lengths())
            column_absence[cells.columns(node)] = np.bincount(column, logs, columns)
        return Inferred(counts, absence, column_absence, cells.column_sums(squares))

    def _add(self, flat: Floats, node: int, cell: Ints, amounts: Floats) -> None:
        table = self._cells.table(flat, node).T
        table += np.bincount(cell, amounts, table.size).reshape(table.shape)


class _Family:
    """The completions of one family in all records that lack some of it, record after record."""

    def __init__(
        self, records: Ints, weights: Floats, codes: Ints, first_slot: Ints, sizes: Ints
    ) -> None:
        from scipy.sparse import csr_array  # slow to import, and only gaps need it

        self.records, self._weights, self._m = records, weights, int(sizes[0])
        missing = codes < 0
        widths = np.where(missing, sizes[:, None], 1)
        self._ways = widths.prod(axis=0)
        self.starts = self._ways.cumsum() - self._ways
        self._run = widths[0]
        # A message goes to each empty cell, and has a number for each of its states.
        self._lengths = widths[missing]
        self._message_starts = self._lengths.cumsum() - self._lengths
        first = np.zeros(codes.shape, dtype=int)
        first[missing] = self._message_starts
        shift = np.repeat(first_slot[missing] - self._message_starts, self._lengths)
        self.slot = np.arange(shift.size) + shift
        self.log_messages = np.zeros(shift.size)

        # Count through each record's completions, with the node's own state as the last digit.
        record = np.repeat(np.arange(records.size), self._ways)
        rest = np.arange(record.size) - self.starts[record]
        self.cell, stride, links = np.zeros(record.size, dtype=np.int64), 1, []
        for member in [0, *range(sizes.size - 1, 0, -1)]:
            rest, digit = np.divmod(rest, widths[member, record])
            self.cell += (np.maximum(codes[member], 0)[record] + digit) * stride
            stride *= sizes[member]
            lacking = np.flatnonzero(missing[member, record])
            links.append([lacking, first[member, record[lacking]] + digit[lacking]])
        completions, numbers = np.hstack(links).astype(np.int32)
        self._uses = csr_array(
            (np.ones(numbers.size), (completions, numbers)), shape=(record.size, shift.size)
        )
        self._used_by = self._uses.T
        self.chance: Floats = np.zeros(record.size)
        self._is_warm = False

    def update(self, table: Floats, log_beliefs: Floats) -> None:
        """`table` has a row of counts, with the prior's, for each column of the node's table."""
        # A record's own share is taken out, or a guess in a sparse column would confirm itself.
        own = np.repeat(np.minimum(self._weights, 1), self._ways)
        column, of_column = self.column_chances()
        rest = np.maximum(table.sum(axis=1)[column] - own * of_column, 1e-9)
        theta = np.maximum((table.ravel()[self.cell] - own * self.chance) / rest, _LEAST_CHANCE)

        incoming = log_beliefs[self.slot] - self.log_messages
        incoming -= self._each_message(np.maximum, incoming)
        np.maximum(incoming, np.log(_LEAST_MESSAGE), out=incoming)
        chance = theta * np.exp(self._uses @ incoming)
        self.chance = chance / np.repeat(np.add.reduceat(chance, self.starts), self._ways)
        outgoing = self._used_by @ self.chance * np.exp(-incoming)
        outgoing /= self._each_message(np.maximum, outgoing)
        damped = (1 - _DAMPING) * outgoing + _DAMPING * np.exp(self.log_messages) * self._is_warm
        self.log_messages, self._is_warm = np.log(np.maximum(damped, _LEAST_MESSAGE)), True

    def weighted(self, values: Floats) -> Floats:
        return values * np.repeat(self._weights, self._ways)

    def run_lengths(self) -> Ints:
        """For each completion, how many of its record's share its column."""
        return np.repeat(self._run, self._ways)

    def column_chances(self) -> tuple[Ints, Floats]:
        """For each completion, its column and the record's chance to be in that column."""
        runs = np.repeat(self._run, self._ways // self._run)
        return self.cell // self._m, np.repeat(
            np.add.reduceat(self.chance, runs.cumsum() - runs), runs
        )

    def _each_message(self, reduction: np.ufunc, values: Floats) -> Floats:
        reduced: Floats = np.repeat(reduction.reduceat(values, self._message_starts), self._lengths)
        return reduced


def _log_not(chance: Floats) -> Floats:
    logs: Floats = np.log1p(-np.minimum(chance, 1 - 1e-12))
    return logs
