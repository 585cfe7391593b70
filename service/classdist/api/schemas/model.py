"""The bodies of /distribution."""

from typing import Annotated

from pydantic import ConfigDict, Field

from classdist.api.schemas.parameters import GivenParameters, Parameters
from classdist.engine.model import Normalization
from classdist.schema import WHOLE, Answer


class DistributionRequest(GivenParameters):
    """The parameters, and how many ranks to compute."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"n0": 2, "gamma": 0.02, "m": 5}]})

    m: Annotated[int, Field(ge=1, le=2**53, description="The number of ranks."), WHOLE]
    normalization: Normalization = Field(
        "truncated",
        description="`truncated` sums to 1 over the m ranks; `absolute` over all ranks.",
    )


class DistributionAnswer(Answer):
    parameters: Parameters
    probabilities: list[float] = Field(description="By rank, the largest first.")
    tail_mass: float = Field(description="The absolute probability of all ranks beyond m.")
    alpha: float = Field(description="The normaliser α.")
    log_partition: float = Field(description="ln Z. Z itself can underflow.")
    class_count_probabilities: list[float] = Field(
        description="W_N, the chance of N classes, for the m values of N from n0."
    )
