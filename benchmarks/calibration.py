"""How often the tests reject, at the 5 % level, tables that were drawn from the model itself."""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from classdist.engine import significance
from classdist.engine.model import truncated_probabilities

# The number of classes, and of elements for each.
CASES = [(m, elements) for elements in (100, 10_000, 3, 1) for m in (7, 18, 40)]
SIMULATIONS = 199


def rejection_rates(m, elements, trials):
    """Every trial draws its own parameters, from the range that real tables are fitted in."""
    rng = np.random.default_rng([m, elements])
    rejected = np.zeros(2)
    for seed in range(trials):
        gamma = np.exp(rng.uniform(np.log(0.05), np.log(5))) / m
        n0 = round(np.exp(rng.uniform(0, np.log(50))))
        table = rng.multinomial(m * elements, truncated_probabilities(gamma, n0, m))
        rejected += [
            significance(table, test=test, simulations=SIMULATIONS, seed=seed).p_value <= 0.05
            for test in ("refit", "fixed")
        ]
    return rejected / trials


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=2000)
    trials = parser.parse_args().trials
    print("| Classes | Elements | `refit` | `fixed` |\n| --- | --- | --- | --- |")
    calibrated = True
    with ProcessPoolExecutor() as pool:
        runs = [pool.submit(rejection_rates, *case, trials) for case in CASES]
        for (m, elements), run in zip(CASES, runs, strict=True):
            refit, fixed = run.result()
            print(f"| {m} | {m * elements:,} | {refit:.1%} | {fixed:.1%} |", flush=True)
            calibrated &= (0.03 if elements >= 100 else 0) <= refit <= 0.07
    if not calibrated:
        sys.exit("`refit` must reject 3 to 7 % of dense tables, and at most 7 % of sparse ones.")


if __name__ == "__main__":
    main()
