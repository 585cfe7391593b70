"""The significance tests against NumPy's bare sampler and SciPy's general Monte Carlo test."""

import numpy as np
from scipy.optimize import minimize
from scipy.stats import monte_carlo_test

from benchmarks.literal import sorted_shares
from benchmarks.speed import Row, against, timed
from benchmarks.traffic import tables_of_26
from classdist.engine import fit, significance
from classdist.engine.model import truncated_probabilities

SIMULATIONS = 9_999
# SciPy's time is scaled up from this many.
SCIPY_SIMULATIONS = 199


def _scipy_test(rng, table):
    """What one would write without this project, helped by its curves and a good start."""
    fitted = fit(table, method="least_squares")
    centre, size = np.sort(fitted.probabilities)[::-1], sum(table)

    def curve(log_gamma, n0):
        below, share = int(n0), n0 % 1
        low, high = (truncated_probabilities(np.exp(log_gamma), below + i, 26) for i in (0, 1))
        return low + share * (high - low)

    def statistic(counts):
        shares = sorted_shares(counts)
        return minimize(
            lambda point: np.linalg.norm(curve(*point) - shares),
            [np.log(fitted.parameters.gamma), fitted.parameters.n0],
            bounds=[(np.log(1e-9), np.log(30)), (1, 200)],
            method="L-BFGS-B",
        ).fun

    monte_carlo_test(
        table,
        lambda size, total=size: rng.multinomial(total, centre, size[0]),
        statistic,
        vectorized=False,
        n_resamples=SCIPY_SIMULATIONS,
        alternative="greater",
    )


def tests(rng):
    for table in tables_of_26(rng, 3):
        significance(table)
    times = []
    for table in tables_of_26(rng, 30):
        fixed = timed(significance, table, test="fixed", simulations=SIMULATIONS)
        refit = timed(significance, table, simulations=SIMULATIONS)
        curve = np.sort(fit(table).probabilities)[::-1]
        times.append((timed(rng.multinomial, sum(table), curve, SIMULATIONS), fixed, refit))
    bare, fixed, refit = np.array(times).T
    typical = np.median(times, axis=0)
    work = "`fixed`: its rate over the bare sampler's"
    yield Row(work, np.median(bare / fixed), 0.8, against(typical[1], typical[0]))
    work = "`refit`: its time over that of `fixed`"
    yield Row(work, np.median(refit / fixed), 5, against(typical[2], typical[1]), at_most=True)
    scale = (SIMULATIONS + 1) / (SCIPY_SIMULATIONS + 1)
    scipy = scale * np.median([timed(_scipy_test, rng, one) for one in tables_of_26(rng, 6)])
    work = "`refit` against `monte_carlo_test` around L-BFGS-B"
    yield Row(work, scipy / typical[2], 20, against(typical[2], scipy))
