"""The bodies of /pvalue."""

from typing import Annotated

from pydantic import ConfigDict, Field

from classdist.api.schemas.parameters import GivenParameters, Parameters
from classdist.api.schemas.simulation import (
    Background,
    ErrorQuantiles,
    Histogram,
    Seed,
    Simulations,
)
from classdist.api.schemas.table import TableAnswer, TableRequest
from classdist.engine.pvalue import DEFAULT_SIMULATIONS, Test
from classdist.schema import WHOLE, Warnings


class PValueRequest(TableRequest):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {"frequencies": [310, 172, 121, 80, 66, 41, 30, 22], "seed": 1},
                {
                    "frequencies": [41.5, 23.0, 16.2, 10.7, 8.6],
                    "sample_size": 750,
                    "parameters": {"n0": 3, "gamma": 0.1},
                },
            ]
        }
    )

    test: Test | None = Field(
        None,
        description="`refit`, the default, fits every simulated sample. `fixed` is the paper's "
        "test against one curve, and the default with `parameters`.",
    )
    simulations: Simulations = DEFAULT_SIMULATIONS
    seed: Seed = None
    sample_size: Annotated[int, Field(ge=1, lt=2**64), WHOLE] | None = Field(
        None,
        description="How many elements were counted. Needed unless the frequencies are counts.",
    )
    parameters: GivenParameters | None = Field(
        None, description="Test these parameters instead of fitted ones."
    )
    background: Background = None


class PValueAnswer(TableAnswer):
    p_value: float = Field(description="A small value speaks against the model.")
    p_value_interval: list[float] = Field(
        min_length=2,
        max_length=2,
        description="The 95 % confidence interval that the limited simulations leave.",
    )
    statistic: float = Field(description="The table's error, as the test measures it.")
    parameters: Parameters = Field(description="The model that the samples were drawn from.")
    test: Test
    simulations: int
    sample_size: int = Field(description="The number of elements in each sample.")
    seed: int
    verdict: str = Field(description="The result in one sentence.")
    error_quantiles: ErrorQuantiles
    error_histogram: Histogram
    warnings: Warnings
