"""What a reader should know before trusting a fit."""

from classdist.engine.notices import Notice
from classdist.engine.parameters import Parameters

HIGH_ERROR = 0.05
FEWEST_CLASSES = 5
# Below this γ (m + n0), z^n is within 1 % of 1 over the whole table.
_FLAT_IN_GAMMA = 0.01
UNDETERMINED_CODES = frozenset({"gamma_at_bound", "gamma_undetermined"})
"""With one of these warnings, N̄ is not worth showing."""
_UNDETERMINED = (
    "The error hardly changes with gamma here. The probabilities are sound, but the table does "
    "not determine n_bar or the mass beyond its last class."
)


def gamma_warnings(
    parameters: Parameters, m: int, searched: tuple[float, float], *, on_grid: bool
) -> list[Notice]:
    """`searched` is the smallest and the largest γ that the method could have returned."""
    gamma = parameters.gamma
    smallest, largest = gamma <= searched[0] * 1.01, gamma >= searched[1] * (1 - 1e-6)
    if on_grid and (smallest or largest):
        message = (
            f"z ended at {parameters.z:.6g}, the end of the grid, so a better fit may lie beyond "
            "it and n_bar is not reliable. The method 'refined' searches further."
        )
    elif smallest:
        message = f"gamma ended at its lower bound, {searched[0]:g}. {_UNDETERMINED}"
    elif largest:
        message = (
            f"gamma ended at its upper bound, {searched[1]:g}: the first class holds practically "
            "everything, and any larger gamma would fit as well."
        )
    elif gamma * (m + parameters.n0) < _FLAT_IN_GAMMA:
        return [Notice("gamma_undetermined", f"gamma is only {gamma:.2g}. {_UNDETERMINED}")]
    else:
        return []
    return [Notice("gamma_at_bound", message)]


def n0_warnings(n0: int, n0_max: int) -> list[Notice]:
    if n0 < n0_max:
        return []
    message = (
        f"n0 ended at its upper bound, n0_max = {n0_max}. A larger n0 may fit better; as n0 "
        "grows, the model approaches a plain exponential decay."
    )
    return [Notice("n0_at_bound", message)]


def quality_warnings(unweighted_error: float, occupied_classes: int) -> list[Notice]:
    notices = []
    if unweighted_error > HIGH_ERROR:
        message = (
            f"The error, {unweighted_error:.3f} without weights, is above {HIGH_ERROR}: the model "
            "describes this table poorly."
        )
        notices.append(Notice("high_error", message))
    return notices + few_class_warnings(occupied_classes)


def few_class_warnings(occupied_classes: int) -> list[Notice]:
    if occupied_classes >= FEWEST_CLASSES:
        return []
    message = (
        f"Too few classes are above zero ({occupied_classes}). Two parameters can follow "
        f"almost any table of fewer than {FEWEST_CLASSES}, so a low error means little."
    )
    return [Notice("few_classes", message)]
