"""The mathematics: arrays in, frozen dataclasses out. No HTTP, files or settings.

The names in `__all__` are public and stable; the submodules are not.
"""

from classdist.engine.errors import InputError
from classdist.engine.evaluation.comparison import Comparison, compare
from classdist.engine.fitting import Fit, fit
from classdist.engine.model import Distribution, distribution
from classdist.engine.parameters import Parameters, resolve_parameters
from classdist.engine.priors import Prior, prior
from classdist.engine.pvalue import Significance, significance

__all__ = [
    "Comparison",
    "Distribution",
    "Fit",
    "InputError",
    "Parameters",
    "Prior",
    "Significance",
    "compare",
    "distribution",
    "fit",
    "prior",
    "resolve_parameters",
    "significance",
]
