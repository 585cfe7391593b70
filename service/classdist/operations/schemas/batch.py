"""The bodies of /fit/batch."""

from typing import Annotated, Any

from pydantic import ConfigDict, Field, PlainValidator

from classdist.engine.errors import InputError
from classdist.operations.problems import Problem
from classdist.operations.schemas.fit import FitAnswer, FitSettings
from classdist.operations.schemas.table import DropZeros, Frequencies
from classdist.schema import Answer


def _check_tables(given: Any) -> Any:
    if not isinstance(given, dict) or not given:
        raise InputError("tables must be an object from name to frequencies, with at least one.")
    return given


class BatchRequest(FitSettings):
    """The options apply to every table."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "tables": {
                        "bugs": {"ui": 310, "api": 172, "db": 121, "auth": 80, "docs": 66},
                        "tickets": [95, 61, 30, 28, 12, 9],
                        "alerts": [410, 120, 77, 41, 40, 18, 11],
                    },
                    "compare": True,
                    "extend_to": 10,
                }
            ]
        }
    )

    # A value may also be the exception that reading its file raised.
    tables: Annotated[
        dict[str, Any],
        PlainValidator(
            _check_tables,
            json_schema_input_type=Annotated[dict[str, Frequencies | Any], Field(min_length=1)],
        ),
    ] = Field(description="Frequencies by name. Any other value gets a problem of its own.")
    drop_zeros: DropZeros = False


class ModelErrors(Answer):
    mean: float
    median: float
    wins: int = Field(description="On how many tables this is the `best_model`.")


class Distances(Answer):
    """Between the fits, each extended to `extend_to` ranks and scaled to sum to 1."""

    names: list[str] = Field(description="The tables of the rows, and of the columns.")
    matrix: list[list[float]] = Field(description="Euclidean distances, like the error.")


class Summary(Answer):
    """Over the tables that were fitted."""

    fitted: int = Field(description="How many tables have a fit.")
    failed: int = Field(description="How many have a problem.")
    errors: dict[str, ModelErrors] = Field(
        description="By model: `classdist` and, with `compare`, the rivals."
    )
    correlations: dict[str, dict[str, float | None]] | None = Field(
        None,
        description="With `compare`, Pearson's r among `m`, `n0` and each model's error; null "
        "where either does not vary.",
    )
    distances: Distances | None = Field(None, description="With `extend_to`.")


class BatchAnswer(Answer):
    results: dict[str, FitAnswer | Problem] = Field(
        description="By name, in the order given: a fit, or a problem, which has a `status`."
    )
    summary: Summary
