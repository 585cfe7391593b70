"""The model's probabilities at given parameters."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from classdist.engine.arrays import Floats
from classdist.engine.errors import InputError
from classdist.engine.lerch import lerch_phi, summed_tails, tail_sums
from classdist.engine.parameters import Parameters

Normalization = Literal["truncated", "absolute"]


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
    """The model over its first `m` ranks.

    `truncated` probabilities sum to 1 over those ranks; `absolute` ones leave `tail_mass` to the
    ranks beyond. `class_count_probabilities` is W_N for the m values of N from n0.
    """
    if m < 1:
        raise InputError(f"m is {m}; it must be at least 1.")
    if normalization not in ("truncated", "absolute"):
        raise InputError("normalization must be 'truncated' or 'absolute'.")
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
