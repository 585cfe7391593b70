"""Percentile intervals from refitting resampled counts."""

from dataclasses import dataclass

import numpy as np

from classdist.engine.arguments import whole_number
from classdist.engine.arrays import Floats
from classdist.engine.counts import require_counts
from classdist.engine.fitting import FitOptions, fit_many
from classdist.engine.notices import Notice
from classdist.engine.table import Table

LEVEL = 0.95
DEFAULT_RESAMPLES = 499
# With fewer, even the lowest and the highest resample do not span 95 %.
FEWEST_RESAMPLES = 39
_SLACK = 1e-6


@dataclass(frozen=True)
class Intervals:
    """Each is a low and a high end. The probabilities' ends are in the caller's order."""

    level: float
    resamples: int
    seed: int
    n0: tuple[int, int]
    gamma: tuple[float, float]
    n_bar: tuple[float, float]
    probabilities_low: Floats
    probabilities_high: Floats


def resample_size(table: Table) -> int:
    return require_counts(table, "bootstrap", "resamples counted elements")


def bootstrap(table: Table, options: FitOptions, resamples: int, seed: int) -> Intervals:
    """Draw tables of the same size from the observed shares, then sort and fit each."""
    size = resample_size(table)
    whole_number(resamples, "bootstrap", FEWEST_RESAMPLES)
    generator = np.random.default_rng(seed)
    draws = np.empty((resamples, 3 + table.m))
    # The largest class goes last, where the sampler puts whatever rounding leaves over.
    samples = (np.sort(generator.multinomial(size, table.shares[::-1]))[::-1] / size for _ in draws)
    for draw, fitted in zip(draws, fit_many(samples, options), strict=True):
        draw[:3] = fitted.parameters.n0, fitted.parameters.gamma, fitted.parameters.n_bar
        draw[3:] = fitted.probabilities
    draws.sort(axis=0)
    # The ends are order statistics, so those of n0 are whole numbers.
    outside = int((resamples + 1) * (1 - LEVEL) / 2 + _SLACK)
    low, high = draws[outside - 1], draws[-outside]
    return Intervals(
        level=LEVEL,
        resamples=resamples,
        seed=seed,
        n0=(int(low[0]), int(high[0])),
        gamma=(float(low[1]), float(high[1])),
        n_bar=(float(low[2]), float(high[2])),
        probabilities_low=table.in_callers_order(low[3:]),
        probabilities_high=table.in_callers_order(high[3:]),
    )


def interval_warnings(intervals: Intervals, probabilities: Floats) -> list[Notice]:
    """`probabilities` is the table's own fit, in the caller's order."""
    notices = []
    low, high = intervals.n0
    if high >= max(2 * low, low + 3):
        message = (
            f"The table barely determines n0: resamples give anything from {low} to {high}. gamma "
            "and n_bar move with it, so rely on the probabilities rather than on the parameters."
        )
        notices.append(Notice("n0_undetermined", message))
    above = probabilities > intervals.probabilities_high * (1 + _SLACK)
    below = probabilities < intervals.probabilities_low * (1 - _SLACK)
    if outside := int((above | below).sum()):
        message = (
            f"The fit lies outside its own interval at {outside:,} of {probabilities.size:,} "
            "classes. Sorting makes resamples of small or nearly equal counts steeper than the "
            "table, so trust the intervals' width more than their place."
        )
        notices.append(Notice("bootstrap_biased", message))
    return notices
