"""One categorical distribution, as an average of Dirichlet priors by their marginal likelihood."""

from dataclasses import dataclass

import numpy as np

from classdist.engine.arrays import Floats
from classdist.engine.parameters import Parameters
from classdist.engine.priors.overall.curves import curves_with_top_share, given_curve
from classdist.engine.priors.overall.known_order import Verdict, ranked_verdict
from classdist.engine.priors.overall.mixture import Posterior, dirichlet_variance
from classdist.engine.priors.overall.unknown_order import unranked_posterior
from classdist.engine.priors.ranking import Ranking


@dataclass(frozen=True)
class Overall:
    mean: Floats
    variance: Floats
    pseudo_counts: Floats
    model_weight: float
    """The share of `mean` that comes from the model's curves."""
    stated_chance: float
    """The posterior probability of the ranking, with its top share or parameters."""


def estimate_overall(
    counts: Floats,
    ranking: Ranking | None = None,
    top_share: float | None = None,
    parameters: Parameters | None = None,
    equivalent_sample_size: float | None = None,
) -> Overall:
    if ranking is None or ranking.sizes.size == 1:
        verdict = Verdict(unranked_posterior(counts), 0, 0, 1)
    elif top_share is not None:
        verdict = ranked_verdict(counts, ranking, curves_with_top_share(ranking.sizes, top_share))
    else:
        stated = None if parameters is None else given_curve(ranking.sizes, parameters)
        verdict = ranked_verdict(counts, ranking, stated)

    posterior = verdict.posterior
    if equivalent_sample_size is None:
        mean, variance, model_weight = posterior.mean, posterior.variance, verdict.model_weight
        pseudo_counts = _matching_dirichlet(posterior, counts)
    else:
        pseudo_counts = equivalent_sample_size * posterior.centre
        strength = equivalent_sample_size + counts.sum()
        mean = (pseudo_counts + counts) / strength
        variance = dirichlet_variance(mean, strength)
        model_weight = verdict.model_chance * equivalent_sample_size / strength
    model_weight = min(float(model_weight), 1.0)
    return Overall(
        np.minimum(mean, 1), variance, pseudo_counts, model_weight, verdict.stated_chance
    )


def _matching_dirichlet(posterior: Posterior, counts: Floats) -> Floats:
    """Pseudo-counts that, with `counts`, have the posterior's mean and its total variance.

    They are made stronger only where one of them would otherwise not be positive.
    """
    mean, spread = posterior.mean, posterior.variance.sum()
    matched = dirichlet_variance(mean, 0).sum() / spread - 1
    total = max(matched, 1 + (counts / mean).max())
    pseudo_counts: Floats = mean * total - counts
    return pseudo_counts
