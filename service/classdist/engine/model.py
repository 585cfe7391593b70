"""The model's probabilities at given parameters."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from classdist.engine.arguments import one_of, whole_number
from classdist.engine.arrays import Floats
from classdist.engine.lerch import lerch_phi, summed_tails, tail_sums
from classdist.engine.parameters import Parameters, checked_parameters

Normalization = Literal["truncated", "absolute"]
_MOST_RANKS = 10**9


@dataclass(frozen=True)
class Distribution:
    parameters: Parameters
    probabilities: Floats
    tail_mass: float
    alpha: float
    log_partition: float
    class_count_probabilities: Floats


def truncated_probabilities(gamma: float, n0: int, m: int) -> Floats:
    """The probabilities of the first m ranks, scaled to sum to 1. This is what a fit uses.

    Rank n has the mass Σ z^k / (n0 + k)² over k ≥ n − 1. A fitted γ hardly ever comes back, so
    this sums them from the far end rather than add a row to the cache.
    """
    steps = np.arange(m - 1.0, -1, -1)
    terms = np.exp(-gamma * steps) / np.square(steps + n0)
    terms[0] = math.exp(-gamma * (m - 1)) * lerch_phi(gamma, 2, n0 + m - 1)
    masses = terms.cumsum()[::-1]
    probabilities: Floats = masses / masses.sum()
    return probabilities


def tail_mass(gamma: float, n0: int, m: int) -> float:
    """The absolute probability of all ranks beyond m, summed directly rather than as 1 − ΣP."""
    return math.exp(-gamma * m) * summed_tails(gamma, n0 + m) / summed_tails(gamma, n0)


def distribution(
    parameters: Parameters, m: int, *, normalization: Normalization = "truncated"
) -> Distribution:
    """The model's probabilities for its `m` most frequent classes.

    With z = exp(−γ), the class of rank n has a probability in proportion to

        Σ z^k / (n0 + k)²  over k ≥ n − 1.

    Parameters
    ----------
    parameters
        From `resolve_parameters`, or those of a `fit`.
    m
        How many ranks to return.
    normalization
        "truncated" probabilities sum to 1 over the m ranks, as those of a fit do. "absolute" ones
        sum to 1 over all ranks without end, and so leave `tail_mass` to the ranks beyond m.

    Returns
    -------
    Distribution
        `probabilities` by rank, and `tail_mass`. The others are the paper's intermediate results:
        the normaliser `alpha`, the logarithm `log_partition` of Z = Σ z^N / N over N ≥ n0, and
        `class_count_probabilities`, the chance z^N / (N Z) of N = n0 … n0 + m − 1 classes.

    Notes
    -----
    Truncated probabilities depend on m, so compare them only with a table of m classes. `tail_mass`
    is a property of the curve. It does not estimate how much a sample has missed.

    Examples
    --------
    >>> parameters = resolve_parameters(2, gamma=0.1)
    >>> distribution(parameters, 4).probabilities.round(3).tolist()
    [0.504, 0.251, 0.149, 0.097]
    >>> whole = distribution(parameters, 4, normalization="absolute")
    >>> round(float(whole.probabilities.sum()) + whole.tail_mass, 12)
    1.0
    """
    parameters, m = checked_parameters(parameters), whole_number(m, "m", 1, _MOST_RANKS)
    one_of(normalization, "normalization", get_args(Normalization))
    gamma, n0 = parameters.gamma, parameters.n0
    phi = lerch_phi(gamma, 1, n0)
    # α Φ(z, 1, n0). The textbook form 1 − (n0 − 1) Φ₂/Φ₁ cancels when n0 and γ are large.
    total = summed_tails(gamma, n0)
    offsets = np.arange(m)
    powers = np.exp(-gamma * offsets)
    masses = powers * tail_sums(np.array([gamma]), n0 + m - 1)[0, n0 - 1 :]
    return Distribution(
        parameters=parameters,
        probabilities=masses / (total if normalization == "absolute" else masses.sum()),
        tail_mass=tail_mass(gamma, n0, m),
        alpha=1.0 if n0 == 1 else total / phi,
        log_partition=math.log(phi) - gamma * n0,
        class_count_probabilities=powers / ((offsets + n0) * phi),
    )
