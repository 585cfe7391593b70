"""Credible intervals of probabilities, from their posterior mean and variance."""

import numpy as np
from scipy.special import betaincinv, ndtri

from classdist.engine.arrays import Floats

# Past this, a beta distribution is normal to plotting accuracy, and its inverse is slow.
_NORMAL_SHAPE = 1e5
_TINY = 1e-300


def credible_intervals(mean: Floats, variance: Floats, credibility: float) -> Floats:
    """Central intervals of the beta distributions with these moments, along a new last axis.

    Where a distribution is so skewed that its mean lies outside, the interval reaches to it.
    """
    rest = np.maximum(1 - mean, _TINY)
    strength = np.clip(mean * rest / np.maximum(variance, _TINY) - 1, 1e-6, 1e15)
    a, b = mean * strength, rest * strength
    tails = np.array([1 - credibility, 1 + credibility]) / 2
    bounds = mean[..., None] + np.sqrt(variance)[..., None] * ndtri(tails)
    skewed = np.minimum(a, b) < _NORMAL_SHAPE
    bounds[skewed] = betaincinv(a[skewed, None], b[skewed, None], tails)
    lower, upper = np.fmin(bounds[..., 0], mean), np.fmax(bounds[..., 1], mean)
    return np.stack([lower, upper], axis=-1).clip(0, 1)
