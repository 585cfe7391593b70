"""Warnings: where the counts speak against what the caller said, or nothing was said at all."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
from scipy.special import gammaln

from classdist.engine.arrays import Floats
from classdist.engine.errors import quoted
from classdist.engine.notices import Notice
from classdist.engine.priors.knowledge import Knowledge
from classdist.engine.priors.overall import Overall
from classdist.engine.priors.overall.mixture import log_rising
from classdist.engine.priors.ranking import Ranking, find_contradiction
from classdist.engine.priors.tables import LEAST_CONTRADICTION, Tables
from classdist.engine.priors.tables.mixture import Counts

_MOST_NAMED = 10  # configurations, for each node and kind of warning
_FEWEST_RECORDS = 5  # with fewer, no order can be refuted
_DISBELIEF = 0.05
_FALSE_ALARM = 0.01


def contradictions(
    known: Knowledge,
    counts: Floats,
    inferred: Floats,
    cpd: Floats,
    overall: Overall | None,
) -> Iterator[Notice]:
    """Orders are judged by `counts` alone, since the `inferred` ones rest on those orders."""
    is_stated = known.overall or known.node.cpd is not None or known.above.any()
    if not (is_stated or counts.any() or inferred.any()):
        message = "Nothing tells the states apart, so the prior is flat. Give a ranking or counts."
        yield Notice("flat_prior", message)
    if known.overall and overall:
        yield from _against_overall(known, known.overall, counts.sum(axis=1), overall)
    if known.node.rankings:
        yield from _first_few(_against_rankings(known, counts))
        yield from _first_few(_against_top_shares(known, counts))
    if known.has_table.any():
        yield from _against_table(known, counts, inferred, cpd)


def hidden_states_alike(tables: Tables, hidden: Sequence[int]) -> dict[int, list[Notice]]:
    """The hidden nodes with states that nothing said of their children or parents tells apart."""
    if not hidden:
        return {}
    cells, nodes = tables.cells, [one.node for one in tables.known]
    nothing = np.zeros(cells.column.size)
    said = tables.estimate(Counts(nothing, nothing, np.zeros(cells.node.size))).mean
    marks: dict[str, list[Floats]] = {}
    for index in hidden:
        own = cells.table(said, index)
        # An order that is the same in all configurations does not tie a state to anything seen.
        marks[nodes[index].name] = [own / np.maximum(own.sum(axis=1, keepdims=True), 1e-300)]
    for index, node in enumerate(nodes):
        for axis, parent in enumerate(node.parents, start=1):
            if parent in marks:
                table = np.moveaxis(cells.table(said, index).reshape(node.shape), axis, 0)
                marks[parent].append(table.reshape(len(table), -1))
    notices = {}
    for index in hidden:
        groups: dict[bytes, list[str]] = {}
        rows = np.hstack(marks[nodes[index].name]).round(9)
        for state, row in zip(nodes[index].states, rows, strict=True):
            groups.setdefault(row.tobytes(), []).append(state)
        if len(alike := max(groups.values(), key=len)) > 1:
            message = (
                f"No record shows this node, and nothing tells its states "
                f"{', '.join(map(quoted, alike[:_MOST_NAMED]))} apart, so the records cannot say "
                "which is which. Give its children rankings or a cpd that differ between them."
            )
            notices[index] = [Notice("hidden_states_alike", message)]
    return notices


def _first_few(notices: Iterator[Notice]) -> list[Notice]:
    found = list(islice(notices, _MOST_NAMED + 1))
    if len(found) > _MOST_NAMED:
        found[-1] = Notice(found[-1].code, "The same holds in further configurations.")
    return found


def _against_overall(
    known: Knowledge, ranking: Ranking, totals: Floats, overall: Overall
) -> Iterator[Notice]:
    if pair := find_contradiction(ranking, totals):
        yield _reversed(known, "", pair, totals)
    elif (known.node.top_share or known.node.parameters) and overall.stated_chance < _DISBELIEF:
        message = (
            "The counts fall much more or less steeply than top_share or parameters say, so the "
            "estimate mostly sets that aside."
        )
        yield Notice("counts_contradict_shape", message)


def _against_rankings(known: Knowledge, counts: Floats) -> Iterator[Notice]:
    """Each column is tested, and each entry with the sum of its columns, which may be sparse."""
    node, ranked = known.node, np.flatnonzero(known.is_ranked)
    entries, first, inverse, widths = np.unique_all(known.entry[ranked])
    pooled = np.zeros((entries.size, len(counts)))
    np.add.at(pooled, inverse, counts.T[ranked])
    columns = np.r_[ranked, ranked[first[widths > 1]]]
    tested, wide = np.hstack([counts[:, ranked], pooled[widths > 1].T]), entries[widths > 1]
    has_enough = tested.sum(axis=0) >= _FEWEST_RECORDS
    in_order = np.take_along_axis(tested, np.lexsort((-tested, known.above[:, columns]), 0), 0)
    named = set()
    for test in np.flatnonzero(has_enough & (np.diff(in_order, axis=0) > 0).any(axis=0)).tolist():
        column, is_pooled = int(columns[test]), test >= ranked.size
        if is_pooled and known.entry[column] in named:
            continue
        if pair := find_contradiction(known.ranking(column), tested[:, test], has_enough.sum()):
            named.add(known.entry[column])
            given = node.rankings[wide[test - ranked.size]].given if is_pooled else None
            where = node.where(column) if given is None else node.where_given(given)
            yield _reversed(known, where, pair, tested[:, test])


def _reversed(known: Knowledge, where: str, pair: tuple[int, int], counts: Floats) -> Notice:
    higher, lower = (quoted(known.node.states[state]) for state in pair)
    message = (
        f"The counts contradict the ranking{where}: {higher} ranks above {lower}, but their "
        f"counts are {counts[pair[0]]:,.10g} and {counts[pair[1]]:,.10g}. Check that the ranking "
        "lists the most frequent state first, and that counts follow the order of states."
    )
    return Notice("counts_contradict_ranking", message)


def _against_top_shares(known: Knowledge, counts: Floats) -> Iterator[Notice]:
    columns = np.flatnonzero(known.is_ranked & ~np.isnan(known.top_share))
    is_first = known.above[:, columns] == 0
    stated = known.top_share[columns] * is_first.sum(axis=0)
    split = np.array([(counts[:, columns] * part).sum(axis=0) for part in (is_first, ~is_first)])
    for test in _refuted(np.array([stated, 1 - stated]), split):
        message = (
            f"The counts contradict top_share{known.node.where(int(columns[test]))}: the first "
            f"rank has {split[0, test] / split[:, test].sum():.3g} of them, not {stated[test]:.3g}."
        )
        yield Notice("counts_contradict_shape", message)


def _against_table(
    known: Knowledge, counts: Floats, inferred: Floats, cpd: Floats
) -> Iterator[Notice]:
    node, zeros = known.node, known.has_table & known.possible & (known.table == 0)
    against = (counts + inferred) * zeros
    if (counts * zeros).any() or against.sum() >= LEAST_CONTRADICTION:
        state, column = map(int, np.unravel_index(against.argmax(), against.shape))
        outcome = "The table is fixed, and stays." if node.fixed else "That zero gives way."
        message = (
            f"cpd has 0 for {quoted(node.states[state])}{node.where(column)}, but the records "
            f"show it (count {against[state, column]:,.3g}). {outcome}"
        )
        yield Notice("counts_contradict_fixed" if node.fixed else "counts_contradict_zero", message)
        return
    columns = np.flatnonzero(known.has_table)
    if refuted := _refuted(known.table[:, columns], counts[:, columns]):
        more = f" and in {len(refuted) - 1:,} more configurations" if len(refuted) > 1 else ""
        message = f"The counts contradict cpd{node.where(int(columns[refuted[0]]))}{more}."
        yield Notice("counts_contradict_fixed" if node.fixed else "counts_contradict_cpd", message)
    elif (cpd[zeros] > 0).any():
        message = (
            "The records fit the given tables so poorly that the zeros of this cpd give way, "
            "though no record shows one. To keep them, declare them impossible or the node fixed."
        )
        yield Notice("counts_contradict_cpd", message)


def _refuted(stated: Floats, counts: Floats) -> list[int]:
    """The columns whose counts Jeffreys' prior predicts far better than `stated`, worst first.

    If `stated` is true, a likelihood ratio reaches k with a chance of at most 1/k.
    """
    sizes, half = counts.sum(axis=0), (stated > 0) / 2
    free = (gammaln(counts + 0.5) - gammaln(0.5)).sum(axis=0) - log_rising(half.sum(axis=0), sizes)
    ratios = free - (counts * np.log(np.maximum(stated, 1e-300))).sum(axis=0)
    found = np.flatnonzero(ratios > np.log(max(int((sizes > 0).sum()), 1) / _FALSE_ALARM))
    return sorted(found.tolist(), key=lambda column: -ratios[column])
