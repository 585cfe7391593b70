"""The bodies of /fit."""

from typing import Annotated

from pydantic import ConfigDict, Field

from classdist.api.schemas.base import WHOLE, Answer, RequestModel, Warnings
from classdist.api.schemas.parameters import Parameters
from classdist.api.schemas.table import TableAnswer, TableRequest
from classdist.engine.fitting import (
    DEFAULT_OPTIONS,
    LARGEST_N0_MAX,
    LARGEST_Z_STEP,
    SMALLEST_Z_STEP,
    FitOptions,
    Method,
)


class FitSettings(RequestModel):
    method: Method = Field(
        DEFAULT_OPTIONS.method,
        description="`grid` is the published search; `refined` improves its z continuously; "
        "`least_squares` takes the lowest error over all γ and n0.",
    )
    n0_max: Annotated[int, Field(ge=1, le=LARGEST_N0_MAX), WHOLE] = Field(
        DEFAULT_OPTIONS.n0_max, description="The largest n0 to try."
    )
    n0_tolerance: float = Field(
        DEFAULT_OPTIONS.n0_tolerance,
        ge=0,
        description="n0 stops growing once a step gains no more than this. "
        "`least_squares` does not use it.",
    )
    z_step: float = Field(
        DEFAULT_OPTIONS.z_step,
        ge=SMALLEST_Z_STEP,
        le=LARGEST_Z_STEP,
        description="The spacing of the z grid.",
    )
    rank_weights: Annotated[list[Annotated[float, Field(ge=0)]], Field(fail_fast=True)] | None = (
        Field(None, description="A weight on each rank's squared difference, largest class first.")
    )
    error_curves: bool = Field(False, description="Add the error against z and against n0.")

    def options(self) -> FitOptions:
        return FitOptions(
            self.method, self.n0_max, self.n0_tolerance, self.z_step, self.rank_weights
        )


class FitRequest(FitSettings, TableRequest):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {"frequencies": {"ui": 310, "api": 172, "db": 121, "auth": 80, "docs": 66}},
                {"frequencies": [66, 310, 121, 172, 80, 41], "method": "grid"},
            ]
        }
    )


class ErrorByZ(Answer):
    """In rising z, with the n0 that the method takes at each."""

    z: list[float]
    gamma: list[float]
    n0: list[int]
    error: list[float]


class ErrorByN0(Answer):
    """At the fitted z."""

    n0: list[int]
    error: list[float]


class ErrorCurves(Answer):
    by_z: ErrorByZ
    by_n0: ErrorByN0


class FitAnswer(TableAnswer):
    """Per-class arrays are in the caller's order."""

    m: int = Field(description="The number of classes.")
    parameters: Parameters
    error: float = Field(description="The Euclidean distance of `probabilities` from `observed`.")
    labels: list[str] | None = Field(description="The caller's labels, if any.")
    ranks: list[int] = Field(description="From 1 for the largest. Ties rank in the order given.")
    observed: list[float] = Field(description="The frequencies, scaled to sum to 1.")
    probabilities: list[float] = Field(description="The model's, which sum to 1.")
    warnings: Warnings
    error_curves: ErrorCurves | None = Field(None, description="Present on request.")
