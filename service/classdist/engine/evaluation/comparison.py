"""The model beside its rivals, by error and, for counts, by likelihood."""

from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass

import numpy as np
from numpy.typing import ArrayLike

from classdist.engine.arrays import Floats
from classdist.engine.counts import count_elements
from classdist.engine.errors import InputError, quoted
from classdist.engine.evaluation.likelihood import Likelihood, Multinomial, likeliest_model
from classdist.engine.evaluation.rival_search import RivalSearch
from classdist.engine.evaluation.rivals import RIVALS
from classdist.engine.fitting import DEFAULT_OPTIONS, FitOptions, fit_shares, scaled_weights
from classdist.engine.parameters import parameters_at
from classdist.engine.search.surface import distance
from classdist.engine.table import Table, make_table

OWN_NAME = "classdist"
"""What this model is called among its rivals."""

# Scores closer than these count as equal.
_SAME_ERROR = 1e-7
_SAME_CRITERION = 1e-6


@dataclass(frozen=True)
class Alternative:
    """A rival fitted by the same error as the model. `probabilities` is in the caller's order."""

    error: float
    coefficients: dict[str, float]
    probabilities: Floats
    likelihood: Likelihood | None


@dataclass(frozen=True)
class Comparison:
    """`likelihood` is the model's own. Without counts there is none, and no best by AIC or BIC."""

    alternatives: dict[str, Alternative]
    likelihood: Likelihood | None
    best_model: str
    best_model_by_aic: str | None
    best_model_by_bic: str | None


def compare(
    frequencies: ArrayLike,
    *,
    rivals: Collection[str] = tuple(RIVALS),
    drop_zeros: bool = False,
) -> Comparison:
    """Fit rival models to a table, and name the best.

    Each rival is a falling curve over the table's m ranks, scaled to sum to 1, and is fitted by the
    same error as in `fit`. For counts, each model's multinomial likelihood L is maximised too, and
    charged for its k parameters: AIC = 2k − 2 ln L, and BIC = k ln N − 2 ln L for N elements.

    Parameters
    ----------
    frequencies
        Counts, percentages or amounts of two classes or more, in any order.
    rivals
        Some of these names, each with the probability that it gives to rank n, up to a factor:
        "zipf", n^−s; "zipf_1", 1/n; "exponential", exp(−a n); "zipf_mandelbrot", (n + β)^−s;
        "voss", Σ z^k / k² over k ≥ max(n, 2); "broken_stick", Σ 1/k over k = n … m;
        "lognormal", exp(−σ qₙ) for normal quantiles q.
    drop_zeros
        Leave out the classes whose frequency is 0, from the result too.

    Returns
    -------
    Comparison
        The `alternatives` by name, each with its `error`, `coefficients`, `probabilities` and
        `likelihood`; and the names of the best models. This package's model is "classdist".

    Notes
    -----
    The error is ruled by the largest classes and the likelihood is not, so they may name different
    winners. Whole numbers are taken as counts: ignore the AIC of whole percentages, or of amounts
    such as square kilometres. The best of several models may still be a poor one.

    Examples
    --------
    >>> found = compare([600, 300, 200, 150, 120, 100], rivals=["zipf", "exponential"])
    >>> found.best_model, found.best_model_by_aic
    ('zipf', 'zipf')
    >>> round(found.alternatives["zipf"].coefficients["s"], 3)
    1.0
    """
    if isinstance(rivals, str) or not np.iterable(rivals):
        raise InputError(f"rivals must be a list of names, such as {list(RIVALS)[:2]}.")
    return compare_table(make_table(frequencies, drop_zeros=drop_zeros), rivals=tuple(rivals))


def compare_table(
    table: Table,
    options: FitOptions = DEFAULT_OPTIONS,
    *,
    rivals: Collection[str] = tuple(RIVALS),
    error: float | None = None,
) -> Comparison:
    """Fit `rivals` and name the best model. Giving the model's own `error` spares its fit.

    `options.rank_weights` weigh every error. A multinomial likelihood has no weights.
    """
    check_rivals(rivals)
    shares = table.shares
    weights, unit = scaled_weights(options.rank_weights, table.m)
    multinomial = None if count_elements(table) is None else Multinomial(table.values)
    errors = {OWN_NAME: fit_shares(shares, options).error if error is None else error}
    sizes = {OWN_NAME: 2 if options.n0_max > 1 else 1}
    likelihoods = {}
    if multinomial:
        n0, gamma, entropy = likeliest_model(shares, options.n0_max)
        own = asdict(parameters_at(n0, gamma))
        likelihoods[OWN_NAME] = multinomial.score(own, entropy, sizes[OWN_NAME])

    alternatives = {}
    for name in (name for name in RIVALS if name in rivals):
        search = RivalSearch(name, shares, weights)
        coefficients, probabilities = search.least_squares()
        errors[name] = unit * distance(shares, probabilities, weights)
        sizes[name] = search.free_parameters
        if multinomial:
            likelihoods[name] = multinomial.score(*search.likeliest(), sizes[name])
        alternatives[name] = Alternative(
            errors[name], coefficients, table.in_callers_order(probabilities), likelihoods.get(name)
        )

    by_aic = by_bic = None
    if likelihoods:
        by_aic = _best({name: one.aic for name, one in likelihoods.items()}, sizes, _SAME_CRITERION)
        by_bic = _best({name: one.bic for name, one in likelihoods.items()}, sizes, _SAME_CRITERION)
    by_error = _best(errors, sizes, unit * _SAME_ERROR)
    return Comparison(alternatives, likelihoods.get(OWN_NAME), by_error, by_aic, by_bic)


def check_rivals(names: Collection[object]) -> None:
    for name in names:
        if not isinstance(name, str) or name not in RIVALS:
            raise InputError(f"compare names {quoted(name)}; the rivals are {', '.join(RIVALS)}.")


def comparison_cost(m: int, n0_max: int) -> float:
    """Roughly the processor seconds for all rivals and likelihoods."""
    return 0.006 + 1e-5 * n0_max + m * (2e-5 + 6e-8 * n0_max)


def _best(scores: Mapping[str, float], sizes: Mapping[str, int], tolerance: float) -> str:
    """The lowest score. A tie goes to the model with fewer parameters."""
    lowest = min(scores.values())
    return min(
        (name for name in scores if scores[name] <= lowest + tolerance), key=sizes.__getitem__
    )
