"""Could sampling noise alone explain a table's error? A Monte Carlo test."""

import math
from dataclasses import dataclass
from typing import ClassVar, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from classdist.engine.arguments import one_of, whole_number
from classdist.engine.arrays import Floats, row_norms
from classdist.engine.counts import choose_sample_size
from classdist.engine.errors import InputError
from classdist.engine.fitting import FitOptions, fit_shares
from classdist.engine.model import truncated_probabilities
from classdist.engine.notices import Notice
from classdist.engine.parameters import Parameters, checked_parameters, parameters_at
from classdist.engine.refit import neighbourhood
from classdist.engine.search.surface import distance
from classdist.engine.simulation import (
    TIE_TOLERANCE,
    Histogram,
    Plan,
    Tally,
    choose_seed,
    describe_errors,
)
from classdist.engine.table import Table, make_table

Test = Literal["refit", "fixed"]

DEFAULT_SIMULATIONS = 9_999
LEVEL = 0.05
# A cell is one class of one sample. A chunk takes about 0.1 s; a batch fits the processor's cache.
_CHUNK_CELLS = 1_500_000
_BATCH_CELLS = 40_000

_CONSERVATIVE = Notice(
    "conservative_test",
    "The parameters were fitted to this same table, so the 'fixed' test overstates the p-value "
    "and rarely rejects. Use 'refit' unless the parameters come from elsewhere.",
)


@dataclass(frozen=True)
class Significance:
    p_value: float
    p_value_interval: list[float]
    statistic: float
    parameters: Parameters
    test: Test
    simulations: int
    sample_size: int
    seed: int
    verdict: str
    error_quantiles: dict[str, float]
    error_histogram: Histogram
    warnings: list[Notice]


