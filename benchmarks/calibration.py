"""How often each test rejects, at the 5 % level, tables drawn from the model that it tests."""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from scipy.special import ndtri

from classdist.engine import significance
from classdist.engine.evaluation.rivals import RIVALS
from classdist.engine.model import truncated_probabilities

# The number of classes, and of elements for each.
CASES = [(m, elements) for elements in (100, 10_000, 3, 1) for m in (7, 18, 40)]
SIMULATIONS = 199
RIVAL_CLASSES, RIVAL_ELEMENTS = 20, 4000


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


def rival_curve(name, rng):
    """From its textbook formula, with parameters from the range that real tables are fitted in."""
    n, many = np.arange(1, RIVAL_CLASSES + 1), np.arange(1, 5000)

    def between(low, high):
        return np.exp(rng.uniform(np.log(low), np.log(high)))

    def voss():
        terms = np.exp(-between(0.01, 0.4) * many) / many**2
        return terms[::-1].cumsum()[::-1][np.maximum(n, 2) - 1]

    masses = {
        "zipf": lambda: n ** -between(0.5, 2),
        "zipf_1": lambda: 1 / n,
        "exponential": lambda: np.exp(-between(0.05, 0.4) * n),
        "voss": voss,
        "zipf_mandelbrot": lambda: (n + between(0.3, 10)) ** -between(1, 3),
        "lognormal": lambda: np.exp(-between(0.5, 2) * ndtri((n - 0.5) / n.size)),
        "broken_stick": lambda: (1 / n)[::-1].cumsum()[::-1],
    }[name]()
    return masses / masses.sum()


def rival_rejection_rate(tested, source, trials):
    rng = np.random.default_rng([list(RIVALS).index(name) for name in (tested, source)])
    tables = (rng.multinomial(RIVAL_ELEMENTS, rival_curve(source, rng)) for _ in range(trials))
    return np.mean(
        [
            significance(table, model=tested, simulations=SIMULATIONS, seed=seed).p_value <= 0.05
            for seed, table in enumerate(tables)
        ]
    )


def check_model(pool, trials):
    print("| Classes | Elements | `refit` | `fixed` |\n| --- | --- | --- | --- |")
    runs = [pool.submit(rejection_rates, *case, trials) for case in CASES]
    for (m, elements), run in zip(CASES, runs, strict=True):
        refit, fixed = run.result()
        print(f"| {m} | {m * elements:,} | {refit:.1%} | {fixed:.1%} |", flush=True)
        if not (0.03 if elements >= 100 else 0) <= refit <= 0.07:
            yield "`refit` must reject 3 to 7 % of dense tables, and at most 7 % of sparse ones."


def check_rivals(pool, trials):
    print("| `model` | Tables drawn from | Rejected |\n| --- | --- | --- |")
    pairs = [*((name, name) for name in RIVALS), ("zipf", "exponential")]
    runs = [pool.submit(rival_rejection_rate, *pair, trials) for pair in pairs]
    for (tested, source), run in zip(pairs, runs, strict=True):
        rate = run.result()
        print(f"| `{tested}` | `{source}` | {rate:.1%} |", flush=True)
        low, high = (0.02, 0.08) if tested == source else (0.9, 1)
        if not low <= rate <= high:
            yield f"`{tested}` must reject {low:.0%} to {high:.0%} of the tables of `{source}`."


def main():
    checks = {"model": check_model, "rivals": check_rivals}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=checks, help="default: both")
    parser.add_argument("--trials", type=int, default=2000)
    parser.add_argument("--processes", type=int, help="default: one for each processor")
    options = parser.parse_args()
    faults = []
    with ProcessPoolExecutor(options.processes) as pool:
        for name in [options.part] if options.part else checks:
            faults += checks[name](pool, options.trials)
            print()
    if faults:
        sys.exit("\n".join(dict.fromkeys(faults)))


if __name__ == "__main__":
    main()
