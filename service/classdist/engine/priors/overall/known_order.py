"""The posterior for ranked states: the model's curves, hedged against a wrong ranking."""

from dataclasses import dataclass

import numpy as np

from classdist.engine.arrays import Floats
from classdist.engine.priors.overall.curves import Dirichlets, any_curve
from classdist.engine.priors.overall.mixture import Posterior, average, update_dirichlets
from classdist.engine.priors.overall.unknown_order import unranked_posterior
from classdist.engine.priors.ranking import Ranking

# The prior probability that the caller is wrong, once there are counts that could show it.
_DOUBT = 0.5


@dataclass(frozen=True)
class Verdict:
    posterior: Posterior
    model_chance: float
    """The posterior probability of the priors that are centred on the model."""
    model_weight: float
    """The share of the posterior's mean that comes from those priors."""
    stated_chance: float
    """The posterior probability of all that the caller stated."""


def ranked_verdict(counts: Floats, ranking: Ranking, stated: Dirichlets | None) -> Verdict:
    """`stated` holds the curves that fit a given top share or given parameters."""
    n = float(counts.sum())
    # Without counts a hedge could only flatten what the caller said.
    doubt = _DOUBT * n / (n + 1)
    free = any_curve(ranking.sizes)
    claims = [(1 - doubt, free)] if stated is None else [(1 - doubt, stated), (doubt / 2, free)]
    ties = _within_ties(counts, ranking)
    on_model = [(chance, _on_curves(counts, ranking, one, ties)) for chance, one in claims]
    posterior, weights = average([*on_model, (doubt / len(claims), unranked_posterior(counts))])
    model_weight = float(weights[:-1] @ [one.prior_share for _, one in on_model])
    return Verdict(posterior, float(weights[:-1].sum()), model_weight, float(weights[0]))


def _within_ties(counts: Floats, ranking: Ranking) -> tuple[float, Floats, Floats]:
    """The log evidence, mean and variance of each state's part of its group's share."""
    log_evidence, mean, variance = 0.0, np.ones(counts.size), np.zeros(counts.size)
    tied = ranking.sizes > 1
    for start, size in zip(ranking.starts[tied], ranking.sizes[tied], strict=True):
        states = ranking.order[start : start + size]
        group = unranked_posterior(counts[states])
        log_evidence += group.log_evidence
        mean[states], variance[states] = group.mean, group.variance
    return log_evidence, mean, variance


def _on_curves(
    counts: Floats, ranking: Ranking, priors: Dirichlets, ties: tuple[float, Floats, Floats]
) -> Posterior:
    """The curves share out among the groups; independently, each group among its states."""
    totals = np.add.reduceat(counts[ranking.order], ranking.starts)
    groups = update_dirichlets(priors.centres, priors.strengths, priors.log_priors, totals)
    group_of = np.repeat(np.arange(totals.size), ranking.sizes)[ranking.order.argsort()]
    log_evidence, part, part_variance = ties
    share, share_variance = groups.mean[group_of], groups.variance[group_of]
    return Posterior(
        groups.log_evidence + log_evidence,
        share * part,
        share_variance * (part**2 + part_variance) + share**2 * part_variance,
        (groups.centre / ranking.sizes)[group_of],
        groups.prior_share,
    )