@dataclass(frozen=True, kw_only=True)
class SignificancePlan(Plan):
    kind: ClassVar[str] = "pvalue"
    test: Test
    m: int
    sample_size: int
    n0: int
    gamma: float
    statistic: float
    warnings: list[dict[str, str]]

    @property
    def cost(self) -> float:
        sampling = self.simulations * (self.m + 2) * 8e-8
        if self.test == "fixed":
            return sampling
        # Samples with fewer elements than classes may be fitted by almost any curve.
        reach = 3 if self.sample_size < self.m else 1
        return sampling + self.simulations * 3e-6 + reach * (0.03 + self.m * 1e-4)

    def simulate(self, generator: np.random.Generator, count: int) -> Floats:
        centre = truncated_probabilities(self.gamma, self.n0, self.m)
        nearby = None
        if self.test == "refit":
            nearby = neighbourhood(self.gamma, self.n0, self.m, self.sample_size)
        rising = centre[::-1] * self.sample_size
        # Narrow integers sort about twice as fast.
        width = np.int32 if self.sample_size < 2**31 else np.int64
        batch = max(1, _BATCH_CELLS // self.m)
        errors = np.empty(count)
        for start in range(0, count, batch):
            drawn = generator.multinomial(self.sample_size, centre, min(batch, count - start))
            samples = drawn.astype(width, copy=False)
            samples.sort(axis=1)
            offsets = np.subtract(samples, rising)
            if nearby is None:
                found = row_norms(offsets) / self.sample_size
            else:
                found = nearby.errors(offsets[:, ::-1] / self.sample_size)
            errors[start : start + batch] = found
        return errors

    def count_hits(self, errors: Floats) -> int:
        return int((errors >= self.statistic * (1 - TIE_TOLERANCE) - 1e-14).sum())

    def estimate(self, count: int, hits: int) -> dict[str, float]:
        return {"p_value": (hits + 1) / (count + 1)}

    def conclude(self, tally: Tally) -> Significance:
        p_value = self.estimate(tally.count, tally.hits)["p_value"]
        interval = _clopper_pearson(tally.hits, tally.count)
        quantiles, histogram = describe_errors(tally.errors)
        return Significance(
            p_value=p_value,
            p_value_interval=interval,
            statistic=self.statistic,
            parameters=parameters_at(self.n0, self.gamma),
            test=self.test,
            simulations=tally.count,
            sample_size=self.sample_size,
            seed=self.seed,
            verdict=_verdict(p_value, interval, tally),
            error_quantiles=quantiles,
            error_histogram=histogram,
            warnings=[Notice(**notice) for notice in self.warnings],
        )


def significance(
    frequencies: ArrayLike,
    *,
    test: Test | None = None,
    simulations: int = DEFAULT_SIMULATIONS,
    seed: int | None = None,
    sample_size: int | None = None,
    parameters: Parameters | None = None,
    drop_zeros: bool = False,
) -> Significance:
    """Test whether a table could be a random sample of the model.

    The test draws tables of the same size from the model, sorts each, and measures its error (see
    `fit`). If b of them have an error at least as large as the table's own,

        p = (b + 1) / (simulations + 1).

    Parameters
    ----------
    frequencies
        Counts of two classes or more, in any order; or shares, together with `sample_size`.
    test
        "refit", the default, fits the table and every sample by least squares. "fixed" is the
        paper's test, which measures them all against one curve. It is the default with
        `parameters`.
    simulations
        How many tables to draw.
    seed
        Makes the result repeatable. Without one, the result reports the seed that was drawn.
    sample_size
        How many elements were counted. By default it is the sum of the counts.
    parameters
        Test this curve, from `resolve_parameters`, instead of a fitted one.
    drop_zeros
        Leave out the classes whose frequency is 0.

    Returns
    -------
    Significance
        The `p_value` with its 95 % interval, the table's error as `statistic`, the `parameters`
        that were tested, the simulated errors' quantiles and histogram, and a `verdict` in words.

    Notes
    -----
    A small p speaks against the model; a large one does not prove it. A large sample makes even a
    small misfit significant, so read `statistic` too. Do not pass `parameters` that were fitted to
    the same table: "fixed" almost never rejects those.

    Examples
    --------
    >>> significance([310, 172, 121, 80, 66, 41, 30, 22], seed=1).p_value > 0.05
    True
    >>> significance([300, 290, 280, 20, 15, 10], simulations=999, seed=1).p_value
    0.001
    """
    plan = plan_significance(
        make_table(frequencies, drop_zeros=drop_zeros),
        test=test,
        simulations=simulations,
        seed=seed,
        sample_size=sample_size,
        parameters=parameters,
    )
    return plan.conclude(plan.run_all())


def plan_significance(
    table: Table,
    *,
    test: Test | None = None,
    simulations: int = DEFAULT_SIMULATIONS,
    seed: int | None = None,
    sample_size: int | None = None,
    parameters: Parameters | None = None,
) -> SignificancePlan:
    """Check the request and fit the table; the simulations are left to the plan."""
    if parameters is not None:
        parameters = checked_parameters(parameters)
    if test is None:
        test = "refit" if parameters is None else "fixed"
    one_of(test, "test", get_args(Test))
    if test == "refit" and parameters is not None:
        raise InputError(
            "parameters conflict with test 'refit', which estimates them from each sample. "
            "Leave out parameters, or use test 'fixed'."
        )
    simulations = whole_number(simulations, "simulations", 1)
    sample_size, warnings = choose_sample_size(table, sample_size)
    if parameters is None:
        fitted = fit_shares(
            table.shares, FitOptions("least_squares" if test == "refit" else "refined")
        )
        parameters = fitted.parameters
        warnings += [notice for notice in fitted.warnings if notice.code == "few_classes"]
        if test == "fixed":
            warnings.append(_CONSERVATIVE)
    # For `refit` this is also the neighbourhood's error, since its centre is the table's own fit.
    statistic = distance(
        table.shares, truncated_probabilities(parameters.gamma, parameters.n0, table.m)
    )
    return SignificancePlan(
        simulations=simulations,
        seed=choose_seed(seed),
        chunk_size=math.ceil(_CHUNK_CELLS / (table.m + (40 if test == "refit" else 2))),
        test=test,
        m=table.m,
        sample_size=sample_size,
        n0=parameters.n0,
        gamma=parameters.gamma,
        statistic=statistic,
        warnings=[{"code": notice.code, "message": notice.message} for notice in warnings],
    )


def _clopper_pearson(hits: int, count: int) -> list[float]:
    """The 95 % interval for the p-value that endless simulations would give."""
    from scipy.special import betaincinv  # slow to import, and a fit does without it

    low = betaincinv(hits, count - hits + 1, 0.025) if hits else 0
    high = betaincinv(hits + 1, count - hits, 0.975) if hits < count else 1
    return [float(low), float(high)]


def _verdict(p_value: float, interval: list[float], tally: Tally) -> str:
    evidence = (
        f"at the 5 % level (p = {p_value:.3g}): {tally.hits:,} of {tally.count:,} samples drawn "
        "from the model fit as badly as this table or worse"
    )
    if p_value <= LEVEL:
        verdict = f"The model is rejected {evidence}, so chance alone hardly explains the misfit"
    else:
        verdict = f"The model is not rejected {evidence}, so chance can explain the misfit"
    if interval[0] < LEVEL < interval[1]:
        verdict += "; more simulations could reverse this"
    return verdict + "."
