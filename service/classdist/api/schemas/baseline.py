"""The bodies of /baseline."""

from typing import Annotated

from pydantic import ConfigDict, Field

from classdist.api.context import Context
from classdist.api.schemas.simulation import (
    Background,
    ErrorQuantiles,
    Histogram,
    Seed,
    Simulations,
)
from classdist.api.schemas.table import (
    FREQUENCIES,
    DropZeros,
    Frequencies,
    Labels,
    TableAnswer,
    build_table,
)
from classdist.engine.baseline import DEFAULT_SIMULATIONS
from classdist.engine.errors import InputError
from classdist.engine.table import Table
from classdist.schema import WHOLE, RequestModel, Warnings


class BaselineRequest(RequestModel):
    """Either `m` or a table."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {"m": 26, "seed": 1},
                {"frequencies": [310, 172, 121, 80, 66, 41, 30, 22], "simulations": 200},
            ]
        }
    )

    m: Annotated[int, Field(ge=2, le=10**12), WHOLE] | None = Field(
        None, description="The number of classes in each table of noise."
    )
    frequencies: Frequencies | None = Field(None, description=FREQUENCIES)
    labels: Labels = None
    drop_zeros: DropZeros = False
    simulations: Simulations = DEFAULT_SIMULATIONS
    seed: Seed = None
    background: Background = None

    def table_or_length(self, context: Context) -> Table | int:
        if self.frequencies is not None:
            table, _ = build_table(self.frequencies, self.labels, self.drop_zeros, context)
            if self.m not in (None, table.m):
                raise InputError(
                    f"m is {self.m:,}, but frequencies has {table.m:,} classes; give only one."
                )
            return table
        if self.m is None:
            raise InputError("Give m, the number of classes, or a table as frequencies.")
        if self.labels is not None:
            raise InputError("labels has no frequencies to name; give both, or m alone.")
        context.require_within("max_classes", self.m, f"m is {self.m:,}")
        return self.m


class BaselineAnswer(TableAnswer):
    """The errors with which tables of uniform random numbers are fitted."""

    m: int = Field(description="The number of classes.")
    simulations: int
    seed: int
    error: float | None = Field(description="The table's error, as /fit gives it; null for `m`.")
    percentile: float | None = Field(
        description="The percentage of noise tables with a lower error than the table's, from 0 "
        "to 100; null for `m`. Only a low value means that the table fits better than noise."
    )
    error_quantiles: ErrorQuantiles
    error_histogram: Histogram
    warnings: Warnings
