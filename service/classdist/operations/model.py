"""The model at given parameters."""

from classdist.engine import distribution
from classdist.operations.budget import Budget
from classdist.operations.schemas.model import (
    DistributionAnswer,
    DistributionRequest,
    GivenParameters,
    Parameters,
)

_WORK_PER_RANK = 1e-5


def compute_distribution(request: DistributionRequest, budget: Budget) -> DistributionAnswer:
    """The probabilities of the first m ranks, with the quantities behind them."""
    budget.require_within("max_classes", request.m, f"m asks for {request.m:,} classes")
    budget.charge((request.m + request.n0 / 20) * _WORK_PER_RANK, "Ask for fewer ranks.")
    result = distribution(request.resolve(), request.m, normalization=request.normalization)
    return DistributionAnswer.model_validate(result)


def convert_parameters(request: GivenParameters, _: Budget) -> Parameters:
    """Convert between N̄, γ and z at one n0."""
    return Parameters.model_validate(request.resolve())
