"""A ranking of states, with ties, and a test of whether counts speak against it."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral

import numpy as np
from scipy.special import betainc, ndtr

from classdist.engine.arrays import Floats, Ints
from classdist.engine.errors import InputError

# Each of the two tests gets half of a 2 % chance of a false alarm.
_LEVEL = 0.01


@dataclass(frozen=True)
class Ranking:
    """Groups of tied states, the most frequent first. States left out are the last group."""

    order: Ints
    """The states' indices, group after group."""
    sizes: Ints

    @property
    def starts(self) -> Ints:
        starts: Ints = self.sizes.cumsum() - self.sizes
        return starts


def make_ranking(entries: Sequence[int | Sequence[int]], m: int) -> Ranking:
    groups = [np.ravel(one).tolist() if not isinstance(one, int) else [one] for one in entries]
    listed = [state for group in groups for state in group]
    valid = all(isinstance(state, Integral) and 0 <= int(state) < m for state in listed)
    if not (valid and all(groups)) or len(set(listed)) < len(listed):
        raise InputError(
            f"ranking must hold indices from 0 to {m - 1}, each at most once, or lists of them."
        )
    rest = sorted(set(range(m)).difference(listed))
    sizes = [len(group) for group in [*groups, rest] if group]
    order = [state for group in groups for state in sorted(group)] + rest
    return Ranking(np.array(order, dtype=np.int64), np.array(sizes, dtype=np.int64))


def find_contradiction(ranking: Ranking, counts: Floats) -> tuple[int, int] | None:
    """The worst pair (ranked higher, counted more often), if chance cannot explain the counts.

    This looks at order alone, so a right ranking of an oddly shaped distribution passes. One
    pair may be reversed beyond doubt (a sign test, with Bonferroni's correction), or the counts
    may rise along the whole ranking.
    """
    ordered, starts, sizes = counts[ranking.order], ranking.starts, ranking.sizes
    fewest_above = np.minimum.accumulate(np.minimum.reduceat(ordered, starts))[:-1]
    most = np.maximum.reduceat(ordered, starts)[1:]
    if not (most > fewest_above).any():
        return None
    chances = np.where(most > fewest_above, betainc(most, fewest_above + 1, 0.5), 2)
    pairs = float(starts @ sizes)
    places = np.repeat(starts + (sizes - 1) / 2, sizes) - (counts.size - 1) / 2
    rise = places @ ordered / (places.std() * np.sqrt(ordered.sum()))
    if chances.min() * pairs > _LEVEL and ndtr(-rise) > _LEVEL:
        return None
    group = int(chances.argmin()) + 1
    start = starts[group]
    lower = start + ordered[start : start + sizes[group]].argmax()
    return int(ranking.order[ordered[:start].argmin()]), int(ranking.order[lower])
