"""A node's prior and estimate, from whatever is known of it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from classdist.engine.arrays import Floats
from classdist.engine.errors import InputError, LimitError, quoted
from classdist.engine.notices import Notice
from classdist.engine.parameters import Parameters
from classdist.engine.priors.conditional import conditional_table
from classdist.engine.priors.curves import Dirichlets, curves_with_top_share, given_curve
from classdist.engine.priors.intervals import credible_intervals
from classdist.engine.priors.mixture import Posterior, dirichlet_variance
from classdist.engine.priors.ranked import Verdict, ranked_verdict
from classdist.engine.priors.ranking import Ranking, find_contradiction, make_ranking
from classdist.engine.priors.unranked import unranked_posterior

MOST_STATES = 20_000
# Beyond this, pseudo-counts drown in the rounding of the counts.
MOST_RECORDS = 1e12
SMALLEST_SAMPLE_SIZE = 1e-6
HIGHEST_CREDIBILITY = 0.9999
# A top share typed as 0.333333 means one third.
_SHARE_ROUNDING = 1e-5
_DISBELIEF = 0.05


@dataclass(frozen=True)
class Prior:
    """Tables have a row for each state and a column for each parent configuration."""

    probabilities: Floats
    """The node's overall distribution, after the counts."""
    probability_intervals: Floats
    cpd: Floats
    """`pseudo_counts` plus the counts, with each column scaled to sum to 1."""
    cpd_intervals: Floats
    pseudo_counts: Floats
    model_weight: float
    """The share of `probabilities` that comes from the model's curves."""
    warnings: tuple[Notice, ...]


def prior(
    counts: ArrayLike,
    *,
    ranking: Sequence[int | Sequence[int]] | None = None,
    top_share: float | None = None,
    parameters: Parameters | None = None,
    equivalent_sample_size: float | None = None,
    credibility: float = 0.95,
    labels: Sequence[str] | None = None,
) -> Prior:
    """Estimate a categorical distribution, with the Dirichlet prior that leads to the estimate.

    `counts` has a value for each state (zeros, if there are no records), or a row for each state
    and a column for each parent configuration. `ranking` lists state indices, the most frequent
    first; a nested list is a tie, and states left out tie for last. `top_share` or `parameters`
    say how steeply the ranking falls. `labels` name the states in warnings.

    The estimate averages Dirichlet priors, centred on the model's curves or on no order at all,
    by their marginal likelihood. So `pseudo_counts` is chosen in the light of `counts`: add the
    same counts to it once, and do not use it to score network structures on those records. Do
    not take `ranking` from `counts` either: sorting a small sample exaggerates its skew.
    """
    table = _checked_counts(counts)
    _check_options(equivalent_sample_size, credibility)
    (m, columns), totals = table.shape, table.sum(axis=1)
    if labels is not None and len(labels) != m:
        raise InputError(f"labels has length {len(labels)}; give one for each of the {m} states.")
    order = make_ranking([] if ranking is None else ranking, m)
    if ranking is None and not (top_share is None and parameters is None):
        given = "parameters" if top_share is None else "top_share"
        raise InputError(f"{given} needs a ranking, to say which state comes first.")
    stated = _stated_curves(order, top_share, parameters)
    if order.sizes.size > 1:
        verdict = ranked_verdict(totals, order, stated)
    else:
        verdict = Verdict(unranked_posterior(totals), 0, 0, 1)

    posterior = verdict.posterior
    if equivalent_sample_size is None:
        overall, variance, model_weight = posterior.mean, posterior.variance, verdict.model_weight
        overall_prior = _matching_dirichlet(posterior, totals)
    else:
        overall_prior = equivalent_sample_size * posterior.centre
        strength = equivalent_sample_size + totals.sum()
        overall = (overall_prior + totals) / strength
        variance = dirichlet_variance(overall, strength)
        model_weight = verdict.model_chance * equivalent_sample_size / strength
    overall = np.minimum(overall, 1)
    intervals = credible_intervals(overall, variance, credibility)

    if columns == 1:
        pseudo_counts = overall_prior[:, None]
        cpd, cpd_intervals = overall[:, None], intervals[:, None]
    else:
        pseudo_counts, cpd, cell_variance = conditional_table(
            table, overall, variance, equivalent_sample_size
        )
        cpd_intervals = credible_intervals(cpd, cell_variance, credibility)
    warnings = _warnings(totals, order, stated is not None, verdict, labels)
    model_weight = min(float(model_weight), 1.0)
    return Prior(overall, intervals, cpd, cpd_intervals, pseudo_counts, model_weight, warnings)


