"""The engine's fit against the literal search."""

import tracemalloc

import numpy as np

from benchmarks.literal import literal_fit
from benchmarks.speed import Row, against, timed
from benchmarks.tables import read_values, real_columns
from classdist.engine import fit
from classdist.engine.cache import CACHE

METHODS = ("grid", "refined")


def _resampled(rng, counts):
    return rng.multinomial(sum(counts), np.array(counts) / sum(counts))


def _median_row(work, pairs, target):
    ours, theirs = np.array(pairs).T
    details = against(np.median(ours), np.median(theirs))
    return Row(work, np.median(theirs / ours), target, details)


def short_tables(rng):
    columns = [column["counts"] for column in real_columns()]
    literal = [timed(literal_fit, counts) for counts in columns]
    for method in METHODS:
        for counts in columns:
            fit(_resampled(rng, counts), method=method)
        warm = [timed(fit, counts, method=method) for counts in columns]
        work = f"`{method}`, 63 real columns, warm cache (median)"
        yield _median_row(work, list(zip(warm, literal, strict=True)), 100)
    by_length = dict(zip(map(len, columns), zip(columns, literal, strict=True), strict=True))
    for method in METHODS:
        CACHE.clear()
        fit([4, 3, 2, 1], method=method)
        pairs = [
            (timed(fit, _resampled(rng, counts), method=method), theirs)
            for counts, theirs in by_length.values()
        ]
        yield _median_row(f"`{method}`, first table of a new length (median)", pairs, 20)


def _word_counts(rng, m):
    """A table like a book's vocabulary."""
    law = 1 / (np.arange(m) + 1.5) ** 1.07
    return 1 + rng.multinomial(10 * m, law / law.sum())


def long_table(rng, path):
    table = read_values(path) if path else _word_counts(rng, 18_855)
    name = f"`{path.name}`" if path else "simulated word counts"
    theirs = timed(literal_fit, table)
    for method in METHODS:
        CACHE.clear()
        ours = timed(fit, table, method=method)
        work = f"`{method}`, {name}, {len(table):,} classes, empty cache"
        yield Row(work, theirs / ours, 100, against(ours, theirs))


def growth(rng):
    times, peaks = [], []
    for m in (25_000, 250_000):
        runs = []
        for _ in range(3):
            CACHE.clear()
            runs.append(timed(fit, _word_counts(rng, m)))
        times.append(np.median(runs))
        CACHE.clear()
        tracemalloc.start()
        fit(_word_counts(rng, m))
        peaks.append(tracemalloc.get_traced_memory()[1] / 2**20)
        tracemalloc.stop()
    work = "250,000 over 25,000 classes"
    yield Row(f"{work}, time", times[1] / times[0], 12, against(*times[::-1]), at_most=True)
    details = f"{peaks[1]:.0f} MiB against {peaks[0]:.0f} MiB"
    yield Row(f"{work}, peak memory", peaks[1] / peaks[0], 12, details, at_most=True)
