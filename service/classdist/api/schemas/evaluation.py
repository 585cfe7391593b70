"""What /fit adds on request: rivals, likelihoods, further ranks and intervals."""

from typing import Annotated

from pydantic import Field

from classdist.schema import Answer

_ENDS = Field(min_length=2, max_length=2, description="The low and the high end.")


class Likelihood(Answer):
    """A model at its maximum multinomial likelihood. `rank_weights` do not enter it."""

    log_likelihood: float = Field(description="With the multinomial coefficient.")
    free_parameters: int = Field(description="How many parameters AIC and BIC charge for.")
    aic: float = Field(description="Lower is better. Only differences between models matter.")
    bic: float = Field(description="As `aic`, charging ln(number of elements) for a parameter.")
    coefficients: dict[str, int | float] = Field(
        description="Where the maximum lies. These differ from the ones with the lowest error."
    )


class Alternative(Answer):
    """A rival model, fitted by the same error."""

    error: float = Field(description="The distance of its `probabilities` from `observed`.")
    coefficients: dict[str, float] = Field(description="Its fitted parameters, by name.")
    probabilities: list[float | None] = Field(
        description="In the caller's order; null for a class that `exclude_top` left out."
    )
    likelihood: Likelihood | None = Field(None, description="Present for counts.")


class Extension(Answer):
    """The ranks after the table's last, up to `extend_to`."""

    ranks: list[int]
    probabilities: list[float] = Field(
        description="These continue the fit's `probabilities`, which sum to 1 without them."
    )
    frequencies: list[float] = Field(description="The same in the table's own unit.")
    mass: float = Field(description="These ranks' share of the fitted classes and them together.")
    tail_mass: float = Field(description="The share of all ranks beyond the table, without end.")


class Intervals(Answer):
    """Percentile intervals from refitting resampled counts."""

    level: float = Field(description="The share of the resamples that each interval spans.")
    resamples: int
    seed: int
    n0: Annotated[list[int], _ENDS]
    gamma: Annotated[list[float], _ENDS]
    n_bar: Annotated[list[float], _ENDS]
    probabilities_low: list[float | None] = Field(description="Aligned with `probabilities`.")
    probabilities_high: list[float | None] = Field(description="Aligned with `probabilities`.")