def prior_cost(m: int, columns: int, ties: int, *, ranked: bool) -> float:
    """About how many processor seconds `prior` takes, with that many groups of tied states."""
    curves = 2e-4 * min(m, 300) + 4e-5 * m + 4e-4 * ties if ranked else 0
    return 1e-3 + 2e-5 * m * columns + curves


def _checked_counts(counts: ArrayLike) -> Floats:
    try:
        table = np.array(counts, dtype=float)
    except (TypeError, ValueError, OverflowError):
        table = np.empty(0)
    if table.ndim not in (1, 2) or len(table) < 2 or not table.size:
        raise InputError("counts must have a number, or a row of them, for two or more states.")
    if len(table) > MOST_STATES:
        raise LimitError(f"There are {len(table):,} states; the limit is {MOST_STATES:,}.")
    if not (table >= 0).all():
        raise InputError("counts has a negative value or NaN; each must be 0 or more.")
    if table.max() > MOST_RECORDS or table.sum() > MOST_RECORDS:
        raise LimitError(f"counts sum to more than {MOST_RECORDS:g}, which is the limit.")
    return table.reshape(len(table), -1)


def _check_options(equivalent_sample_size: float | None, credibility: float) -> None:
    size = equivalent_sample_size
    if size is not None and not SMALLEST_SAMPLE_SIZE <= size <= MOST_RECORDS:
        raise InputError(
            f"equivalent_sample_size must be from {SMALLEST_SAMPLE_SIZE:g} to {MOST_RECORDS:g}."
        )
    if not 0 < credibility <= HIGHEST_CREDIBILITY:
        raise InputError(f"credibility must be above 0 and at most {HIGHEST_CREDIBILITY}.")


def _stated_curves(
    ranking: Ranking, top_share: float | None, parameters: Parameters | None
) -> Dirichlets | None:
    if top_share is None:
        return None if parameters is None else given_curve(ranking.sizes, parameters)
    if parameters is not None:
        raise InputError("top_share conflicts with parameters, which fix it; give only one.")
    m, tied = ranking.order.size, int(ranking.sizes[0])
    if tied == m and abs(top_share * m - 1) <= _SHARE_ROUNDING:
        return None
    if not top_share * m >= 1 - _SHARE_ROUNDING:
        raise InputError(
            f"top_share is {top_share}, but the most frequent of {m} states has at least "
            f"1/{m} = {1 / m:.6g}. Give a share from that to just below 1."
        )
    if not top_share * tied < 1:
        why = f"1/{tied}, as {tied} states tie for first" if tied > 1 else "1"
        raise InputError(f"top_share is {top_share}; it must be below {why}.")
    return curves_with_top_share(ranking.sizes, top_share)


def _matching_dirichlet(posterior: Posterior, counts: Floats) -> Floats:
    """Pseudo-counts that, with `counts`, have the posterior's mean and its total variance.

    They are made stronger only where one of them would otherwise not be positive.
    """
    mean, spread = posterior.mean, posterior.variance.sum()
    matched = dirichlet_variance(mean, 0).sum() / spread - 1
    total = max(matched, 1 + (counts / mean).max())
    pseudo_counts: Floats = mean * total - counts
    return pseudo_counts


def _warnings(
    counts: Floats, ranking: Ranking, shaped: bool, verdict: Verdict, labels: Sequence[str] | None
) -> tuple[Notice, ...]:
    if ranking.sizes.size == 1:
        if counts.any():
            return ()
        message = "Nothing tells the states apart, so the prior is flat. Give a ranking or counts."
        return (Notice("flat_prior", message),)
    if pair := find_contradiction(ranking, counts):
        higher, lower = (quoted(labels[one]) if labels else f"state {one}" for one in pair)
        message = (
            f"The counts contradict the ranking: {higher} ranks above {lower}, but their counts "
            f"are {counts[pair[0]]:,.10g} and {counts[pair[1]]:,.10g}. Check that the ranking "
            "lists the most frequent state first, and that counts follow the order of states."
        )
        return (Notice("counts_contradict_ranking", message),)
    if shaped and verdict.stated_chance < _DISBELIEF:
        message = (
            "The counts fall much more or less steeply than top_share or parameters say, so the "
            "estimate mostly sets that aside."
        )
        return (Notice("counts_contradict_shape", message),)
    return ()
