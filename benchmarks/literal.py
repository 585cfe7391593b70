"""The paper's search, written out: the oracle for `grid`, and the time that speed ratios divide.

It shares no code with the engine. Tail sums come from direct summation, and each of the 400,000
candidate curves is built and compared in full, all n0 of one z at a time.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


def direct_tail_sums(grid, last):
    """Φ(z, 2, a) for each z (rows) and a = 1 … last (columns)."""
    sums = np.empty((last, len(grid)))
    for column, z in enumerate(grid):
        steps = np.arange(int(-45 / np.log(z)) + 2)
        sums[-1, column] = (z**steps / (steps + last) ** 2).sum()
    for a in reversed(range(1, last)):
        sums[a - 1] = grid * sums[a] + a**-2.0
    return sums.T


def errors_by_n0(shares, z, tail_sums, n0_max, weights=None):
    curves = sliding_window_view(tail_sums, shares.size)[:n0_max] * z ** np.arange(shares.size)
    curves /= curves.sum(axis=1)[:, None]
    squares = (curves - shares) ** 2
    return np.sqrt((squares if weights is None else squares * weights).sum(axis=1))


def papers_n0(errors, tolerance):
    large_steps = np.flatnonzero(np.abs(np.diff(errors[: errors.argmin() + 1])) > tolerance)
    return int(large_steps[-1]) + 2 if large_steps.size else 1


def sorted_shares(frequencies):
    values = np.sort(np.array(frequencies, dtype=float))[::-1]
    return values / values.sum()


def literal_fit(frequencies, n0_max=200, n0_tolerance=1e-4, z_step=0.0005, rank_weights=None):
    """The error, z and n0 of the published fit."""
    shares = sorted_shares(frequencies)
    grid = np.arange(1, np.ceil(1 / z_step - 1e-9)) * z_step
    best = np.inf, 0.0, 0
    for z, tail_sums in zip(grid, direct_tail_sums(grid, n0_max + shares.size), strict=True):
        errors = errors_by_n0(shares, z, tail_sums, n0_max, rank_weights)
        n0 = papers_n0(errors, n0_tolerance)
        if errors[n0 - 1] < best[0]:
            best = float(errors[n0 - 1]), round(float(z), 12), n0
    return best
