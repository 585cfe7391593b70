"""The model beside its rivals, by error and, for counts, by likelihood."""

from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass

from numpy.typing import ArrayLike

from classdist.engine.arrays import Floats
from classdist.engine.errors import InputError, quoted
from classdist.engine.evaluation.counts import count_elements
from classdist.engine.evaluation.likelihood import Likelihood, Multinomial, likeliest_model
from classdist.engine.evaluation.rival_search import RivalSearch
from classdist.engine.evaluation.rivals import RIVALS
from classdist.engine.fitting import DEFAULT_OPTIONS, FitOptions, fit_shares, scaled_weights
from classdist.engine.parameters import parameters_at
from classdist.engine.surface import distance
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
    """Fit rival models to a table by the model's own error, and name the best.

    For counts, each model's multinomial likelihood is maximised too, with AIC and BIC. The error
    is ruled by the largest classes and the likelihood is not, so they may name different winners.
    """
    return compare_table(make_table(frequencies, drop_zeros=drop_zeros), rivals=rivals)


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
