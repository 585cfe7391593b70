"""How strongly each parent configuration borrows from the node's overall distribution."""

import numpy as np

from classdist.engine.arrays import Floats
from classdist.engine.priors.mixture import bell_weights, dirichlet_variance, log_rising, weigh

_STRENGTH_COUNT = 20


def conditional_table(
    counts: Floats, overall: Floats, overall_variance: Floats, equivalent_sample_size: float | None
) -> tuple[Floats, Floats, Floats]:
    """The pseudo-counts, and the posterior mean and variance, of each cell."""
    sizes = counts.sum(axis=0)
    if equivalent_sample_size is None:
        strengths, variance = _borrow(counts, overall)
    else:
        strengths = np.full(sizes.size, equivalent_sample_size / sizes.size)
    pseudo_counts, totals = np.outer(overall, strengths), strengths + sizes
    mean = (pseudo_counts + counts) / totals
    if equivalent_sample_size is not None:
        variance = dirichlet_variance(mean, totals)
    # What a column borrows is itself uncertain.
    borrowed = np.outer(overall_variance, strengths**2 / (totals * (totals + 1)))
    return pseudo_counts, mean, variance + borrowed


def _borrow(counts: Floats, overall: Floats) -> tuple[Floats, Floats]:
    """Each column's pseudo-count total, and the variance of each cell given `overall`.

    Every column has the prior Dirichlet(s · overall). The one strength s is averaged by its
    marginal likelihood over all columns: large where the parents matter little, small where they
    decide the state. For a column of n records, that average equals one Dirichlet whose strength
    is the mean of s under the weights w / (s + n).
    """
    m, sizes = overall.size, counts.sum(axis=0)
    strengths = np.geomspace(0.1, 300 * m, _STRENGTH_COUNT)
    states, columns = counts.nonzero()
    fits = [
        log_rising(s * overall[states], counts[states, columns]).sum() - log_rising(s, sizes).sum()
        for s in strengths
    ]
    weights, _ = weigh(bell_weights(strengths, typical=2 * m, spread=1.5) + fits)
    pulls = weights[:, None] / (strengths[:, None] + sizes)
    totals = (pulls * strengths[:, None]).sum(axis=0) / pulls.sum(axis=0)
    # Any strength gives an unseen column the same mean, so it gets a typical one.
    totals[sizes == 0] = np.exp(weights @ np.log(strengths))
    mean = (totals * overall[:, None] + counts) / (totals + sizes)
    variance = np.zeros_like(mean)
    for weight, strength in zip(weights, strengths, strict=True):
        one = (strength * overall[:, None] + counts) / (strength + sizes)
        variance += weight * (dirichlet_variance(one, strength + sizes) + (one - mean) ** 2)
    return totals, variance
